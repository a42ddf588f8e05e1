"""Transport by sifting: the network simplex on a working set of cells, which pricing of all the cells extends.

Cell (i, j) is the arc from supplier i to consumer j. Each round solves the problem on the working set, then adds
cells whose reduced costs violate optimality. When there are none, the plan is optimal for the whole problem.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from ...problems import TransportProblem
from ...problems.arrays import Floats, Integers
from ...problems.totals import rounding_error
from ..interface import Answer, Run
from ..network.basis import FlowProblem
from ..network.cuts import lighter_side
from ..network.phases import PLAIN_TOLERANCE, Simplex
from ..network.rebuild import excess_after
from ..network.tree import AT_UPPER, UNPRICED
from ..reformulation.balancing import drop_surplus_consumer, shortage, with_empty_margins
from ..reformulation.termination import qualified, relative_gap, spans_widely, violation_and_gap
from ..reformulation.whole_units import solve_in_whole_units
from .cell_pricing import best_cells
from .coarse_start import coarse_start, is_wide, with_data
from .warm_start import WarmStart, warm_start

# Each round adds at most this many cells from each row, and the best one from each column.
CELLS_PER_ROW = 4
# That number doubles after so many rounds, up to a limit.
ROUNDS_TO_DOUBLE, MOST_CELLS_PER_ROW = 6, 32
# The working set has settled if a round adds fewer cells than this for each row.
FEW_CELLS_PER_ROW = 0.01
# Pairwise summation splits a table into no fewer rows than this.
PAIRWISE_ROWS = 8


def solve_transport(problem: TransportProblem, run: Run, max_iterations: int | None) -> Answer:
    if problem.surplus < 0:
        return shortage(problem)
    return solve_in_whole_units(problem, run, lambda problem: _solve(problem, run, max_iterations))


def _solve(problem: TransportProblem, run: Run, max_iterations: int | None) -> Answer:
    balanced = problem.balanced()
    rows, columns = balanced.supply > 0, balanced.demand > 0
    if balanced.has_cell_bounds() or not rows.any():
        answer = Sifting(balanced, warm_start(balanced), run, max_iterations).solve()
    elif rows.all() and columns.all():
        answer = _solve_unbounded_cells(balanced, run, max_iterations)
    else:
        core = with_data(
            balanced, balanced.cost[np.ix_(rows, columns)], balanced.supply[rows], balanced.demand[columns]
        )
        answer = with_empty_margins(
            balanced, rows, columns, _solve_unbounded_cells(core, run, max_iterations)
        )
    return drop_surplus_consumer(problem, _tested(balanced, answer, run))


def _solve_unbounded_cells(problem: TransportProblem, run: Run, max_iterations: int | None) -> Answer:
    """The pivots on the smaller tables that give the start are counted, but not recorded in the trace."""
    (m, n), problem = problem.shape, copy(problem)
    problem.lower, problem.upper = np.array(0.0), np.array(np.inf)
    if is_wide(n, m):
        answer = _solve_unbounded_cells(
            with_data(problem, problem.cost.T, problem.demand, problem.supply), run, max_iterations
        )
        duals, ray = (None if it is None else np.roll(it, m) for it in (answer.duals, answer.ray))
        return replace(
            answer, point=None if answer.point is None else answer.point.T.copy(), duals=duals, ray=ray
        )
    recorded, pivots = len(run.trace), 0

    def solve_smaller(smaller: TransportProblem) -> Answer:
        nonlocal pivots
        answer = _solve_unbounded_cells(smaller, run, max_iterations)
        pivots = answer.iterations
        del run.trace[recorded:]
        return answer

    sifting = Sifting(
        problem, coarse_start(problem, solve_smaller) or warm_start(problem), run, max_iterations
    )
    sifting.pivots = pivots
    return sifting.solve()


def _tested(balanced: TransportProblem, answer: Answer, run: Run) -> Answer:
    """The rounding of a huge margin may have landed on a small one."""
    plan, margins = answer.point, np.append(balanced.supply, balanced.demand)
    if plan is None or answer.duals is None or not spans_widely(margins):
        return answer
    sums = np.append(plan.sum(axis=1), plan.sum(axis=0))
    violation, gap = violation_and_gap(sums, sums, margins, margins, answer.duals)
    error = max(violation, relative_gap(gap, float(np.vdot(balanced.cost, plan))))
    return qualified(answer, error, run.tolerance)


def _column_sums(table: Floats) -> Floats:
    """By pairwise summation, which NumPy uses only along rows."""
    while (half := len(table) // 2) >= PAIRWISE_ROWS:
        rest, table = table[2 * half :], table[:half] + table[half : 2 * half]
        table[: len(rest)] += rest
    return table.sum(axis=0)


class Sifting(Simplex):
    """Cells outside the working set `cells` are implicit nonbasic arcs, each at the bound that `states` records."""

    def __init__(
        self, problem: TransportProblem, start: WarmStart, run: Run, max_iterations: int | None
    ) -> None:
        self.problem, self.states, self.plan = problem, start.states, start.plan
        self.cells = start.cells
        m = problem.shape[0]
        tail, head, cost, capacity, flow = self._activate(self.cells)
        supply = np.concatenate([problem.supply, -problem.demand])
        supply_error = rounding_error(supply)
        if has_flow := problem.has_cell_bounds():
            supply -= np.append(self.plan.sum(axis=1), -_column_sums(self.plan))
            supply = excess_after(supply, tail, head, -flow)
        flows = FlowProblem(
            tail, head, cost, capacity, flow, supply, np.zeros((0, 0)), np.zeros(0), supply_error
        )
        if start.flows is not None:
            flows.flow, flows.crashes = start.flows, True
        super().__init__(flows, run, max_iterations, start.warm_duals)
        self.offset = float(np.vdot(problem.cost, self.plan) - cost @ flow) if has_flow else 0.0
        self._holds_a_plan, self._is_settled = start.holds_a_plan, False
        self.rounds, self._suppliers = 0, m

    def solve(self) -> Answer:
        answer = super().solve()
        if answer.ray is not None:
            answer.ray = lighter_side(answer.ray, np.append(self.problem.supply, self.problem.demand))
        for potentials in (answer.duals, answer.ray):
            if potentials is not None:
                potentials[self._suppliers :] *= -1
        if answer.point is not None:
            self.plan.ravel()[self.cells] = self._bound_at(self.problem.lower, self.cells) + answer.point
            answer.point = self.plan
        return replace(answer, details={"rounds": self.rounds, "listed_cells": self.cells.size})

    def optimise(self) -> int | None:
        while True:
            super().optimise()
            if not self._needs_pricing():
                return None
            potentials = self.basis.tree.potential
            tolerance = PLAIN_TOLERANCE * float(np.abs(potentials).max())
            cost_weight = 0.0 if self.in_phase_1 else 1.0
            per_row = min(CELLS_PER_ROW << min(self.rounds // ROUNDS_TO_DOUBLE, 8), MOST_CELLS_PER_ROW)
            cells = best_cells(self.problem.cost, cost_weight, self.states, potentials, -tolerance, per_row)
            self._is_settled = cells.size < FEW_CELLS_PER_ROW * self._suppliers
            if cells.size == 0:
                return None
            tail, head, cost, capacity, flow = self._activate(cells)
            self.basis.append(tail, head, cost_weight * cost, capacity, flow)
            self.cells = np.concatenate([self.cells, cells])
            self.costs = np.concatenate([self.costs, cost])
            self.offset -= float(cost @ flow)
            self.rounds += 1

    def _needs_pricing(self) -> bool:
        """A pass over the table is dear, so until there is a plan it is made only if it is likely to help."""
        if self.is_feasible or self.in_phase_1:
            return True
        is_stuck = self.at_last_penalty and self.carries_flow(self.basis.node_artificials, 1.0)
        return not self._holds_a_plan and (is_stuck or not self._is_settled)

    def largest_cost(self) -> float:
        return max(float(self.problem.cost.max()), -float(self.problem.cost.min())) or 1.0

    def _activate(self, cells: Integers) -> tuple[Integers, Integers, Floats, Floats, Floats]:
        """Mark cells as in the working set, and return their arcs' tails, heads, costs, capacities and flows."""
        problem, states = self.problem, self.states.ravel()
        rows, columns = np.divmod(cells, problem.shape[1])
        capacity = self._bound_at(problem.upper, cells) - self._bound_at(problem.lower, cells)
        flow = np.where(states[cells] == AT_UPPER, capacity, 0.0)
        states[cells] = UNPRICED
        return rows, problem.shape[0] + columns, problem.cost.ravel()[cells], capacity, flow

    @staticmethod
    def _bound_at(bound: Floats, cells: Integers) -> Floats:
        return np.full(cells.size, bound) if bound.ndim == 0 else bound.ravel()[cells]
