_target_: structlp.algos.peers.highs.highs
method: simplex
