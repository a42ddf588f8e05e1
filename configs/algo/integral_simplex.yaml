_target_: structlp.algos.location.integral_simplex.integral_simplex
