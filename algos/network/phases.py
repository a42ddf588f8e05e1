"""The simplex method over a basis: its phases, tolerances and limits. Subclasses choose how to pivot."""

from math import sqrt

import numpy as np

from ...problems import Status
from ...problems.arrays import Floats, typical_size
from ..interface import Answer, Run, Stopped, iteration_limit, limit_reached
from .basis import Basis, Flows
from .estimates import Estimates
from .plain_pivots import ENDLESS, MORE_TO_DO, Pricing, Stop, run_pivots
from .side_pivots import run_side_pivots
from .side_rows import no_direction

# A reduced cost counts beyond this share of the potentials' size: without side rows, and with them.
PLAIN_TOLERANCE, SIDE_TOLERANCE = 2e-14, 1e-12
# An artificial flow is zero below the first share of a small supply plus the second of all that flows.
NEGLIGIBLE_FLOW, ROUNDED_FLOW = 1e-9, 1e-15
# Without side rows, flows are only added and subtracted, and the first share is this.
NEGLIGIBLE_PLAIN_FLOW = 1e-13
# Pivots between two refreshes, which are also when the clock is read.
PLAIN_BATCH, SIDE_BATCH = 20_000, 1_000
# A pricing block is this multiple of the root of the number of arcs: from a cold start, and a warm one.
COLD_BLOCK, WARM_BLOCK = 1.0, 0.5
# After this many pivots for each node with no gain, Bland's rule takes over until there is one.
STALL_PIVOTS_PER_NODE = 20
# An artificial arc costs its row's estimated dual plus a penalty, which rises through these multiples of a
# typical cost. Low penalties keep the tree in small pieces, which are cheap to pivot on.
NODE_PENALTIES = (0.02, 0.05, 0.15, 0.4, 1.0, 3.0)
SIDE_PENALTIES = (0.01, 0.1, 1.0, 30.0, 1e3)


