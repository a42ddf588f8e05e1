description: The L-shaped method, with one cut in each iteration and with one for each scenario.
instances:
  - files: kiosk.cor
  - {generator: scenario_tree, stages: 2, seeds: 3}
algos:
  - {_target_: l_shaped.l_shaped, name: L-shaped, multicut: [false, true]}
reports:
  - {table: effort, rows: instance, measure: [iterations, cuts, seconds]}
  - {figure: bounds, x: iteration}
  - {figure: bounds, x: seconds}
