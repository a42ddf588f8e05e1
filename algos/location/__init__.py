"""Solvers for plant location."""
