"""Projection instances."""

from typing import Literal

import numpy as np
from numpy.random import RandomState
from scipy.sparse import csc_array

from ..problems import ProjectionProblem
from ..problems.margins import Margins
from ..problems.options import Count, Positive, Share
from .parameters import within_limit

Objective = Literal["quadratic", "entropy"]


def dense(
    random: RandomState,
    *,
    rows: Count = 10,
    columns: Count = 1000,
    feasible: bool = True,
    spread: Positive | None = None,
    perturbed: Literal["all", "diagonal"] = "all",
    objective: Objective = "quadratic",
) -> ProjectionProblem:
    """A normal matrix, the unit box, weights in 0.5..2, and a point that lies mostly outside the box.

    With `spread`, the matrix is all ones plus that multiple of the normal one, or of its diagonal: close to rank one.
    """
    matrix = random.standard_normal(within_limit(rows, columns))
    if spread is not None:
        matrix *= spread if perturbed == "all" else spread * np.eye(rows, columns)
        matrix += 1.0
    point, weights = random.normal(0.5, 1.0, columns), random.uniform(0.5, 2.0, columns)
    inside = random.uniform(0.0, 1.0, columns)
    rhs = _product(matrix, inside)
    if not feasible:
        # Step past the corner of the box that lies furthest along a random mix of the rows.
        mix = random.standard_normal(rows)
        corner = _product(matrix, (mix @ matrix > 0).astype(np.float64))
        rhs = corner + 0.05 * np.sqrt(columns) * mix
    return ProjectionProblem(
        matrix,
        rhs,
        np.exp(point - 1) if objective == "entropy" else point,
        weights,
        0.0,
        1.0,
        objective=objective,
    )


def sparse(
    random: RandomState,
    *,
    rows: Count = 100,
    columns: Count = 1000,
    per_column: Count = 3,
    inequalities: Share = 0.5,
    objective: Objective = "quadratic",
) -> ProjectionProblem:
    """A sparse normal matrix with some one-sided rows, over x ≥ 0."""
    shape = within_limit(columns, per_column)
    places = random.randint(0, within_limit(rows)[0], shape).ravel(), np.arange(columns).repeat(per_column)
    matrix = csc_array((random.standard_normal(shape).ravel(), places), shape=(rows, columns))
    rhs = matrix @ random.uniform(0.0, 1.0, columns)
    point = random.normal(0.5, 1.0, columns)
    return ProjectionProblem(
        matrix,
        np.where(random.random_sample(rows) < inequalities, -np.inf, rhs),
        np.exp(point - 1) if objective == "entropy" else point,
        random.uniform(0.5, 2.0, columns),
        0.0,
        rhs_upper=rhs,
        objective=objective,
    )


def three_index(
    random: RandomState,
    *,
    suppliers: Count = 10,
    depots: Count = 5,
    consumers: Count = 20,
    epsilon: Positive = 1e-3,
    objective: Objective = "quadratic",
    feasible: bool = True,
) -> ProjectionProblem:
    """Transport through depots by the Table 3 recipe, with cell bounds: cost·x plus ε times ‖x‖² or the entropy."""
    within_limit(suppliers * depots, consumers)
    margins = Margins([suppliers, depots, consumers])
    cost, plan = random.randint(1, 11, (2, margins.shape[1]), dtype=np.int64) * 1.0
    upper = 1.5 * plan
    if not feasible:
        # The first depot cannot pass its total.
        upper.reshape(margins.table_shape)[:, 0] *= 0.6
    point = 1.0 if objective == "entropy" else 0.0
    return ProjectionProblem(
        None,
        margins @ plan,
        point,
        epsilon,
        0.5 * plan,
        upper,
        cost=cost,
        objective=objective,
        margins=margins.table_shape,
    )


def _product(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """matrix·vector without BLAS, whose last bits depend on the processor and the thread count."""
    return np.array([(row * vector).sum() for row in matrix])
