_target_: structlp.generators.hard.projection
