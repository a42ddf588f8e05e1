# @package _global_
description: Our block simplex against HiGHS's simplex, on 200 leaves of 20 × 40 with 10 links.
instances:
  - {generator: linked_blocks, linking: [rows, columns, mixed], seeds: 3}
algos: [block_simplex, highs_simplex]
reference: null
reports: [speed]
