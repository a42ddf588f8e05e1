_target_: structlp.generators.location.uniform
