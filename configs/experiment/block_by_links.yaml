# @package _global_
description: Time and memory against the link size.
instances:
  - {generator: linked_blocks, blocks: 100, links: [5, 10, 20, 40, 80]}
algos: [block_ipm, piqp, clarabel, highs_simplex, highs_ipm]
reference: null
time_limit: 10
reports:
  - {figure: scaling, x: links}
  - {table: memory, title: Megabytes, rows: links, measure: megabytes}
