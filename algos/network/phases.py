"""The simplex driver: penalties, phase 1 and phase 2, tolerances and limits. Subclasses change pricing and phases."""

from math import sqrt

import numpy as np

from ...problems import Status
from ...problems.arrays import Floats, typical_size
from ..interface import Answer, Run, Stopped, iteration_limit, limit_reached
from .approximate_duals import ApproximateDuals
from .basis import Basis, FlowProblem
from .plain_pivots import PIVOT_LIMIT, UNBOUNDED, BatchResult, Pricing
from .renumbering import run_renumbered_pivots
from .side_row_pivots import run_side_row_pivots
from .side_rows import zero_direction

# The optimality tolerance, relative to the potentials' magnitude: without side rows, and with them.
PLAIN_TOLERANCE, SIDE_ROW_TOLERANCE = 2e-14, 1e-12
# An artificial flow counts as zero below the first share of the smallest supply, plus the second of the total flow,
# plus the rounding errors of the supplies.
NEGLIGIBLE_FLOW, ROUNDED_FLOW = 1e-9, 1e-15
# Without side rows, flows are only added and subtracted, and the first share is this.
NEGLIGIBLE_PLAIN_FLOW = 1e-13
# The most pivots in a batch. Between batches the basis is recomputed and the clock is read.
PLAIN_BATCH, SIDE_ROW_BATCH = 100_000, 1_000
# The pricing block size is this multiple of √arcs: from a cold start, and from a warm one.
COLD_BLOCK, WARM_BLOCK = 1.0, 0.5
# It then follows the work of a pivot: where pivots are dear, it pays to choose them well.
BLOCK_PER_WORK = 0.6
# After this many pivots per node with no decrease in cost, Bland's rule takes over until there is one.
STALL_PIVOTS_PER_NODE = 20
# An artificial arc costs its row's approximate dual plus a penalty, which rises through these multiples of a
# typical cost. Low penalties keep the root's subtrees small, which makes pivots cheap.
NODE_PENALTIES = (0.02, 0.05, 0.15, 0.4, 1.0, 3.0)
SIDE_ROW_PENALTIES = (0.01, 0.1, 1.0, 30.0, 1e3)


