"""Checks for projections and other strictly convex separable objectives."""

from functools import cached_property

import numpy as np

from ..arrays import INFINITE_FROM, Floats
from ..decimals import is_computed
from ..margins import Margins
from ..projection import ProjectionProblem
from .checks import ROUNDING, Primal
from .optimality import OptimalityChecks

# On the scale of asinh, these narrow the whole line down to rounding.
HALVINGS = 72
MOST_LONG_FACTORS = 200


class ProjectionChecks(OptimalityChecks):
    """For Σ weights·(x − point)², which is measured from `point`, however far that is from zero."""

    problem: ProjectionProblem  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, problem: ProjectionProblem, tolerance: float) -> None:
        rows, box = (problem.rhs, problem.rhs_upper), (problem.lower, problem.upper)
        super().__init__(problem, tolerance, problem.matrix, rows, box)

    @cached_property
    def origin(self) -> Floats:
        return np.clip(self.problem.point, self.lower, self.upper)

    def objective(self, x: Floats) -> tuple[float, float]:
        problem = self.problem
        distances, errors = np.abs(x - problem.point), ROUNDING * np.abs(x)
        squares = float(problem.weights @ distances**2)
        linear_terms = abs(problem.constant) + np.abs(problem.cost) @ np.abs(x)
        rounding = ROUNDING * (squares + linear_terms) + problem.weights @ ((2 * distances + errors) * errors)
        return problem.constant + float(problem.cost @ x) + squares, float(rounding)

    def gradient(self, x: Floats) -> Floats:
        return self.problem.cost + 2 * self.problem.weights * (x - self.problem.point)

    def costs(self) -> list[Floats]:
        return [self.problem.cost, self.problem.weights]

    def is_small(self) -> bool:
        """The exact optimum's denominator has the digits of each distinct weight, once for each row.

        Computed margins count too, since their totals differ and so need the perturbed model.
        """
        if self.problem.objective != "quadratic" or not super().is_small():
            return False
        factors = np.unique(
            np.append(self.problem.weights, self.row_lower if isinstance(self.matrix, Margins) else [])
        )
        return self.dual_count * int(is_computed(factors).sum()) <= MOST_LONG_FACTORS

    def curvature(self) -> Floats | float:
        return self.problem.weights if self.problem.objective == "quadratic" else 0.0

    def column_gaps(self, x: Floats, reduced: Floats) -> Floats:
        weights = self.problem.weights
        moves = np.clip(-reduced / (2 * weights), self.lower - x, self.upper - x)
        return -moves * (reduced + weights * moves)

    def smallest_term(self, primal: Primal) -> float:
        return float(self.problem.weights.min()) * self.unit(primal.point) ** 2


class SeparableChecks(ProjectionChecks):
    """For the entropy, or a function of the caller's."""

    def is_suspect(self, primal: Primal) -> bool:
        """No exact method could follow it up."""
        return False

    def objective(self, x: Floats) -> tuple[float, float]:
        problem, values = self.problem, self._values(x)
        sizes = np.abs(values) + np.abs(x * self._finite_slopes(x))
        if problem.function is None:
            sizes += np.abs(x - problem.point) + ROUNDING * x
        terms = abs(problem.constant) + np.abs(problem.cost) @ np.abs(x) + problem.weights @ sizes
        return problem.constant + float(problem.cost @ x + problem.weights @ values), ROUNDING * float(terms)

    def gradient(self, x: Floats) -> Floats:
        """An infinite slope at the edge of the domain is left out, here and so in `column_gaps`."""
        return self.problem.cost + self.problem.weights * self._finite_slopes(x)

    def column_gaps(self, x: Floats, reduced: Floats) -> Floats:
        weights = self.problem.weights
        slopes = self._finite_slopes(x) - reduced / weights
        best = self._minimiser(slopes)
        return np.abs(weights * (self._values(x) - self._values(best) - slopes * (x - best)))

    def _finite_slopes(self, x: Floats) -> Floats:
        return np.nan_to_num(self._slopes(x), posinf=0.0, neginf=0.0)

    def _values(self, x: Floats) -> Floats:
        problem = self.problem
        if problem.function is not None:
            return problem.function(x)
        # Near the point, log1p keeps the digits that the plain formula would cancel.
        moves = x - problem.point
        logs = np.where(
            np.abs(moves) < problem.point / 2, np.log1p(moves / problem.point), self._finite_slopes(x)
        )
        return x * logs - moves

    def _slopes(self, x: Floats) -> Floats:
        return (
            np.log(x / self.problem.point) if self.problem.derivative is None else self.problem.derivative(x)
        )

    def _minimiser(self, slopes: Floats) -> Floats:
        """Where in the box each term has its slope."""
        problem = self.problem
        if problem.derivative is None:
            return np.clip(problem.point * np.exp(slopes), self.lower, self.upper)
        low, high = (
            np.arcsinh(np.clip(bound, -INFINITE_FROM, INFINITE_FROM)) for bound in (self.lower, self.upper)
        )
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_past = problem.derivative(np.sinh(middle)) > slopes
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.clip(np.sinh((low + high) / 2), self.lower, self.upper)
