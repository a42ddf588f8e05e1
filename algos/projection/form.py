"""The standard form that both dual methods solve, made from a projection or a transport problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ...problems import ProjectionProblem, TransportProblem
from ...problems.arrays import Floats, typical_size
from ...problems.margins import Margins
from ...problems.totals import EQUAL_TOTALS
from ..interface import Run
from ..reformulation.termination import ROUNDING, relative_gap, spans_widely, violation_and_gap
from ..runtime.thread_pool import ThreadPool
from .margin_operators import ThreeIndexOperator, TransportOperator
from .matrix_operators import SMALL_SIZE, DenseOperator, SparseOperator
from .objectives import Entropy, Objective, Quadratic, UserFunction
from .operator import Operator


@dataclass
class Form:
    """Minimise the objective over its box, subject to row_lower ≤ A·x ≤ row_upper."""

    operator: Operator
    objective: Objective
    row_lower: Floats
    row_upper: Floats
    typical_x: Floats
    """A point of the box whose entries have about the magnitude of the solution's."""
    row_scales: Floats
    """The denominators of the rows' relative residuals."""
    thread_pool: ThreadPool
    relative_sizes: Floats | float = 1.0
    """Of the variables, where they differ by many orders of magnitude. The proximal weights are divided by them."""

    @cached_property
    def has_inequalities(self) -> bool:
        return bool((self.row_lower < self.row_upper).any())

    def attainable(self, residual: Floats) -> Floats:
        """Each axis of a table has the same total, but for rounding. The large margins take that difference.

        Newton's method would otherwise chase it, and spread it evenly over margins of any size.
        """
        if not isinstance(self.operator, TransportOperator) or self.has_inequalities:
            return residual
        starts = np.cumsum([0, *self.operator.shape[:-1]])
        totals, sizes = np.add.reduceat(residual, starts), np.add.reduceat(self.row_scales, starts)
        if np.abs(excess := totals - totals.mean()).max() > EQUAL_TOTALS * sizes.sum():
            return residual
        return residual - np.repeat(excess / sizes, self.operator.shape) * self.row_scales

    def dual_hessian_diagonal(self, inverse_hessian: Floats | None = None) -> Floats:
        """diag(A·H⁻¹·Aᵀ), with zeros replaced by its maximum. H is by default the Hessian at `typical_x`."""
        diagonal = self.operator.normal_diagonal(
            self.objective.inverse_hessian(self.typical_x) if inverse_hessian is None else inverse_hessian
        )
        return np.where(diagonal > 0, diagonal, diagonal.max(initial=0.0) or 1.0)

    def kkt_error(self, x: Floats, duals: Floats, gap_of_variables: float = 0.0) -> float:
        """The larger of the relative violation and the relative duality gap. x(y) leaves no gap of its own."""
        sizes = np.sqrt(self.operator.normal_diagonal(x * x))
        violation, gap = violation_and_gap(
            self.operator.matvec(x), sizes, self.row_lower, self.row_upper, duals
        )
        gap += gap_of_variables + ROUNDING * abs(self.objective.constant)
        return max(violation, relative_gap(gap, self.objective.value(x)))


def matvec_work(problem: ProjectionProblem) -> int:
    """About how many entries a matrix-vector product reads."""
    return problem.size * (problem.shape[0] if isinstance(problem.matrix, np.ndarray) else 1)


def from_projection(problem: ProjectionProblem, run: Run) -> Form:
    thread_pool = ThreadPool.for_work(run.threads, matvec_work(problem))
    operator = _operator_for(problem.matrix, thread_pool, run)
    typical_x = np.clip(problem.point, problem.lower, problem.upper)
    objective, row_counts = _objective_of(problem, typical_x), operator.row_counts()
    row_bounds = np.abs([problem.rhs, problem.rhs_upper])
    least_activity = np.abs(np.clip(0.0, problem.rhs, problem.rhs_upper))
    if not typical_x.any():
        # A zero point says nothing of the magnitude of x, so estimate it from the row bounds.
        ratios = np.where(np.isfinite(row_bounds), row_bounds, 0.0).max(axis=0) / np.sqrt(
            operator.normal_diagonal(typical_x + 1) * row_counts
        )
        typical_x = np.clip(typical_size(ratios), problem.lower, problem.upper)
    term_sizes = np.sqrt(operator.normal_diagonal(typical_x**2 + typical_size(typical_x) ** 2) * row_counts)
    row_scales = np.maximum(least_activity, term_sizes)
    return Form(
        operator,
        objective,
        problem.rhs,
        problem.rhs_upper,
        typical_x,
        np.where(row_scales > 0, row_scales, 1.0),
        thread_pool,
    )


def from_transport(
    problem: TransportProblem, epsilon: float, threads: int, *, bound_relaxation: float = 0.0
) -> Form:
    """(12) to (15) for a balanced problem; ε = 0 leaves the LP.

    A cell with no upper bound takes the implied bound min(supply, demand). `bound_relaxation` raises it by that
    fraction, so that it is never active and the duals are those of the problem without it.
    """
    margins = np.concatenate([problem.supply, problem.demand])
    thread_pool = ThreadPool.for_work(threads, problem.size)
    unit = typical_size(margins)
    implied = (1 + bound_relaxation) * np.minimum.outer(
        problem.supply, problem.demand
    ) + bound_relaxation * unit
    lower = np.broadcast_to(problem.lower, problem.shape).flatten()
    upper = np.maximum(np.where(np.isinf(problem.upper), implied, problem.upper).ravel(), lower)
    proportional = np.outer(problem.supply / (problem.supply.sum() or 1.0), problem.demand).ravel()
    objective = Quadratic(problem.cost.ravel(), np.full(lower.size, epsilon), lower, upper, 0.0)
    typical_x = np.clip(proportional, lower, upper)
    return Form(
        TransportOperator(problem.shape, thread_pool),
        objective,
        margins,
        margins,
        typical_x,
        np.maximum(margins, unit),
        thread_pool,
        np.clip(upper / upper.max(), ROUNDING, 1.0) if margins.any() and spans_widely(margins) else 1.0,
    )


def _objective_of(problem: ProjectionProblem, typical_x: Floats) -> Objective:
    weights, box = problem.weights, (problem.lower, problem.upper)
    if problem.function is not None and problem.derivative is not None:
        return UserFunction(
            problem.cost, weights, *box, problem.constant, problem.function, problem.derivative, typical_x
        )
    if problem.objective == "entropy":
        return Entropy(problem.cost, weights, *box, problem.constant, problem.point)
    return Quadratic(
        problem.cost - 2 * weights * problem.point,
        weights,
        *box,
        problem.constant + float(weights @ problem.point**2),
    )


def _operator_for(matrix: Floats | csc_array | Margins, thread_pool: ThreadPool, run: Run) -> Operator:
    if isinstance(matrix, Margins):
        return (TransportOperator if len(matrix.table_shape) == 2 else ThreeIndexOperator)(
            matrix.table_shape, thread_pool
        )
    if isinstance(matrix, np.ndarray):
        return DenseOperator(matrix, thread_pool)
    is_small = np.prod(matrix.shape) <= SMALL_SIZE  # pyright: ignore[reportArgumentType, reportCallIssue]
    return DenseOperator(matrix.toarray(order="C"), thread_pool) if is_small else SparseOperator(matrix, run)
