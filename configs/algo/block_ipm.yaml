_target_: structlp.algos.block.block_ipm.block_ipm
