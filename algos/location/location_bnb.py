"""Our exact solver for plant location: depth-first branch and bound on the plants, with Lagrangian bounds.

    min Σᵢ fᵢyᵢ + Σᵢⱼ cᵢⱼxᵢⱼ  subject to  Σᵢ xᵢⱼ = 1,  0 ≤ xᵢⱼ ≤ yᵢ,  yᵢ binary.

Relaxing the assignment constraints with multipliers v gives, at the root, the lower bound

    L(v) = Σⱼ vⱼ + Σᵢ min(0, rᵢ),  where rᵢ = fᵢ − Σⱼ max(0, vⱼ − cᵢⱼ).

Its maximum is the LP relaxation's value. Dual ascent gives the first v. A round on a node raises L by subgradient
steps, rounds the averaged Lagrangian solution ȳ and improves it by local search, and prunes the node if L reaches the
cutoff. Otherwise it fixes each plant with |rᵢ| ≥ cutoff − L, and branches unless the bound is still rising fast.

    fᵢ, cᵢⱼ    fixed, cost
    yᵢ         states at a node (FREE, OPEN or CLOSED); is_open in a solution
    v          multipliers
    rᵢ         reduced_costs
    L(v)       bound (relaxation.py)
    ȳ          mean_open
    cutoff     the incumbent's cost, less the least improvement that counts (search.py)
"""

import numpy as np

from ...problems import LocationProblem, Status
from ...problems.arrays import Flags, Floats, typical_size
from ...problems.catalogue import Natural
from ..interface import Answer, Run, iteration_limit, limit_reached, solver
from ..runtime.compiled import vector_kernel
from .local_search import empty_assignment
from .relaxation import FREE, OPEN, Schedule, empty_table
from .search import (
    HEIGHT,
    OBJECTIVE,
    ROOT,
    Incumbent,
    Instance,
    NodeRules,
    Stack,
    explore,
    initialise_root,
    update_incumbent,
)

ASCENT_SWEEPS = 20
# The root is bounded in rounds, each with local search and without branching, until ROOT_PATIENCE rounds in a row
# close less than the fraction ROOT_GAIN of the gap.
ROOT_RULES = NodeRules(
    Schedule(steps=40, deflection=0.8, patience=8, shrink=0.7, averaging=0.9),
    initial_step_factor=1.0,
    repeat_fraction=-np.inf,
    overshoot=0.0,
    local_search_gap=np.inf,
)
ROOT_GAIN, ROOT_PATIENCE = 0.03, 2
NODE_RULES = NodeRules(
    Schedule(steps=25, deflection=0.8, patience=5, shrink=0.7, averaging=0.95),
    initial_step_factor=1.4,
    repeat_fraction=0.85,
    overshoot=0.2,
    local_search_gap=0.5,
)
# Table entries scanned between two checks of the time limit.
BATCH_WORK = 200_000_000


@solver("location")
def location_bnb(problem: LocationProblem, run: Run, *, max_iterations: Natural | None = None) -> Answer:
    """Exact branch and bound on the plants, with Lagrangian bounds; an iteration bounds one node once."""
    return unserved_customer(problem) or BranchAndBound(problem, run, max_iterations).solve()


def unserved_customer(problem: LocationProblem) -> Answer | None:
    """A certificate of infeasibility, if some customer has only forbidden links."""
    unserved = np.isinf(problem.cost.min(axis=0))
    return Answer(Status.INFEASIBLE, ray=unserved.astype(np.float64)) if unserved.any() else None


class BranchAndBound:
    def __init__(self, problem: LocationProblem, run: Run, max_iterations: int | None = None) -> None:
        self.problem, self.run = problem, run
        self.rounds, self.max_rounds = 0, iteration_limit(max_iterations)
        (m, n), fixed, cost = problem.shape, problem.fixed_cost, problem.cost
        cheapest = cost.min(axis=0)
        has_integer_costs = _all_integer(fixed) and _all_integer(cost.ravel())
        self.instance = Instance(
            fixed, cost, has_integer_costs, typical_size(np.concatenate([fixed, cheapest]), rank=0.0)
        )
        self.table = empty_table(m, n)
        self.stack = Stack(
            np.empty((m + 2, m), np.int8),
            np.empty((m + 2, n)),
            np.empty(m + 2),
            np.empty(m + 2),
            np.ones(1, np.int64),
        )
        # A plant whose fixed cost is not positive is open in some optimal solution.
        self.stack.states[ROOT] = np.where(fixed <= 0, OPEN, FREE)
        self.stack.multipliers[ROOT], self.stack.step_factors[ROOT] = cheapest, ROOT_RULES.initial_step_factor
        self.stack.bounds[ROOT] = cheapest.sum() + fixed[fixed < 0].sum()
        self.root_multipliers = cheapest
        # Leaving a customer unserved costs more than opening any plant for it could.
        penalty = (
            2 * (_largest_finite(cost.ravel()) + float(np.abs(fixed).sum()) + float(np.ptp(cheapest)) * n) + 1
        )
        self.incumbent = Incumbent(
            np.ones(m, np.bool_),
            np.array([fixed.sum() + cheapest.sum()]),
            np.ones(m, np.bool_),
            np.ones(m, np.bool_),
            empty_assignment(m, n, penalty),
        )

    def offer_solution(self, is_open: Flags) -> None:
        """Improve a known solution by local search, and make it the incumbent if it is the best."""
        self.incumbent.trial[:], self.incumbent.candidates[:] = is_open, True
        update_incumbent(self.instance, self.incumbent, np.inf)

    def solve(self) -> Answer:
        self._bound_root()
        while self._should_continue():
            self._explore(NODE_RULES, self.max_rounds - self.rounds)
        stopped = limit_reached(self.run)
        return Answer(
            stopped if self.stack.counters[HEIGHT] else Status.OPTIMAL,
            self.problem.point_with(self.incumbent.is_open),
            self.root_multipliers,
            iterations=self.rounds,
            search_bound=self._bound(),
        )

    def _bound_root(self) -> None:
        stack = self.stack
        initialise_root(self.instance, stack, self.table, ASCENT_SWEEPS)
        self.offer_solution(stack.states[ROOT] == OPEN)
        slow_rounds = 0
        while slow_rounds < ROOT_PATIENCE and self._should_continue():
            gap = self.incumbent.values[OBJECTIVE] - stack.bounds[ROOT]
            self._explore(ROOT_RULES, 1)
            slow = self.incumbent.values[OBJECTIVE] - stack.bounds[ROOT] > (1 - ROOT_GAIN) * gap
            slow_rounds = slow_rounds + 1 if slow else 0
        self.root_multipliers = stack.multipliers[ROOT].copy()

    def _explore(self, rules: NodeRules, max_rounds: int) -> None:
        self.rounds += explore(
            self.instance, self.stack, self.table, self.incumbent, rules, max_rounds, BATCH_WORK
        )
        self.run.record(self.rounds, float(self.incumbent.values[OBJECTIVE]), self._bound())

    def _should_continue(self) -> bool:
        return bool(self.stack.counters[HEIGHT]) and self.rounds < self.max_rounds and not self.run.expired()

    def _bound(self) -> float:
        return float(
            self.stack.bounds[: self.stack.counters[HEIGHT]].min(initial=self.incumbent.values[OBJECTIVE])
        )


@vector_kernel
def _all_integer(values: Floats) -> bool:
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
