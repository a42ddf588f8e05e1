"""Following the central path of one program, for as long as that gains anything."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....problems.arrays import Floats
from ....problems.program import Program
from ....problems.signed_tree import SignedTree
from ...linalg.symmetric import DENSE_ADVANTAGE
from ...runtime.barriers import release
from ...runtime.thread_pool import ThreadPool
from .bands import banded_rows_and_columns
from .fronts import LARGEST_FRONT, Plan, plan_fronts
from .iterate import Data, Point
from .iteration import FINE, Measures, Workspace, next_point
from .layout import Layout
from .system import set_up, zero_pair
from .workers import workers

# Of the scaled problem: the relative errors that are accepted if the path stalls, in all and in a sign.
ACCEPTABLE, ACCEPTABLE_SIGN = 5e-8, 1e-6
# A first-stage variable stands against all its scenarios, so its product is held higher by this power of their number.
# That cuts the iterations on a large stochastic model to a third.
SHARE_POWER = 0.75
# Centrality correctors, where factoring is dear.
CORRECTORS = 2
# A sparse factorisation of fewer operations is not worth a second thought.
CHEAP_FACTORS = 5e5
# The path is given up after so many iterations without a better point, or at a point this much larger than the first.
PATIENCE, DIVERGENCE = 15, 1e10


@dataclass
class Estimate:
    point: Floats
    duals: Floats
    objective: float
    error: float
    is_acceptable: bool


class CentralPath:
    def __init__(
        self, program: Program, tree: SignedTree, thread_pool: ThreadPool, small_costs: Floats | None = None
    ) -> None:
        """A reduced cost of the wrong sign is measured against `small_costs`, by default 1."""
        self.layout = layout = Layout(program, tree)
        self.thread_pool, self._products = thread_pool, banded_rows_and_columns(layout, thread_pool)
        self._adopt(plan_fronts(layout))
        self.data = _data(layout, program.constant, small_costs)
        self.point, *directions = (_zero_point(layout) for _ in range(3))
        np.clip(0.0, layout.lower, layout.upper, out=self.point.x)
        changes, g = np.zeros((2, layout.cost.size)), np.zeros(layout.cost.size)
        self.room = Workspace(zero_pair(layout), changes, g, (directions[0], directions[1]))

    def follow(self, correctors: int | None, on_iteration: Callable[[Measures], None]) -> Estimate:
        """The best point on the way, in the program's own order."""
        now = first = self.step(Measures(), 0)
        is_dear = self.system.factors.remainder.unknowns.size > 0
        if is_dear:
            self._reconsider_fronts()
        if correctors is None:
            correctors = CORRECTORS if is_dear else 0
        best, least, idle = self._estimate(now), [np.inf] * 4, 0
        while best.error > FINE and idle < (3 if best.is_acceptable else PATIENCE):
            on_iteration(now)
            now = self.step(now, correctors)
            if not now.size + now.mean_product < DIVERGENCE * (first.size + first.mean_product):
                break
            progress = [max(figure, FINE) for figure in (now.primal, now.dual, now.error, now.mean_product)]
            idle += 1
            if any(figure < 0.9 * record for figure, record in zip(progress, least, strict=True)):
                idle, least = 0, list(map(min, least, progress))
            if now.error < best.error:
                best = self._estimate(now)
        layout = self.layout
        point = np.clip(best.point, layout.lower, layout.upper)[layout.column_places]
        return replace(best, point=point, duals=best.duals[layout.row_places])

    def step(self, now: Measures, correctors: int) -> Measures:
        arguments = self.system, self.data, self.point, self.room, now, correctors
        try:
            measures = self.thread_pool.each(next_point, self.workers, *arguments)[0]
        except BaseException:
            release(self.workers[0].seat)
            raise
        self._library.callback.raise_failure()
        return Measures._make(measures)

    def _adopt(self, plan: Plan) -> None:
        self._plan = plan
        self.system, self._library = set_up(self.layout, plan, self._products)
        self.workers = workers(self.layout, self._products, self.system.factors.fronts, self.thread_pool.size)

    def _reconsider_fronts(self) -> None:
        """Only a factorisation tells how far the sparse nodes fill in. If far, they are better off as dense fronts."""
        sparse = self._library.factors.operations()
        if sparse > CHEAP_FACTORS:
            plan = plan_fronts(self.layout, LARGEST_FRONT)
            if plan.is_dense[-1] and plan.operations() - self._plan.operations() < DENSE_ADVANTAGE * sparse:
                self._adopt(plan)

    def _estimate(self, now: Measures) -> Estimate:
        is_acceptable = now.error <= ACCEPTABLE and now.sign <= ACCEPTABLE_SIGN
        return Estimate(self.point.x.copy(), self.point.y.copy(), now.objective, now.error, is_acceptable)


def _data(layout: Layout, constant: float, small_costs: Floats | None) -> Data:
    bounds, is_movable = np.array([layout.lower, layout.upper]), layout.lower < layout.upper
    has_bound, scales = np.isfinite(bounds) & is_movable, np.ones(is_movable.size)
    if small_costs is not None:
        # A slack's error is one in its row's dual, and so in the reduced cost of any column.
        scales[:] = 1 / small_costs.min(initial=1.0)
        scales[layout.column_places] = 1 / small_costs
    shares = has_bound * layout.scenario_counts() ** SHARE_POWER
    return Data(
        layout.rhs,
        layout.cost,
        layout.curvature,
        np.where(has_bound, bounds, 0.0),
        has_bound.astype(np.float64),
        is_movable.astype(np.float64),
        shares,
        sign_scales=np.isinf(bounds) * (scales * (layout.curvature == 0)),
        total_share=max(float(shares.sum()), 1.0),
        constant=float(constant),
    )


def _zero_point(layout: Layout) -> Point:
    slacks, multipliers = np.zeros((2, 2, layout.cost.size))
    return Point(*zero_pair(layout), slacks, multipliers)
