# @package _global_
description: How often the integral simplex stops short, by size.
instances:
  - {generator: uniform_location, plants: [5, 11, 20, 30, 40], seeds: 100}
algos: [integral_simplex]
# HiGHS would take minutes over these; the tests hold our exact solver to it and to brute force.
reference: location_bnb
reports: [location_shortfall]
