_target_: structlp.algos.peers.clarabel.clarabel
