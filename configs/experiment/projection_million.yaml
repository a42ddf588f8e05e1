# @package _global_
description: The paper's dense 50 × 1,000,000 projection; try it with --multirun threads=1,2.
instances:
  - {generator: dense_projection, rows: 50, columns: 1000000}
algos: [dual_newton, dual_ralg]
reference: null
time_limit: 600
reports:
  - {table: memory, title: Megabytes, rows: columns, measure: megabytes}
