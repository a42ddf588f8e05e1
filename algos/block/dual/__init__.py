"""The parts of the dual simplex method. `dual_simplex.py` has the overview."""
