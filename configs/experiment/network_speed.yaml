# @package _global_
description: Plain flows, against LEMON.
instances:
  - {generator: random_network, nodes: [5000, 20000], seeds: 2}
  - {generator: grid_network, nodes: 20000, seeds: 2}
  - {generator: layered_network, nodes: 20000, seeds: 2}
algos: [network_simplex, lemon]
reference: lemon
repeats: 3
reports: [speed]
