"""Checks for transportation plans. They are those of the linear program, made without writing it out."""

from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..margins import Margins
from ..transport import TransportProblem
from .checks import ROUNDING, Primal, Range, row_slices
from .linear import LinearChecks
from .optimality import ColumnTerms


class TransportChecks(LinearChecks):
    problem: TransportProblem  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, problem: TransportProblem, tolerance: float) -> None:
        row_lower = np.append(np.full(problem.shape[0], -np.inf), problem.demand)
        rows = row_lower, np.append(problem.supply, problem.demand)
        super().__init__(
            problem, tolerance, Margins(problem.shape), rows, (problem.lower.ravel(), problem.upper.ravel())
        )
        self.point_shape, self.cost = problem.shape, problem.cost.ravel()

    def objective(self, x: Floats) -> tuple[float, float]:
        if self.cost.min() < 0:
            return super().objective(x)
        value = float(self.cost @ x)
        return value, ROUNDING * value

    def primal(self, point: Floats) -> Primal:
        found = super().primal(point)
        if self.problem.surplus < 0:
            found.fault = found.fault or f"no plan is valid: supply is short by {-self.problem.surplus:.12g}"
        return found

    def adds_up_unequal_totals(self, ray: Floats) -> bool:
        signs = np.repeat([-1.0, 1.0], self.problem.shape)
        return self.problem.surplus < 0 < ray[-1] and bool((ray == ray[-1] * signs).all())

    def _activity_terms(self, x: Floats, activity: Floats) -> Floats:
        return activity

    def _may_miss_by_whole_units(self) -> bool:
        return self.problem.has_cell_bounds() and super()._may_miss_by_whole_units()

    def implied_rows(self) -> Range:
        """A supplier keeps no more than the surplus, and ships no more than all the demand."""
        supply, demand, surplus = self.problem.supply, self.problem.demand, self.problem.surplus
        least = np.maximum((1 - ROUNDING) * supply - surplus, 0.0) if surplus > 0 else supply
        return np.append(least, demand), np.append(np.minimum(supply, demand.sum()), demand)

    def implied_box(self) -> Range:
        return self.lower, self._all_ceilings

    @cached_property
    def _all_ceilings(self) -> Floats:
        return cell_ceilings(self.problem).ravel()

    def column_terms(self, x: Floats, duals: Floats) -> ColumnTerms:
        problem, plan, gap = self.problem, x.reshape(self.point_shape), 0.0
        at_suppliers, at_consumers = np.split(duals, problem.shape[:1])
        lower, has_cell_bounds = np.broadcast_to(problem.lower, problem.shape), problem.has_cell_bounds()
        for rows in row_slices(problem.shape):
            reduced = problem.cost[rows] - at_consumers
            reduced -= at_suppliers[rows, None]
            if has_cell_bounds:
                to_ceiling = plan[rows] - cell_ceilings(problem, rows)
                gap += np.maximum(reduced * (plan[rows] - lower[rows]), reduced * to_ceiling).sum()
            else:
                i, j = np.divmod(np.flatnonzero(reduced < 0), problem.shape[1])
                gap += np.vdot(reduced, plan[rows]) - reduced[i, j] @ np.minimum(
                    problem.supply[rows][i], problem.demand[j]
                )
        # Every feasible plan has these margins, so they bound what the rounding of the reduced costs can cost any.
        return ColumnTerms(abs(float(gap)), 2 * ROUNDING * float(np.abs(duals) @ self.implied_rows()[1]))


def cell_ceilings(problem: TransportProblem, rows: slice = slice(None)) -> Floats:
    """The most that each cell of these rows can hold in a feasible plan."""
    lower, upper = (np.broadcast_to(bound, problem.shape)[rows] for bound in (problem.lower, problem.upper))
    ceilings = np.minimum.outer(problem.supply[rows], problem.demand)
    return np.maximum(np.minimum(ceilings, upper, out=ceilings), lower, out=ceilings)
