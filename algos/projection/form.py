"""The one form that both dual methods solve, made from a projection or a transport problem."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from ...problems import ProjectionProblem, TransportProblem
from ...problems.arrays import Floats, typical_size
from ...problems.margins import Margins
from ..runtime.thread_pool import ThreadPool
from .margin_operators import ThreeIndexOperator, TransportOperator
from .matrix_operators import SMALL_CELLS, DenseOperator, SparseOperator
from .objectives import Entropy, Objective, Quadratic, Supplied
from .operator import Operator


@dataclass
class Form:
    """Minimise the objective over its box, subject to row_lower ≤ A·x ≤ row_upper."""

    operator: Operator
    objective: Objective
    row_lower: Floats
    row_upper: Floats
    guess: Floats
    """A point of the box with entries of the size that the answer's will have."""
    row_sizes: Floats
    """What each row's residual is measured against."""
    thread_pool: ThreadPool

    @property
    def has_ranges(self) -> bool:
        return bool((self.row_lower < self.row_upper).any())

    def row_gives(self, give: Floats | None = None) -> Floats:
        """About how far each row moves for a unit of its dual, from each variable's `give` or that at the guess."""
        gives = self.operator.squares(self.objective.give(self.guess) if give is None else give)
        return np.where(gives > 0, gives, gives.max(initial=0.0) or 1.0)


def product_work(problem: ProjectionProblem) -> int:
    """About how many entries a product with the matrix goes through."""
    return problem.size * (problem.shape[0] if isinstance(problem.matrix, np.ndarray) else 1)


def from_projection(problem: ProjectionProblem, threads: int) -> Form:
    thread_pool = ThreadPool.for_work(threads, product_work(problem))
    operator = _operator_for(problem.matrix, thread_pool)
    guess = np.clip(problem.point, problem.lower, problem.upper)
    objective, lengths = _objective_of(problem, guess), operator.lengths()
    sides = np.abs([problem.rhs, problem.rhs_upper])
    least_activity = np.abs(np.clip(0.0, problem.rhs, problem.rhs_upper))
    if not guess.any():
        # The rows tell the size of x, where the point does not.
        ratios = np.where(np.isfinite(sides), sides, 0.0).max(axis=0) / np.sqrt(
            operator.squares(guess + 1) * lengths
        )
        guess = np.clip(typical_size(ratios), problem.lower, problem.upper)
    term_sizes = np.sqrt(operator.squares(guess**2 + typical_size(guess) ** 2) * lengths)
    row_sizes = np.maximum(least_activity, term_sizes)
    return Form(
        operator,
        objective,
        problem.rhs,
        problem.rhs_upper,
        guess,
        np.where(row_sizes > 0, row_sizes, 1.0),
        thread_pool,
    )


def from_transport(problem: TransportProblem, epsilon: float, threads: int, *, headroom: float = 0.0) -> Form:
    """(12) to (15) for a balanced problem; ε = 0 leaves the LP.

    A cell with no upper bound takes min(supply, demand). With `headroom` it takes that share more, so that
    the bound is never met and the duals are those of the problem without it.
    """
    margins = np.concatenate([problem.supply, problem.demand])
    thread_pool = ThreadPool.for_work(threads, problem.size)
    unit = typical_size(margins)
    implied = (1 + headroom) * np.minimum.outer(problem.supply, problem.demand) + headroom * unit
    lower = np.broadcast_to(problem.lower, problem.shape).flatten()
    upper = np.maximum(np.where(np.isinf(problem.upper), implied, problem.upper).ravel(), lower)
    proportional = np.outer(problem.supply / (problem.supply.sum() or 1.0), problem.demand).ravel()
    objective = Quadratic(problem.cost.ravel(), np.full(lower.size, epsilon), lower, upper, 0.0)
    guess = np.clip(proportional, lower, upper)
    return Form(
        TransportOperator(problem.shape, thread_pool),
        objective,
        margins,
        margins,
        guess,
        np.maximum(margins, unit),
        thread_pool,
    )


def _objective_of(problem: ProjectionProblem, guess: Floats) -> Objective:
    weights, box = problem.weights, (problem.lower, problem.upper)
    if problem.function is not None and problem.derivative is not None:
        return Supplied(
            problem.cost, weights, *box, problem.constant, problem.function, problem.derivative, guess
        )
    if problem.objective == "entropy":
        return Entropy(problem.cost, weights, *box, problem.constant, problem.point)
    return Quadratic(
        problem.cost - 2 * weights * problem.point,
        weights,
        *box,
        problem.constant + float(weights @ problem.point**2),
    )


def _operator_for(matrix: Floats | csc_array | Margins, thread_pool: ThreadPool) -> Operator:
    if isinstance(matrix, Margins):
        return (TransportOperator if len(matrix.table_shape) == 2 else ThreeIndexOperator)(
            matrix.table_shape, thread_pool
        )
    if isinstance(matrix, np.ndarray):
        return DenseOperator(matrix, thread_pool)
    is_small = np.prod(matrix.shape) <= SMALL_CELLS  # pyright: ignore[reportArgumentType, reportCallIssue]
    return DenseOperator(matrix.toarray(order="C"), thread_pool) if is_small else SparseOperator(matrix)
