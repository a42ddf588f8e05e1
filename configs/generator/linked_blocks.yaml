_target_: structlp.generators.block.linked_blocks
