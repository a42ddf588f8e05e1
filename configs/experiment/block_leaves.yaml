# @package _global_
description: Each kind of leaf, with its special treatment on and off.
instances:
  - {generator: hierarchy, leaf: [sparse, narrow, transport, two_component], branching: 8, leaf_rows: 80, leaf_columns: 160, links: 4}
algos:
  - {algo: block_simplex, update: eta, period: 30, specialise: [true, false]}
reports:
  - {table: fill, title: Numbers stored in the last factorisation, rows: leaf, columns: specialise, measure: stored_numbers, where: {algo: block_simplex}}
  - {table: time, title: Seconds, rows: leaf, columns: specialise, where: {algo: block_simplex}}
