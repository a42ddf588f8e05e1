# @package _global_
description: The reduced dual against the full one at 50 × 2,000.
instances:
  - {generator: bounded_transport, size: 50, consumers: 2000}
algos:
  - {algo: dual_ralg_reduced, epsilon: 1e-3}
  - {algo: dual_ralg, epsilon: 1e-3}
reference: null
time_limit: 30
reports: [speed]
