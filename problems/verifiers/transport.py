"""Checks for transportation plans, duals and certificates."""

import numpy as np

from ..arrays import Floats, typical_size
from ..transport import TransportProblem
from .checks import CANCELLATION, Checks, bands, safe_sum, worst


class TransportChecks(Checks):
    """With `epsilon`, the objective is the regularised one, cost·x + ε‖x‖²."""

    def __init__(self, problem: TransportProblem, epsilon: float = 0.0) -> None:
        self.problem = problem
        self.epsilon = epsilon
        self.point_shape = problem.shape
        self.dual_count = sum(problem.shape)
        self.lower = np.broadcast_to(problem.lower, problem.shape)
        self.upper = np.broadcast_to(problem.upper, problem.shape)
        # A supply far above all demand, written for "unlimited", must not loosen any check.
        self.usable_supply = np.minimum(problem.supply, problem.demand.sum())
        self.unit = typical_size(np.concatenate([self.usable_supply, problem.demand]))

    def objective(self, point: Floats) -> float:
        penalty = self.epsilon * np.vdot(point, point) if self.epsilon else 0.0
        return float(np.vdot(self.problem.cost, point) + penalty)

    def violation(self, point: Floats) -> float:
        problem = self.problem
        supply_size = np.maximum(self.usable_supply, self.unit)
        demand_size = np.maximum(problem.demand, self.unit)
        violation = max(
            worst(point.sum(axis=1) - problem.supply, supply_size),
            worst(np.abs(point.sum(axis=0) - problem.demand), demand_size),
        )
        for rows in bands(problem.shape):
            if (point[rows] < self.lower[rows]).any() or (point[rows] > self.upper[rows]).any():
                excess = np.maximum(self.lower[rows] - point[rows], point[rows] - self.upper[rows])
                violation = max(violation, worst(excess, np.minimum.outer(supply_size[rows], demand_size)))
        return violation

    def dual_bound(self, duals: Floats, tolerance: float) -> float:
        return self._lagrangian(duals, self.problem.cost, self.epsilon)

    def gap_floor(self, point: Floats) -> float:
        sizes = np.abs(self.problem.cost)
        cheapest = np.min(sizes, axis=1, where=sizes > 0, initial=np.inf)
        cheapest = cheapest[np.isfinite(cheapest)]
        one_cheap_shipment = self.unit * (float(np.median(cheapest)) if cheapest.size else 1.0)
        return max(one_cheap_shipment, CANCELLATION * float(np.vdot(sizes, np.abs(point))))

    def farkas_margin(self, ray: Floats) -> float:
        return self._lagrangian(ray, np.broadcast_to(0.0, self.problem.shape), 0.0)

    def _lagrangian(self, duals: Floats, cost: Floats, epsilon: float) -> float:
        """The least value of the Lagrangian over all that a feasible plan's cells and row sums can be."""
        problem = self.problem
        at_suppliers, at_consumers = np.split(duals, problem.shape[:1])
        least_shipped = np.maximum(problem.supply - max(problem.surplus, 0.0), 0.0)
        shipped = np.where(at_suppliers > 0, least_shipped, self.usable_supply)
        total = safe_sum(at_suppliers * shipped, at_consumers * problem.demand)
        only_negative_cells_count = not (epsilon or problem.has_cell_bounds())
        for rows in bands(problem.shape):
            reduced = cost[rows] - at_consumers
            reduced -= at_suppliers[rows, None]
            if only_negative_cells_count:
                i, j = np.divmod(np.flatnonzero(reduced < 0), problem.shape[1])
                total += safe_sum(reduced[i, j] * np.minimum(problem.supply[rows][i], problem.demand[j]))
                continue
            ceiling = np.minimum(np.minimum.outer(problem.supply[rows], problem.demand), self.upper[rows])
            if epsilon:
                best = np.maximum(np.minimum(-reduced / (2 * epsilon), ceiling), self.lower[rows])
                total += safe_sum((reduced + epsilon * best) * best)
            else:
                ceiling = np.maximum(ceiling, self.lower[rows], out=ceiling)
                total += safe_sum(np.minimum(reduced * self.lower[rows], reduced * ceiling))
        return total
