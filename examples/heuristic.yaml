description: A local search for plant location, with one start and with ten.
instances:
  - {generator: uniform_location, plants: [30, 40, 50], seeds: 3}
algos:
  - {_target_: local_search.local_search, name: search, restarts: [1, 10]}
reference: location_bnb
solver_seeds: 10
time_limit: 1
target_gap: 0.01
reports:
  - {table: gaps, rows: plants, measure: gap_to_best, aggregate: [min, mean, std], where: {algo: search}}
  - {table: progress, rows: plants, measure: [primal_integral, time_to_target], where: {algo: search}}
  - {report: significance, where: {algo: search}}
  - time_to_target
