_target_: structlp.algos.peers.cvxpy.cvxpy
