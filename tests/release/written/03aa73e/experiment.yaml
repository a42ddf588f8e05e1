description: Every key of the release.
name: released
include: []
instances:
  - {generator: bounded_transport, size: [3, 4], seeds: 1}
algos: [highs_simplex, {algo: dual_newton, epsilon: [1e-4]}]
reference: highs
repeats: 1
workers: 1
threads: 1
time_limit: 30
memory_limit: 4096
tolerance: 1e-6
keep_points: true
reports: []
launcher: local
batches: 2
slurm: {partition: short, timeout_min: 5}