class Simplex:
    def __init__(
        self, flows: Flows, run: Run, max_iterations: int | None, estimates: Estimates | None = None
    ) -> None:
        self.basis, self.run, self.estimates = Basis(flows), run, estimates
        self._side_matrix = flows.side_matrix
        self.costs = flows.cost
        self.pivots, self.max_pivots = 0, iteration_limit(max_iterations)
        self.ignoring_costs = self.is_feasible = False
        self.offset = 0.0
        """The cost of what the arcs' flows leave out."""
        self._position = self.basis.first
        self._unit = typical_size(flows.supply if flows.supply.any() else flows.capacity, rank=0.0)
        self._volume = flows.volume
        self._side_scales = np.abs(flows.side_matrix).max(axis=1, initial=0.0)
        self._side_scales[self._side_scales == 0] = 1.0

    def solve(self) -> Answer:
        """The answer's point and ray are the flows of the problem's own arcs."""
        basis, ray = self.basis, None
        try:
            self._find_feasible_flow()
            self.is_feasible = True
            endless = self.optimise()
            status = Status.OPTIMAL if endless is None else Status.UNBOUNDED
            ray = None if endless is None else basis.ray(endless)[basis.first :]
        except Stopped as stop:
            status = stop.status
        if status == Status.INFEASIBLE:
            return Answer(status, ray=basis.duals(), iterations=self.pivots)
        flow = np.clip(basis.arcs.flow[basis.first :], 0.0, basis.arcs.capacity[basis.first :])
        return Answer(status, flow, None if ray is not None else basis.duals(), ray, self.pivots)

    def optimise(self) -> int | None:
        """Pivot to the optimum of the present costs; returns an arc of endless descent, if one is met."""
        best, gained_at = np.inf, self.pivots
        while True:
            size = self.basis.refresh()
            value = float(self.basis.arcs.cost @ self.basis.arcs.flow)
            if value < best - 1e-13 * abs(value):
                best, gained_at = value, self.pivots
            stalled = self.pivots - gained_at > STALL_PIVOTS_PER_NODE * self.basis.first
            most = 0 if self.run.expired() else self.max_pivots - self.pivots
            stop = self.pivot(self._pricing(size), most, value + self.offset, stalled)
            self.pivots, self._position = self.pivots + stop.pivots, stop.position
            # A verdict is believed only from a fresh basis.
            if stop.pivots == 0 and stop.reason != MORE_TO_DO:
                return stop.entering if stop.reason == ENDLESS else None
            if stop.reason == MORE_TO_DO and (self.pivots >= self.max_pivots or self.run.expired()):
                self.basis.refresh()
                raise Stopped(limit_reached(self.run))

    def pivot(self, pricing: Pricing, most: int, objective: float, bland: bool) -> Stop:
        """One batch of at most `most` pivots."""
        basis = self.basis
        self.run.record(self.pivots, objective if self.is_feasible else None)
        if not (bland or basis.side.extras.size):
            return run_pivots(basis.arcs, basis.tree, pricing, min(most, PLAIN_BATCH))
        direction = no_direction(basis.root + 1, basis.side.extras.size)
        most = min(most, SIDE_BATCH)
        return run_side_pivots(
            basis.arcs, basis.tree, basis.side, direction, pricing, most, self.slack, bland
        )

    @property
    def slack(self) -> float:
        return 1e-2 * NEGLIGIBLE_FLOW * self._unit

    def largest_cost(self) -> float:
        return float(np.abs(self.costs).max(initial=0.0)) or 1.0

    def first_phase(self, artificials: slice, weights: Floats | float) -> None:
        """Minimise the artificial flows alone."""
        arcs = self.basis.arcs
        self.ignoring_costs, arcs.cost[:] = True, 0.0
        arcs.cost[artificials] = weights
        self.optimise()
        if self.carries_flow(artificials, weights):
            raise Stopped(Status.INFEASIBLE)
        self.ignoring_costs, self.basis.arcs.cost[self.basis.first :] = False, self.costs

    def _find_feasible_flow(self) -> None:
        """The nodes first, with the side rows only priced; then the side rows."""
        basis, largest = self.basis, self.largest_cost()
        guess = self.estimates or Estimates(np.zeros(basis.root), np.zeros(basis.side_rhs.size), largest)
        root_arcs = slice(basis.first, basis.first + self._side_matrix.shape[1])
        basis.arcs.cost[root_arcs] -= guess.multipliers @ self._side_matrix
        signs = np.where(basis.arcs.head[basis.node_artificials] == basis.root, 1.0, -1.0)
        penalties = [guess.price * multiple for multiple in NODE_PENALTIES] if self.estimates else []
        dearer_than_any_path = (basis.root + 1) * largest
        worth = signs * np.clip(guess.potentials, -dearer_than_any_path, dearer_than_any_path)
        self.drive_out(basis.node_artificials, worth, 1.0, [*penalties, dearer_than_any_path])
        if basis.side_rhs.size:
            basis.arcs.cost[basis.first :] = self.costs
            signs = basis.enforce_side_rows()
            penalties = [guess.price * multiple for multiple in SIDE_PENALTIES]
            self.drive_out(
                basis.side_artificials, signs * guess.multipliers, 1 / self._side_scales, penalties
            )

    def drive_out(
        self, artificials: slice, worth: Floats, weights: Floats | float, penalties: list[float]
    ) -> None:
        """Bring the artificial flows to zero, with the true costs beside them if a penalty will do it."""
        basis = self.basis
        for penalty in penalties:
            basis.arcs.cost[artificials] = worth + penalty * weights
            self.optimise()
            if not self.carries_flow(artificials, weights):
                break
        else:
            self.first_phase(artificials, weights)
        # Closed, they may stay in the basis. A penalty left on them would cost the potentials their precision.
        basis.arcs.cost[artificials], basis.arcs.capacity[artificials] = worth, 0.0

    def carries_flow(self, artificials: slice, weights: Floats | float) -> bool:
        flow = self.basis.arcs.flow
        share = NEGLIGIBLE_FLOW if self.basis.side_rhs.size else NEGLIGIBLE_PLAIN_FLOW
        negligible = share * self._unit + ROUNDED_FLOW * (flow.sum() + self._volume)
        return bool((flow[artificials] * weights).max() > negligible)

    def _pricing(self, size: float) -> Pricing:
        basis = self.basis
        block = max(int((WARM_BLOCK if self.estimates else COLD_BLOCK) * sqrt(basis.arcs.cost.size)), 8)
        tolerance = size * (SIDE_TOLERANCE if basis.side.extras.size else PLAIN_TOLERANCE)
        return Pricing(basis.first, block, tolerance, self._position)
