# @package _global_
description: The iterations that the support method saves as ε grows.
instances:
  - {generator: random_network, nodes: 300, side_rows: 5, seeds: 10}
algos:
  - {algo: support, epsilon: [0, 10, 100, 1e3, 1e4, 1e5]}
reports: [support_epsilon]
