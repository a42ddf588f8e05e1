"""Restating a problem for a solver, and turning its answer back into one to the problem as posed."""
