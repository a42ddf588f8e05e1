# The settings of every experiment. docs/experiments.md explains each.
defaults:
  - _self_
  - experiment: null
  - generator: null
  - algo: null

name: null
description: ""
include: []
instances: []
algos: [auto]
reference: highs
repeats: 1
solver_seeds: null
workers: 1
pin_cores: false
threads: 1
time_limit: 60
memory_limit: 8192
tolerance: 1e-6
target_gap: null
certify: false
keep_points: false
evidence: true
evidence_limit: 64
reports: []
launcher: local
batches: 32
slurm: {}
