_target_: structlp.algos.highs.highs
method: simplex
