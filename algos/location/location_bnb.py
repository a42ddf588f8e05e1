"""Our exact solver for plant location: Lagrangian bounds, plant fixing and local search, depth first."""

import numpy as np

from ...problems import LocationProblem, Status
from ...problems.arrays import Flags, Floats, typical_size
from ...problems.catalogue import Natural
from ..interface import Answer, Run, iteration_limit, limit_reached, solver
from ..runtime.compiled import vector_kernel
from .local_search import no_assignment
from .relaxation import FREE, OPEN, Schedule, empty_table
from .search import Incumbent, Instance, Rules, Stack, explore, offer, start

ASCENT_SWEEPS = 20
# The root is worked on in rounds, each followed by local search, until so many in a row gain little.
ROOT_RULES = Rules(
    Schedule(steps=40, momentum=0.8, patience=8, shrink=0.7, memory=0.9),
    first_stride=1.0,
    worthwhile=-np.inf,
    overshoot=0.0,
    polish=np.inf,
)
ROOT_GAIN, ROOT_PATIENCE = 0.03, 2
NODE_RULES = Rules(
    Schedule(steps=25, momentum=0.8, patience=5, shrink=0.7, memory=0.95),
    first_stride=1.4,
    worthwhile=0.85,
    overshoot=0.2,
    polish=0.5,
)
# Table entries scanned between two looks at the clock.
BATCH_WORK = 200_000_000


@solver("location")
def location_bnb(problem: LocationProblem, run: Run, *, max_iterations: Natural | None = None) -> Answer:
    """Exact branch and bound on the plants, with Lagrangian bounds; an iteration is one round on a node."""
    return unserved_customer(problem) or BranchAndBound(problem, run, max_iterations).solve()


def unserved_customer(problem: LocationProblem) -> Answer | None:
    """The proof of infeasibility, if there is one."""
    unserved = np.isinf(problem.cost.min(axis=0))
    return Answer(Status.INFEASIBLE, ray=unserved.astype(np.float64)) if unserved.any() else None


class BranchAndBound:
    def __init__(self, problem: LocationProblem, run: Run, max_iterations: int | None = None) -> None:
        self.problem, self.run = problem, run
        self.rounds, self.max_rounds = 0, iteration_limit(max_iterations)
        (m, n), fixed, cost = problem.shape, problem.fixed_cost, problem.cost
        floors = cost.min(axis=0)
        is_whole = _all_whole(fixed) and _all_whole(cost.ravel())
        self.instance = Instance(
            fixed, cost, is_whole, typical_size(np.concatenate([fixed, floors]), rank=0.0)
        )
        self.table = empty_table(m, n)
        self.stack = Stack(
            np.empty((m + 2, m), np.int8),
            np.empty((m + 2, n)),
            np.empty(m + 2),
            np.empty(m + 2),
            np.ones(1, np.int64),
        )
        # A plant that costs nothing to open may as well be.
        self.stack.states[0] = np.where(fixed <= 0, OPEN, FREE)
        self.stack.prices[0], self.stack.strides[0] = floors, ROOT_RULES.first_stride
        self.stack.bounds[0] = floors.sum() + fixed[fixed < 0].sum()
        self.root_prices = floors
        # Leaving a customer unserved costs more than opening any plant for it could.
        penalty = (
            2 * (_largest_finite(cost.ravel()) + float(np.abs(fixed).sum()) + float(np.ptp(floors)) * n) + 1
        )
        self.incumbent = Incumbent(
            np.ones(m, np.bool_),
            np.array([fixed.sum() + floors.sum()]),
            np.ones(m, np.bool_),
            np.ones(m, np.bool_),
            no_assignment(m, n, penalty),
        )

    def consider(self, is_open: Flags) -> None:
        """Take a known point as a start."""
        self.incumbent.trial[:], self.incumbent.candidates[:] = is_open, True
        offer(self.instance, self.incumbent, np.inf)

    def solve(self) -> Answer:
        self._bound_root()
        while self._goes_on():
            self._explore(NODE_RULES, self.max_rounds - self.rounds)
        stopped = limit_reached(self.run)
        return Answer(
            stopped if self.stack.height[0] else Status.OPTIMAL,
            self.problem.point_with(self.incumbent.is_open),
            self.root_prices,
            iterations=self.rounds,
            search_bound=self._bound(),
        )

    def _bound_root(self) -> None:
        stack = self.stack
        start(self.instance, stack, self.table, ASCENT_SWEEPS)
        self.consider(stack.states[0] == OPEN)
        slow_rounds = 0
        while slow_rounds < ROOT_PATIENCE and self._goes_on():
            gap = self.incumbent.total[0] - stack.bounds[0]
            self._explore(ROOT_RULES, 1)
            slow = self.incumbent.total[0] - stack.bounds[0] > (1 - ROOT_GAIN) * gap
            slow_rounds = slow_rounds + 1 if slow else 0
        self.root_prices = stack.prices[0].copy()

    def _explore(self, rules: Rules, most_rounds: int) -> None:
        self.rounds += explore(
            self.instance, self.stack, self.table, self.incumbent, rules, most_rounds, BATCH_WORK
        )
        self.run.record(self.rounds, float(self.incumbent.total[0]), self._bound())

    def _goes_on(self) -> bool:
        return bool(self.stack.height[0]) and self.rounds < self.max_rounds and not self.run.expired()

    def _bound(self) -> float:
        return float(self.stack.bounds[: self.stack.height[0]].min(initial=self.incumbent.total[0]))


@vector_kernel
def _all_whole(values: Floats) -> bool:
    fractions = 0
    for at in range(values.size):
        fractions += values[at] != np.floor(values[at])
    return fractions == 0


@vector_kernel
def _largest_finite(values: Floats) -> float:
    largest = 0.0
    for at in range(values.size):
        size = abs(values[at]) if values[at] < np.inf else 0.0
        largest = size if size > largest else largest
    return largest
