# @package _global_
description: Accuracy and time against ε.
instances:
  - {generator: bounded_transport, size: 20, seeds: 3}
algos:
  - {algo: dual_newton, epsilon: [1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7]}
  - {algo: dual_ralg, epsilon: [1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7]}
  - {algo: dual_ralg_reduced, epsilon: [1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7]}
reports:
  - {table: error, title: Relative error against the LP, rows: epsilon, columns: algo, measure: error, aggregate: max}
  - {table: time, title: Seconds, rows: epsilon, columns: algo}
