_target_: structlp.algos.network.network_simplex.network_simplex
