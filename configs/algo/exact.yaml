_target_: structlp.algos.exact.proving.exact
