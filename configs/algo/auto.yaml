_target_: structlp.algos.auto.auto
