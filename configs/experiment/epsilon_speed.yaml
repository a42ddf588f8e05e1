# @package _global_
description: The ε-problem on the Table 3 recipe at 300 × 300.
instances:
  - {generator: bounded_transport, size: 300, seeds: 3}
algos:
  - {algo: dual_newton, epsilon: 1e-3}
  - {algo: piqp, epsilon: 1e-3}
reference: null
reports: [speed]
