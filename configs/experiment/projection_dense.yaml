# @package _global_
description: The dense projection at smaller sizes.
instances:
  - {generator: dense_projection, rows: 50, columns: [2000, 20000, 200000]}
algos: [dual_newton, dual_ralg]
reference: dual_newton
reports: [speed, {figure: scaling, x: columns}, {figure: convergence}]
