# @package _global_
description: Our exact solver against HiGHS.
instances:
  - {generator: uniform_location, plants: 100, customers: [80, 300, 1000], integer: [true, false]}
  - {generator: uniform_location, plants: 100, customers: 300, dear_share: 0.5}
  - {generator: euclidean_location, plants: 100, customers: [80, 300, 1000], integer: [true, false]}
algos: [location_bnb, highs]
time_limit: 30
reports: [speed]
