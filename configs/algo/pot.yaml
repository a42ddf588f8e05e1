_target_: structlp.algos.peers.pot.pot