class Simplex:
    def __init__(
        self,
        flows: FlowProblem,
        run: Run,
        max_iterations: int | None,
        warm_duals: ApproximateDuals | None = None,
    ) -> None:
        self.basis, self.run, self.warm_duals = Basis(flows), run, warm_duals
        self._side_matrix = flows.side_matrix
        self.costs = flows.cost
        self.pivots, self.max_pivots = 0, iteration_limit(max_iterations)
        self.in_phase_1 = self.at_last_penalty = self.is_feasible = False
        self.offset = 0.0
        """The constant term of the objective."""
        self._position = self.basis.first_arc
        self._flow_unit = typical_size(flows.supply if flows.supply.any() else flows.capacity, rank=0.0)
        self._supply_error = flows.supply_error
        self._side_row_scales = np.abs(flows.side_matrix).max(axis=1, initial=0.0)
        self._side_row_scales[self._side_row_scales == 0] = 1.0

    def solve(self) -> Answer:
        """The answer's point and ray are the flows of the problem's own arcs."""
        ray = None
        try:
            self._find_feasible_flow()
            self.is_feasible = True
            unbounded_arc = self.optimise()  # phase 2
            status = Status.OPTIMAL if unbounded_arc is None else Status.UNBOUNDED
            ray = None if unbounded_arc is None else self.basis.ray(unbounded_arc)[self.basis.first_arc :]
        except Stopped as stop:
            status = stop.status
        basis = self.basis
        if status == Status.INFEASIBLE:
            return Answer(status, ray=basis.duals(), iterations=self.pivots)
        flow = np.clip(basis.arcs.flow[basis.first_arc :], 0.0, basis.arcs.capacity[basis.first_arc :])
        return Answer(status, flow, None if ray is not None else basis.duals(), ray, self.pivots)

    def optimise(self) -> int | None:
        """Pivot to the optimum of the current costs. If there is none, returns the arc whose step is unbounded."""
        best, improved_at = np.inf, self.pivots
        while True:
            potential_scale = self.basis.recompute()
            objective = float(self.basis.arcs.cost @ self.basis.arcs.flow)
            if objective < best - 1e-13 * abs(objective):
                best, improved_at = objective, self.pivots
            stalled = self.pivots - improved_at > STALL_PIVOTS_PER_NODE * self.basis.first_arc
            pivot_limit = 0 if self.run.expired() else self.max_pivots - self.pivots
            batch = self.pivot(self._pricing(potential_scale), pivot_limit, objective + self.offset, stalled)
            self.pivots, self._position = self.pivots + batch.pivots, batch.position
            # Optimality and unboundedness are accepted only from a basis that has just been recomputed.
            if batch.pivots == 0 and batch.reason != PIVOT_LIMIT:
                return batch.entering if batch.reason == UNBOUNDED else None
            if batch.reason == PIVOT_LIMIT and (self.pivots >= self.max_pivots or self.run.expired()):
                self.basis.recompute()
                raise Stopped(limit_reached(self.run))

    def pivot(self, pricing: Pricing, pivot_limit: int, objective: float, bland: bool) -> BatchResult:
        """One batch of at most `pivot_limit` pivots."""
        basis = self.basis
        self.run.record(self.pivots, objective if self.is_feasible else None)
        if not (bland or basis.side_rows.nontree_arcs.size):
            return run_renumbered_pivots(basis.arcs, basis.tree, pricing, min(pivot_limit, PLAIN_BATCH))
        direction = zero_direction(basis.root + 1, basis.side_rows.nontree_arcs.size)
        pivot_limit = min(pivot_limit, SIDE_ROW_BATCH)
        return run_side_row_pivots(
            basis.arcs,
            basis.tree,
            basis.side_rows,
            direction,
            pricing,
            pivot_limit,
            self.feasibility_tolerance,
            bland,
        )

    @property
    def feasibility_tolerance(self) -> float:
        """By how much Harris's ratio test lets a basic flow violate a bound."""
        return 1e-2 * NEGLIGIBLE_FLOW * self._flow_unit

    def largest_cost(self) -> float:
        return float(np.abs(self.costs).max(initial=0.0)) or 1.0

    def phase_1(self, artificials: slice, weights: Floats | float) -> None:
        """Minimise the weighted sum of the artificial flows. The problem is infeasible if that stays positive."""
        arcs = self.basis.arcs
        self.in_phase_1, arcs.cost[:] = True, 0.0
        arcs.cost[artificials] = weights
        self.optimise()
        if self.carries_flow(artificials, weights):
            raise Stopped(Status.INFEASIBLE)
        self.in_phase_1, self.basis.arcs.cost[self.basis.first_arc :] = False, self.costs

    def _find_feasible_flow(self) -> None:
        """Satisfy flow conservation first, in the Lagrangian relaxation of the side rows; then the side rows."""
        basis, largest = self.basis, self.largest_cost()
        duals = self.warm_duals or ApproximateDuals(
            np.zeros(basis.root), np.zeros(basis.side_rhs.size), largest
        )
        root_arcs = slice(basis.first_arc, basis.first_arc + self._side_matrix.shape[1])
        basis.arcs.cost[root_arcs] -= duals.multipliers @ self._side_matrix
        signs = np.where(basis.arcs.head[basis.node_artificials] == basis.root, 1.0, -1.0)
        penalties = [duals.cost_scale * multiple for multiple in NODE_PENALTIES] if self.warm_duals else []
        big_m = (basis.root + 1) * largest
        base_costs = signs * np.clip(duals.potentials, -big_m, big_m)
        self.drive_out(basis.node_artificials, base_costs, 1.0, [*penalties, big_m])
        if basis.side_rhs.size:
            basis.arcs.cost[basis.first_arc :] = self.costs
            signs = basis.enforce_side_rows()
            penalties = [duals.cost_scale * multiple for multiple in SIDE_ROW_PENALTIES]
            self.drive_out(
                basis.side_row_artificials, signs * duals.multipliers, 1 / self._side_row_scales, penalties
            )

    def drive_out(
        self, artificials: slice, base_costs: Floats, weights: Floats | float, penalties: list[float]
    ) -> None:
        """Bring the artificial flows to zero: by each penalty in turn beside the true costs, or else by phase 1."""
        basis = self.basis
        for penalty in penalties:
            basis.arcs.cost[artificials] = base_costs + penalty * weights
            self.at_last_penalty = penalty == penalties[-1]
            self.optimise()
            if not self.carries_flow(artificials, weights):
                break
        else:
            self.phase_1(artificials, weights)
        # Fixed at zero, they may stay basic. A penalty left on them would cost the potentials their precision.
        basis.arcs.cost[artificials], basis.arcs.capacity[artificials] = base_costs, 0.0

    def carries_flow(self, artificials: slice, weights: Floats | float) -> bool:
        return bool((self.basis.arcs.flow[artificials] * weights).max() > self.negligible_flow())

    def negligible_flow(self) -> float:
        share = NEGLIGIBLE_FLOW if self.basis.side_rhs.size else NEGLIGIBLE_PLAIN_FLOW
        return share * self._flow_unit + ROUNDED_FLOW * self.basis.arcs.flow.sum() + self._supply_error

    def _pricing(self, potential_scale: float) -> Pricing:
        basis = self.basis
        block_size = max(int((WARM_BLOCK if self.warm_duals else COLD_BLOCK) * sqrt(basis.arcs.cost.size)), 8)
        tolerance = potential_scale * (
            SIDE_ROW_TOLERANCE if basis.side_rows.nontree_arcs.size else PLAIN_TOLERANCE
        )
        return Pricing(basis.first_arc, block_size, tolerance, self._position, BLOCK_PER_WORK)
