_target_: structlp.algos.network.support.support
