"""Dual methods for separable convex projections, including the ε-regularised transport problem."""
