_target_: structlp.algos.projection.dual_ralg.dual_ralg
