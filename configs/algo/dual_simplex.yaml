_target_: structlp.algos.block.dual_simplex.dual_simplex
