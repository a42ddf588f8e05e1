# @package _global_
description: Time and memory against the depth, with 256 leaves and alternating signs.
instances:
  - {generator: hierarchy, signs: alternating, depth: 1, branching: 256}
  - {generator: hierarchy, signs: alternating, depth: 2, branching: 16}
  - {generator: hierarchy, signs: alternating, depth: 4, branching: 4}
  - {generator: hierarchy, signs: alternating, depth: 8, branching: 2}
algos: [block_ipm, piqp, clarabel, highs_simplex, highs_ipm]
reference: null
time_limit: 10
reports:
  - {table: time, title: Seconds, rows: depth}
  - {table: memory, title: Megabytes, rows: depth, measure: megabytes}
