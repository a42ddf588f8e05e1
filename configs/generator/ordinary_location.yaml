_target_: structlp.generators.ordinary.location.location
