"""The one form that both dual methods solve, made from a projection or a transport problem."""

from dataclasses import dataclass

import numpy as np

from ...problems import ProjectionProblem, TransportProblem
from ...problems.arrays import Floats, typical_size
from .operators import DenseOperator, Operator, TransportOperator


@dataclass
class BoxedQuadratic:
    """Minimise constant + cost·x + Σ weights·x² subject to A·x = rhs and lower ≤ x ≤ upper.

    The paper's Σ w(x − x⁰)² is expanded, because with a small ε its constant swamps the rest.
    """

    operator: Operator
    rhs: Floats
    cost: Floats
    weights: Floats
    lower: Floats
    upper: Floats
    constant: float
    guess: Floats
    """A point of the box with entries of the size that the answer's will have."""
    row_sizes: Floats
    """What each equation's residual is measured against."""

    def objective(self, x: Floats) -> float:
        return self.constant + float(x @ (self.cost + self.weights * x))


def from_projection(problem: ProjectionProblem) -> BoxedQuadratic:
    operator = DenseOperator(problem.matrix)
    guess = np.clip(problem.point, problem.lower, problem.upper)
    term_sizes = np.sqrt(operator.entry_squares(guess**2 + typical_size(guess) ** 2) * guess.size)
    row_sizes = np.maximum(np.abs(problem.rhs), term_sizes)
    return BoxedQuadratic(
        operator,
        problem.rhs,
        -2 * problem.weights * problem.point,
        problem.weights,
        problem.lower,
        problem.upper,
        float(problem.weights @ problem.point**2),
        guess,
        np.where(row_sizes > 0, row_sizes, 1.0),
    )


def from_transport(problem: TransportProblem, epsilon: float, *, headroom: float = 0.0) -> BoxedQuadratic:
    """(12) to (15) for a balanced problem; ε = 0 leaves the LP.

    A cell with no upper bound takes min(supply, demand). With `headroom` it takes that share more, so that
    the bound is never met and the duals are those of the problem without it.
    """
    margins = np.concatenate([problem.supply, problem.demand])
    unit = typical_size(margins)
    implied = (1 + headroom) * np.minimum.outer(problem.supply, problem.demand) + headroom * unit
    lower = np.broadcast_to(problem.lower, problem.shape).flatten()
    upper = np.maximum(np.where(np.isinf(problem.upper), implied, problem.upper).ravel(), lower)
    proportional = np.outer(problem.supply / (problem.supply.sum() or 1.0), problem.demand).ravel()
    return BoxedQuadratic(
        TransportOperator(problem.shape),
        margins,
        problem.cost.ravel(),
        np.full(lower.size, epsilon),
        lower,
        upper,
        0.0,
        np.clip(proportional, lower, upper),
        np.maximum(margins, unit),
    )
