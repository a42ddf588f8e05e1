"""Sparse storage and factorisations that several solvers use."""
