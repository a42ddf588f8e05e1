_target_: structlp.generators.block.hierarchy
