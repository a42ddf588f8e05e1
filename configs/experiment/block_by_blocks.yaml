# @package _global_
description: Time and memory against the number of blocks.
instances:
  - {generator: linked_blocks, blocks: [50, 100, 200, 400, 800]}
algos: [block_ipm, piqp, clarabel, highs_simplex, highs_ipm]
reference: null
time_limit: 10
reports:
  - {figure: scaling, x: blocks}
  - {table: memory, title: Megabytes, rows: blocks, measure: megabytes}
