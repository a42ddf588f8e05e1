# @package _global_
description: A few small instances, to check an installation.
instances:
  - {generator: transport_example, upper: [null, 90, 49]}
  - {generator: bounded_transport, size: 8, seeds: 2}
  - {generator: euclidean_transport, size: 8}
  - {generator: dense_projection, rows: 4, columns: 40}
algos: [highs, dual_ralg, dual_newton]
