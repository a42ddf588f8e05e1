instances:
  - {_target_: roads.one_road, towns: [2, 6], seeds: 3}
algos:
  - auto
  - {_target_: greedy.cheapest_first, name: greedy, markup: [0, 1]}
