"""General linear and quadratic programs: MPS, LP, SMPS and their block files."""
