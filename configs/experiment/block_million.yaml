# @package _global_
description: Our interior-point method up to a million columns; try it with --multirun threads=1,2.
instances:
  - {generator: linked_blocks, blocks: [2000, 2500, 8000, 25000]}
algos: [block_ipm]
reference: null
time_limit: 120
reports:
  - {table: time, title: Seconds for an iteration, rows: blocks, measure: seconds_per_iteration}
  - {table: memory, title: Megabytes, rows: blocks, measure: megabytes}
