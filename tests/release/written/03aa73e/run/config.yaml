format_version: 1
experiments:
- name: released
  description: Every key of the release.
  instances:
  - generator: bounded_transport
    size: [3, 4]
    seeds: 1
  algos:
  - highs_simplex
  - algo: dual_newton
    epsilon: [0.0001]
  reference: highs
  repeats: 1
  workers: 1
  threads: 1
  time_limit: 30.0
  memory_limit: 4096.0
  tolerance: 1.0e-06
  keep_points: true
  reports: []
  launcher: local
  batches: 2
  slurm: {partition: short, timeout_min: 5}
