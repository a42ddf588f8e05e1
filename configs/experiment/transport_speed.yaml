# @package _global_
description: Transport at 1000 × 1000, against LEMON and POT.
instances:
  - {generator: bounded_transport, size: 1000}
  - {generator: euclidean_transport, size: 1000, seeds: 2}
algos: [network_simplex, lemon, pot]
reference: lemon
repeats: 3
reports: [speed]
