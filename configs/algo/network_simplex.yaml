_target_: structlp.algos.network_simplex.network_simplex
