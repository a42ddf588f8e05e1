_target_: structlp.generators.ordinary.block.block
