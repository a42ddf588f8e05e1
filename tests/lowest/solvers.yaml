description: Every family and every peer once, for `make test-lowest`.
instances:
  - {generator: bounded_transport, size: 8}
  - {generator: euclidean_transport, size: 8}
  - {generator: assignment, size: 8}
  - {generator: dense_projection, rows: 4, columns: 40}
  - files: [../../examples/pipeline.min, ../../examples/plants.txt, ../../examples/farm.mps]
algos: [auto, block_ipm, dual_simplex, highs, highs_ipm, piqp, clarabel, pot, lemon, lap, clp, pdlp, {algo: cvxpy, solver: CLARABEL}]
