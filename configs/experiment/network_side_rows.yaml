# @package _global_
description: Time against the number of side rows and the size, beside HiGHS and LEMON.
instances:
  - {generator: random_network, nodes: [1000, 5000], side_rows: [0, 1, 10, 30, 100]}
  - {generator: random_network, nodes: 20000, side_rows: 10}
algos: [network_simplex, highs_simplex, highs_ipm, lemon]
reference: null
time_limit: 20
reports: [speed, {figure: winner, x: side_rows, y: nodes}]
