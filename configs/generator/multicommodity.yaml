_target_: structlp.generators.block.multicommodity
