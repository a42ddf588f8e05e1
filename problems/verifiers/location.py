"""Checks for plant location: the point, the Lagrangian bound, and what can be checked of a search."""

import numpy as np

from ..arrays import Floats, typical_size
from ..location import LocationProblem
from .checks import CANCELLATION, Checks, bands, safe_sum


class LocationChecks(Checks):
    allows_search = True

    def __init__(self, problem: LocationProblem) -> None:
        self.problem = problem
        self.point_shape = (sum(problem.shape),)
        self.dual_count = problem.shape[1]

    def objective(self, point: Floats) -> float:
        if self.violation(point):
            return np.inf
        return float(self.problem.fixed_cost @ point[: self.problem.shape[0]] + self._link_costs(point).sum())

    def violation(self, point: Floats) -> float:
        """There is no tolerance: the point is valid, or it is not."""
        flags, plants = np.split(point, self.problem.shape[:1])
        if (
            not ((flags == 0) | (flags == 1)).all()
            or ((plants < 0) | (plants >= flags.size) | (plants % 1 != 0)).any()
        ):
            return 1.0
        return 0.0 if flags[plants.astype(int)].all() and np.isfinite(self._link_costs(point)).all() else 1.0

    def dual_bound(self, duals: Floats, tolerance: float) -> float:
        return safe_sum(duals, np.minimum(self.problem.fixed_cost - self._savings(duals), 0.0))

    def gap_floor(self, point: Floats) -> float:
        terms = np.concatenate(
            [self.problem.fixed_cost * point[: self.problem.shape[0]], self._link_costs(point)]
        )
        cheapest = np.concatenate([self.problem.fixed_cost, self.problem.cost.min(axis=0)])
        return max(typical_size(cheapest, rank=0.0), CANCELLATION * float(np.abs(terms).sum()))

    def farkas_margin(self, ray: Floats) -> float:
        has_link = np.isfinite(self.problem.cost.min(axis=0))
        return safe_sum(np.where(has_link, np.minimum(ray, 0.0), ray))

    def easy_gain(self, point: Floats) -> float:
        """The best gain from moving customers to one plant, opened if need be, or closing an idle one."""
        flags, plants = np.split(point, self.problem.shape[:1])
        idle = np.bincount(plants.astype(int), minlength=flags.size) == 0
        by_moving = self._savings(self._link_costs(point)) - self.problem.fixed_cost * (1 - flags)
        return float(max(by_moving.max(), (self.problem.fixed_cost * flags * idle).max()))

    def _link_costs(self, point: Floats) -> Floats:
        m, n = self.problem.shape
        return self.problem.cost[point[m:].astype(int), np.arange(n)]

    def _savings(self, prices: Floats) -> Floats:
        """For each plant, what the customers would save by it if they now pay `prices`."""
        cost = self.problem.cost
        return np.concatenate(
            [np.maximum(prices - cost[rows], 0.0).sum(axis=1) for rows in bands(self.problem.shape)]
        )
