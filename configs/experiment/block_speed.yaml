# @package _global_
description: Our interior-point method against the peers, on shuffled models with dense leaves and no given tree.
instances:
  - {generator: linked_blocks, blocks: [200, 500], linking: [rows, columns, mixed], density: 1, shuffle: true, tree: false}
algos: [block_ipm, piqp, clarabel, highs_simplex, highs_ipm]
reference: null
time_limit: 10
reports: [speed]
