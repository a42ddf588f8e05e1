description: Ours against HiGHS.
instances:
  - {generator: bounded_transport, size: [10, 20], seeds: 3}
  - files: ["*.json", bakeries.csv, [image_a.csv, image_b.csv]]
algos:
  - auto
  - {algo: dual_ralg, epsilon: [1e-3, 1e-4]}
repeats: 2
