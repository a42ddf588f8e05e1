"""Solvers for block hierarchies."""
