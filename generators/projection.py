"""Projection instances."""

import numpy as np
from numpy.random import RandomState

from ..problems import ProjectionProblem
from ..problems.catalogue import Count
from .parameters import within_limit


def dense(
    random: RandomState, *, rows: Count = 10, columns: Count = 1000, feasible: bool = True
) -> ProjectionProblem:
    """A normal matrix, the unit box, weights in 0.5..2, and a point that lies mostly outside the box."""
    matrix = random.standard_normal(within_limit(rows, columns))
    point, weights = random.normal(0.5, 1.0, columns), random.uniform(0.5, 2.0, columns)
    inside = random.uniform(0.0, 1.0, columns)
    rhs = _product(matrix, inside)
    if not feasible:
        # Step past the corner of the box that lies furthest along a random mix of the rows.
        mix = random.standard_normal(rows)
        corner = _product(matrix, (mix @ matrix > 0).astype(np.float64))
        rhs = corner + 0.05 * np.sqrt(columns) * mix
    return ProjectionProblem(matrix, rhs, point, weights, 0.0, 1.0)


def _product(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """matrix·vector without BLAS, whose last bits depend on the processor and the thread count."""
    return np.array([(row * vector).sum() for row in matrix])
