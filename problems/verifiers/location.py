"""Checks for plant location: the point, the Lagrangian bound, and what can be checked of a search."""

from math import fsum

import numpy as np

from ..arrays import Floats
from ..location import LocationProblem
from .checks import ROUNDING, Checks, Dual, Finding, Outcome, Primal, least_size, nonzero_sizes, row_slices

SMALL_LINKS = 1000
# A search's own tolerances may be absolute, and then suit only costs in this range.
LEAST_SEARCHED_COST, LARGEST_SEARCHED_COST = 1e-2, 1e7
# Where an exact answer is slow, it is asked for only if a customer costs less than this on average.
LEAST_SEARCHED_MEAN = 1e-6


class LocationChecks(Checks):
    allows_search = True

    def __init__(self, problem: LocationProblem, tolerance: float) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.point_shape, self.dual_count = (sum(problem.shape),), problem.shape[1]

    def primal(self, point: Floats) -> Primal:
        """There is no tolerance: the point is valid, or it is not."""
        if fault := self._fault(point):
            return Primal(point, np.inf, 0.0, violation=1.0, fault=f"the point violates {fault}")
        terms = np.append(self.problem.fixed_cost * point[: self.problem.shape[0]], self._link_costs(point))
        return Primal(point, fsum(terms.tolist()), ROUNDING * float(np.abs(terms).sum()))

    def _fault(self, point: Floats) -> str:
        (flags, chosen), names = np.split(point, self.problem.shape[:1]), self.problem.names
        if (wrong := np.flatnonzero((flags != 0) & (flags != 1))).size:
            return f"plant {names()[0][wrong[0]]}: its flag is {flags[wrong[0]]:g}, not 0 or 1"
        if (wrong := np.flatnonzero((chosen < 0) | (chosen >= flags.size) | (chosen % 1 != 0))).size:
            return f"customer {names()[1][wrong[0]]}: its plant is {chosen[wrong[0]]:g}, not one of 0..{flags.size - 1}"
        plants = chosen.astype(int)
        for holds, cause in (
            (flags[plants] == 1, "is closed"),
            (np.isfinite(self._link_costs(point)), "may not serve it"),
        ):
            if (wrong := np.flatnonzero(~holds)).size:
                return (
                    f"customer {names()[1][wrong[0]]}: its plant {names()[0][int(plants[wrong[0]])]} {cause}"
                )
        return ""

    def dual(self, primal: Primal, duals: Floats) -> Dual:
        savings, prices = self._savings(duals), float(np.abs(duals).sum())
        slacks, errors = self.problem.fixed_cost - savings, ROUNDING * (savings + prices)
        rounding = ROUNDING * prices + float(errors[slacks <= errors].sum())
        bound = float(duals.sum() + np.minimum(slacks, 0.0).sum())
        return Dual(bound - rounding, abs(primal.objective - bound), rounding)

    def dual_fault(self, primal: Primal, duals: Floats) -> str:
        dual = self.dual(primal, duals)
        if dual.gap <= self.tolerance * abs(primal.objective) + dual.rounding + primal.rounding:
            return ""
        return f"the plan costs {primal.objective:.12g}, and the bound of the duals is {dual.bound:.12g}"

    def farkas(self, ray: Floats) -> Finding:
        is_cut_off = np.isinf(self.problem.cost.min(axis=0))
        margin = float(np.where(is_cut_off, ray, np.minimum(ray, 0.0)).sum())
        if margin > 0:
            return Finding(Outcome.CLEAR, "", margin)
        return Finding(
            Outcome.FAILED, "it does not point to a customer whose links are all forbidden", margin
        )

    def easy_gain(self, point: Floats) -> float:
        """The best gain from moving customers to one plant, opened if need be, or closing an idle one."""
        flags, plants = np.split(point, self.problem.shape[:1])
        idle = np.bincount(plants.astype(int), minlength=flags.size) == 0
        by_moving = self._savings(self._link_costs(point)) - self.problem.fixed_cost * (1 - flags)
        return float(max(by_moving.max(), (self.problem.fixed_cost * flags * idle).max()))

    def smallest_term(self, primal: Primal) -> float:
        return least_size(self.problem.fixed_cost, self.problem.cost)

    def is_small(self) -> bool:
        return self.problem.cost.size <= SMALL_LINKS

    def is_well_scaled(self) -> bool:
        """The point and the root bound have no tolerance, so no scale can fool them."""
        return True

    def suits_a_search(self, primal: Primal) -> bool:
        if not self.is_small():
            return not 0 < abs(primal.objective) < LEAST_SEARCHED_MEAN * self.dual_count
        sizes = nonzero_sizes(self.problem.fixed_cost, self.problem.cost)
        return bool(((sizes >= LEAST_SEARCHED_COST) & (sizes <= LARGEST_SEARCHED_COST)).all())

    def _link_costs(self, point: Floats) -> Floats:
        m, n = self.problem.shape
        return self.problem.cost[point[m:].astype(int), np.arange(n)]

    def _savings(self, prices: Floats) -> Floats:
        """For each plant, what the customers would save by it if they now pay `prices`."""
        cost = self.problem.cost
        return np.concatenate(
            [np.maximum(prices - cost[rows], 0.0).sum(axis=1) for rows in row_slices(cost.shape)]
        )
