# @package _global_
description: β against the true gap along runs of the support method of Pilipchuk and Komandina (1989).
instances:
  - {generator: grid_network, nodes: 200, side_rows: 3, seeds: 5}
  - {generator: layered_network, nodes: 200, side_rows: 3, seeds: 5}
  - {generator: random_network, nodes: 200, side_rows: 3, seeds: 5}
algos: [support]
reports: [support_beta, support_beta_figure]
