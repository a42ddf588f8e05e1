_target_: structlp.algos.projection.dual_newton.dual_newton
