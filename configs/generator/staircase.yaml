_target_: structlp.generators.block.staircase
