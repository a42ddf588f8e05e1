"""Our exact solver for plant location: depth-first branch and bound on the plants, with Lagrangian bounds.

    min Σᵢ fᵢyᵢ + Σᵢⱼ cᵢⱼxᵢⱼ  subject to  Σᵢ xᵢⱼ = 1,  0 ≤ xᵢⱼ ≤ yᵢ,  yᵢ binary.

Relaxing the assignment constraints with multipliers v gives, at the root, the lower bound

    L(v) = Σⱼ vⱼ + Σᵢ min(0, rᵢ),  where rᵢ = fᵢ − Σⱼ max(0, vⱼ − cᵢⱼ).

Its maximum is the LP relaxation's value. Dual ascent gives the first v. A round on a node raises L by subgradient
steps, rounds the averaged Lagrangian solution ȳ and improves it by local search, and prunes the node if L reaches the
cutoff. Otherwise it fixes each plant with |rᵢ| ≥ cutoff − L, and branches unless the bound is still rising fast.
Where the root leaves a very small gap, as on Euclidean instances, `lp_search` takes over with exact LP bounds.

    fᵢ, cᵢⱼ    fixed, cost
    yᵢ         states at a node (FREE, OPEN or CLOSED); is_open in a solution
    v          multipliers
    rᵢ         reduced_costs
    L(v)       bound (relaxation.py)
    ȳ          mean_open
    cutoff     the incumbent's cost, less the least improvement that counts (search.py)
"""

from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial

import numpy as np

from ...problems import LocationProblem, Status
from ...problems.arrays import Flags, Floats, States, typical_size
from ...problems.options import Natural
from ..interface import Answer, Run, iteration_limit, limit_reached, solver
from ..runtime.blas import blas_threads
from ..runtime.compiled import vector_kernel
from .relaxation import FREE, OPEN, Schedule
from .search import HEIGHT, OBJECTIVE, ROOT, Instance, NodeRules, cutoff_of, initialise_root, update_incumbent
from .subtrees import explore_together, idle_searcher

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
# If the root leaves less than this share of the cost as its gap, the search goes on with exact LP bounds.
TIGHT_GAP = 0.01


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
        # Leaving a customer unserved costs more than opening any plant for it could.
        penalty = (
            2 * (_largest_finite(cost.ravel()) + float(np.abs(fixed).sum()) + float(np.ptp(cheapest)) * n) + 1
        )
        self._new_searcher = partial(idle_searcher, m, n, fixed.sum() + cheapest.sum(), penalty)
        self.searchers, self.lp_search = [self._new_searcher()], None
        self.stack, self.table, self.incumbent = self.searchers[0]
        self.stack.counters[HEIGHT] = 1
        # A plant whose fixed cost is not positive is open in some optimal solution.
        self.stack.states[ROOT] = np.where(fixed <= 0, OPEN, FREE)
        self.stack.multipliers[ROOT], self.stack.step_factors[ROOT] = cheapest, ROOT_RULES.initial_step_factor
        self.stack.bounds[ROOT] = cheapest.sum() + fixed[fixed < 0].sum()
        self.root_multipliers, self._reported = cheapest, np.inf

    def offer_solution(self, is_open: Flags, candidates: Flags | bool = True) -> None:
        """Improve a known solution by local search, and make it the incumbent if it is the best."""
        self.incumbent.trial[:], self.incumbent.candidates[:] = is_open, candidates
        update_incumbent(self.instance, self.incumbent, np.inf)
        self._report_incumbent()

    def _report_incumbent(self) -> None:
        if self.run.incumbents and self._objective() < self._reported:
            self._reported = self._objective()
            with self.run.converting():
                point = self.problem.point_with(self.incumbent.is_open)
            self.run.incumbent(point)

    def solve(self) -> Answer:
        self._bound_root()
        root_states, root_bound = self.stack.states[ROOT].copy(), self._bound()
        if self._should_continue():
            # Most searches end within one batch, before threads or an LP could repay their start.
            self._explore(NODE_RULES, self.max_rounds - self.rounds)
        if self._should_continue() and self._objective() - root_bound < TIGHT_GAP * self._scale():
            self._switch_to_lp_bounds(root_states)
        if self._should_continue():
            self._finish()
        return Answer(
            limit_reached(self.run) if self._has_nodes() else Status.OPTIMAL,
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
            gap = self._objective() - stack.bounds[ROOT]
            self._explore(ROOT_RULES, 1)
            slow = self._objective() - stack.bounds[ROOT] > (1 - ROOT_GAIN) * gap
            slow_rounds = slow_rounds + 1 if slow else 0
        self.root_multipliers = stack.multipliers[ROOT].copy()

    def _switch_to_lp_bounds(self, root_states: States) -> None:
        # Only here, as few instances need it.
        from .lp_search import Heuristic, LPSearch

        heuristic = Heuristic(
            self.offer_solution, self._objective, lambda: cutoff_of(self.instance, self.incumbent)
        )
        search = LPSearch(self.instance.fixed, self.instance.cost, heuristic, self.run)
        if search.solve_root(root_states, self.root_multipliers):
            self.lp_search, self.stack.counters[HEIGHT] = search, 0

    def _finish(self) -> None:
        count = self.run.threads
        self.searchers += [self._new_searcher() for _ in range(0 if self.lp_search else count - 1)]
        # The threads are ours, so BLAS must not start its own.
        with ThreadPoolExecutor(count) as pool, blas_threads(1) if self.lp_search else nullcontext():
            while self._should_continue():
                self._explore(NODE_RULES, self.max_rounds - self.rounds, pool if count > 1 else None)

    def _explore(self, rules: NodeRules, max_rounds: int, threads: Executor | None = None) -> None:
        if self.lp_search:
            self.rounds += self.lp_search.advance(threads, max_rounds)
        else:
            self.rounds += explore_together(self.instance, self.searchers, rules, max_rounds, threads)
        self.run.record(self.rounds, self._objective(), self._bound())
        self._report_incumbent()

    def _has_nodes(self) -> bool:
        return bool(self.lp_search and self.lp_search.waiting) or any(
            it.stack.counters[HEIGHT] for it in self.searchers
        )

    def _should_continue(self) -> bool:
        return self._has_nodes() and self.rounds < self.max_rounds and not self.run.expired()

    def _objective(self) -> float:
        return float(self.incumbent.values[OBJECTIVE])

    def _scale(self) -> float:
        """The incumbent's cost above what any solution pays for its links."""
        return self._objective() - float(self.instance.cost.min(axis=0).sum())

    def _bound(self) -> float:
        least = min(self._objective(), self.lp_search.bound() if self.lp_search else np.inf)
        return float(
            min(it.stack.bounds[: it.stack.counters[HEIGHT]].min(initial=least) for it in self.searchers)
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
