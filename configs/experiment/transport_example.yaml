# @package _global_
description: Tables 1 and 2 of Stetsyuk, Nurminsky and Solomon (2013).
instances:
  - {generator: transport_example, upper: [150, 130, 110, 90, 70, 50, 49]}
algos:
  - {algo: dual_ralg, epsilon: [1, 0.1, 0.01, 1e-3, 1e-4, 1e-5]}
keep_points: true
reports: [transport_table1, transport_table2]
