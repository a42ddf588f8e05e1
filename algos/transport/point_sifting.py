"""Transport between points, by sifting from coarse to fine with no cost table.

Each coarser level merges neighbouring points. Its plan gives the next level a working set that can carry a plan, and
its duals give that level's first potentials. A surplus goes to one more consumer, whose cells are always listed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...problems import Status
from ...problems.arrays import Floats, Integers
from ...problems.point_transport import PointTransportProblem
from ...problems.totals import rounding_error
from ..interface import Answer, Run, Stopped
from ..network.approximate_duals import ApproximateDuals
from ..network.basis import FlowProblem
from ..network.phases import PLAIN_TOLERANCE, Simplex
from ..reformulation.balancing import shortage
from ..reformulation.sizes import middle_size
from .clusters import CLUSTER_SIZE, clustered
from .point_pricing import NONE, Targets

# A level with no more cells than this lists them all.
MOST_CELLS_IN_FULL = 10_000
# The cells of each line that the first working set takes, and that a round adds.
FIRST_CELLS, CELLS_IN_A_ROUND = 4, 2


class Side:
    """The suppliers or the consumers of one level, reordered so that neighbours are together."""

    def __init__(self, points: Floats, masses: Floats, metric: str) -> None:
        self.order = clustered(points, masses).members.ravel()[: masses.size]
        """Where each was in the given arrays."""
        self.points, self.masses, self.size = points[self.order], masses[self.order], masses.size
        self.targets, self._metric = Targets(self.points, metric), metric

    def merged(self, group: int) -> "Side":
        starts = np.arange(0, self.size, group)
        masses = np.add.reduceat(self.masses, starts)
        return Side(
            np.add.reduceat(self.points * self.masses[:, None], starts) / masses[:, None],
            masses,
            self._metric,
        )

    def members(self, merged: "Side", lines: Integers, group: int) -> Integers:
        """By merged line; the last group repeats a member to fill its line."""
        return np.minimum(merged.order[lines, None] * group + np.arange(group), self.size - 1)


class Solution(NamedTuple):
    """Cell i·(n + 1) + j is from supplier i to consumer j, and consumer n takes the surplus."""

    cells: Integers
    amounts: Floats
    at_suppliers: Floats
    at_consumers: Floats


def solve_points(problem: PointTransportProblem, run: Run, max_iterations: int | None) -> Answer:
    (m, n), rows, columns = problem.shape, np.flatnonzero(problem.supply), np.flatnonzero(problem.demand)
    if problem.surplus < 0:
        return shortage(problem)
    if not columns.size:
        return Answer(Status.OPTIMAL, problem.plan_of(columns, columns, np.zeros(0)), np.zeros(m + n))
    suppliers = Side(problem.supplier_points[rows], problem.supply[rows], problem.metric)
    consumers = Side(problem.consumer_points[columns], problem.demand[columns], problem.metric)
    rows, columns, levels = (
        rows[suppliers.order],
        columns[consumers.order],
        Levels(problem, run, max_iterations),
    )
    try:
        solution = levels.solve(suppliers, consumers)
        duals = np.zeros(m + n)
        duals[rows], duals[m + columns] = solution.at_suppliers, solution.at_consumers
        _price_empty_lines(problem, suppliers, solution, duals, run)
    except Stopped as stop:
        return Answer(stop.status, iterations=levels.pivots)
    i, j = np.divmod(solution.cells, consumers.size + 1)
    is_real = j < consumers.size
    plan = problem.plan_of(rows[i[is_real]], columns[j[is_real]], solution.amounts[is_real])
    return Answer(Status.OPTIMAL, plan, duals, iterations=levels.pivots, details=levels.details)


def _price_empty_lines(
    problem: PointTransportProblem, suppliers: Side, solution: Solution, duals: Floats, run: Run
) -> None:
    """Give the lines with no mass the greatest duals that are feasible."""
    at_suppliers, at_consumers = np.split(duals, problem.shape[:1])
    if (empty := problem.demand == 0).any():
        at_consumers[empty] = _c_transform(
            suppliers, solution.at_suppliers, problem.consumer_points[empty], run
        )
    if (empty := problem.supply == 0).any():
        everyone = Side(problem.consumer_points, np.ones(problem.shape[1]), problem.metric)
        greatest = _c_transform(everyone, at_consumers[everyone.order], problem.supplier_points[empty], run)
        at_suppliers[empty] = np.minimum(greatest, 0.0) if problem.surplus else greatest


def _c_transform(side: Side, duals: Floats, points: Floats, run: Run) -> Floats:
    return side.targets.cheapest(duals, points, np.full(len(points), np.inf), 1, run)[1][:, 0]


class Levels:
    def __init__(self, problem: PointTransportProblem, run: Run, max_iterations: int | None) -> None:
        self.problem, self.run, self.max_iterations = problem, run, max_iterations
        self.pivots, self.details = 0, {}

    def solve(self, suppliers: Side, consumers: Side) -> Solution:
        level = Level(self.problem, suppliers, consumers, self.run)
        if suppliers.size * consumers.size <= MOST_CELLS_IN_FULL:
            cells, warm_duals = (
                level.cells_of(np.arange(suppliers.size)[:, None], np.arange(consumers.size)),
                None,
            )
        else:
            cells, warm_duals = self._start(level)
        sifting = PointSifting(level, cells.ravel(), self.max_iterations, warm_duals)
        sifting.pivots = self.pivots
        answer = sifting.solve()
        self.pivots, self.details = answer.iterations, answer.details
        if answer.status != Status.OPTIMAL or answer.point is None or answer.duals is None:
            raise Stopped(Status.ERROR if answer.status.is_answer else answer.status)
        # The duals are measured from that of the surplus, if there is one.
        duals, used = answer.duals - answer.duals[-1], answer.point > 0
        at_consumers = -duals[suppliers.size : suppliers.size + consumers.size]
        return Solution(sifting.cells[used], answer.point[used], duals[: suppliers.size], at_consumers)

    def _start(self, level: "Level") -> tuple[Integers, ApproximateDuals]:
        suppliers, consumers, run = level.suppliers, level.consumers, self.run
        # A side that is far smaller than the other waits until the two are alike.
        row_group = CLUSTER_SIZE if suppliers.size * CLUSTER_SIZE > consumers.size else 1
        column_group = CLUSTER_SIZE if consumers.size * CLUSTER_SIZE > suppliers.size else 1
        few_suppliers, few_consumers, recorded = (
            suppliers.merged(row_group),
            consumers.merged(column_group),
            len(run.trace),
        )
        coarse = self.solve(few_suppliers, few_consumers)
        del run.trace[recorded:]
        i, j = np.divmod(coarse.cells, few_consumers.size + 1)
        i, j = i[j < few_consumers.size], j[j < few_consumers.size]
        children = level.cells_of(
            suppliers.members(few_suppliers, i, row_group)[:, :, None],
            consumers.members(few_consumers, j, column_group)[:, None, :],
        )
        at_consumers = _c_transform(few_suppliers, coarse.at_suppliers, consumers.points, run)
        at_suppliers = _c_transform(consumers, at_consumers, suppliers.points, run)
        potentials = np.concatenate([at_suppliers, -at_consumers, np.zeros(level.has_surplus)])
        cells = np.union1d(children, level.best_cells(potentials, np.inf, FIRST_CELLS))
        tail, head, cost = level.arcs_of(cells)
        scale = middle_size(cost - potentials[tail] + potentials[head])
        return cells, ApproximateDuals(potentials, np.zeros(0), scale or self.problem.cost_ceiling() or 1.0)


class Level:
    """Nodes are the suppliers, the consumers, and the taker of any surplus."""

    def __init__(self, problem: PointTransportProblem, suppliers: Side, consumers: Side, run: Run) -> None:
        self.problem, self.suppliers, self.consumers, self.run = problem, suppliers, consumers, run
        self.has_surplus = int(problem.surplus > 0)
        self.supply_error = rounding_error(np.append(problem.supply, problem.demand))

    def cells_of(self, rows: Integers, columns: Integers | int) -> Integers:
        return rows * (self.consumers.size + 1) + columns

    def arcs_of(self, cells: Integers) -> tuple[Integers, Integers, Floats]:
        rows, columns = np.divmod(cells, self.consumers.size + 1)
        offsets = self.suppliers.points[rows] - self.consumers.points.take(columns, axis=0, mode="clip")
        return (
            rows,
            self.suppliers.size + columns,
            self.problem.costs_of(offsets) * (columns < self.consumers.size),
        )

    def best_cells(self, potentials: Floats, threshold: float, count: int) -> Integers:
        """Up to `count` in each row and in each column, with the least reduced costs below `threshold`."""
        suppliers, consumers, m = self.suppliers, self.consumers, self.suppliers.size
        at_suppliers, at_consumers = potentials[:m], -potentials[m : m + consumers.size]
        columns, _ = consumers.targets.cheapest(
            at_consumers, suppliers.points, at_suppliers + threshold, count, self.run
        )
        rows, _ = suppliers.targets.cheapest(
            at_suppliers, consumers.points, at_consumers + threshold, count, self.run
        )
        by_row = self.cells_of(np.arange(m)[:, None], columns)[columns != NONE]
        return np.union1d(by_row, self.cells_of(rows, np.arange(consumers.size)[:, None])[rows != NONE])


class PointSifting(Simplex):
    def __init__(
        self, level: Level, cells: Integers, max_iterations: int | None, warm_duals: ApproximateDuals | None
    ) -> None:
        self.level, self.rounds, self._random = level, 0, np.random.RandomState(0)
        to_surplus = level.cells_of(np.arange(level.suppliers.size * level.has_surplus), level.consumers.size)
        # Shuffled, so that a pricing block sees many rows.
        self.cells = self._random.permutation(np.append(cells, to_surplus))
        surplus = [-level.problem.surplus] * level.has_surplus
        supply = np.concatenate([level.suppliers.masses, -level.consumers.masses, surplus])
        flows = FlowProblem(
            *self._arcs(self.cells), supply, np.zeros((0, 0)), np.zeros(0), level.supply_error
        )
        super().__init__(flows, level.run, max_iterations, warm_duals)

    def solve(self) -> Answer:
        return replace(super().solve(), details={"rounds": self.rounds, "listed_cells": self.cells.size})

    def optimise(self) -> None:
        """The first working set can carry a plan, so no cell is added until one is found."""
        while True:
            super().optimise()
            if not self.is_feasible:
                return
            potentials = self.basis.tree.potential
            threshold = -2 * PLAIN_TOLERANCE * float(np.abs(potentials).max())
            cells = self.level.best_cells(potentials, threshold, CELLS_IN_A_ROUND)
            tail, head, cost = self.level.arcs_of(cells)
            # By the simplex method's own arithmetic, which has accepted every listed cell.
            cells = self._random.permutation(cells[cost - potentials[tail] + potentials[head] < threshold])
            if cells.size == 0:
                return
            self.basis.append(*self._arcs(cells))
            self.cells, self.rounds = np.append(self.cells, cells), self.rounds + 1

    def largest_cost(self) -> float:
        return self.level.problem.cost_ceiling() or 1.0

    def _arcs(self, cells: Integers) -> tuple[Integers, Integers, Floats, Floats, Floats]:
        return *self.level.arcs_of(cells), np.full(cells.size, np.inf), np.zeros(cells.size)
