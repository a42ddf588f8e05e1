description: Teitz and Bart's heuristic for the p-median problem, against the optimum from HiGHS.
instances:
  - {files: "*.pmed", reader: p_median.PMedian}
algos:
  - {_target_: p_median.interchange, name: interchange}
solver_seeds: 10
reports:
  - {table: gaps, rows: instance, measure: gap_to_best, aggregate: [min, mean, max], where: {algo: interchange}}
