# @package _global_
description: Fill and time by sign pattern and depth, for the method of Zvyagina (1989) with and without its tree.
instances:
  - {generator: hierarchy, signs: [negative, positive, alternating, random], depth: 1, branching: 64, leaf_rows: 8, leaf_columns: 16, links: 4}
  - {generator: hierarchy, signs: [negative, positive, alternating, random], depth: 2, branching: 8, leaf_rows: 8, leaf_columns: 16, links: 4}
  - {generator: hierarchy, signs: [negative, positive, alternating, random], depth: 3, branching: 4, leaf_rows: 8, leaf_columns: 16, links: 4}
algos:
  - {algo: block_simplex, update: eta, period: 30, structure: [tree, none]}
reports:
  - {table: fill, title: Numbers stored in the last factorisation, rows: [depth, signs], columns: structure, measure: stored_numbers, where: {algo: block_simplex}}
  - {table: time, title: Seconds with and without the tree, rows: [depth, signs], columns: structure, where: {algo: block_simplex}}
