_target_: structlp.algos.block.block_simplex.block_simplex
