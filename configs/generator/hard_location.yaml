_target_: structlp.generators.hard.location
