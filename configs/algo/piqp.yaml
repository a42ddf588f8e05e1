_target_: structlp.algos.peers.piqp.piqp
