_target_: structlp.generators.ordinary.projection.projection
