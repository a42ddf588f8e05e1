# @package _global_
description: 10,000 tiny solves, to measure what the harness itself costs.
instances:
  - {generator: bounded_transport, size: 3, seeds: 10000}
algos: [highs]
