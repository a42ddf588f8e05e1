_target_: structlp.generators.hard.block
