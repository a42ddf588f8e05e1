"""Sparse LU factorisation in rationals. No pivot is too small, so they are chosen for sparsity alone."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from ...problems.proofs.records import ZERO, Rational
from .budget import Budget

Sparse = dict[int, Rational]


class Pivot(NamedTuple):
    row: int
    column: int
    value: Rational
    rest_of_row: Sparse
    """A row of U."""
    multipliers: Sparse
    """A column of L."""


class Factors:
    """Of a maximal nonsingular submatrix: the rows and columns of its `pivots`.

    Columns of a lower `priority` number are taken first. With `symmetric`, the pivots lie on the diagonal, which
    suits a positive semidefinite matrix.
    """

    def __init__(
        self,
        columns: Mapping[int, Sparse],
        budget: Budget,
        *,
        priority: Mapping[int, int] | None = None,
        symmetric: bool = False,
    ) -> None:
        self.pivots: list[Pivot] = []
        self._budget, self._priority = budget, priority or {}
        budget.spend(2 * sum(map(len, columns.values())))
        self._rows: defaultdict[int, Sparse] = defaultdict(dict)
        self._patterns = {j: set(column) for j, column in columns.items()}
        for j, column in columns.items():
            for i, value in column.items():
                self._rows[i][j] = value
        self._queue = [self._rank(j) for j in columns]
        heapify(self._queue)
        self._singletons = [i for i, row in self._rows.items() if len(row) == 1]
        self._takes_singletons = not (symmetric or priority)
        while place := self._singleton_row() or self._shortest_column(symmetric):
            self._eliminate(*place)

    def solve(self, rhs: Sparse) -> Sparse:
        """FTRAN: from a vector by rows to the nonzeros of one by columns."""
        rhs, solution = dict(rhs), {}
        self._budget.spend(len(self.pivots))
        for pivot in self.pivots:
            if value := rhs.get(pivot.row):
                self._budget.spend(len(pivot.multipliers), value)
                subtract(rhs, value, pivot.multipliers)
        for pivot in reversed(self.pivots):
            if value := rhs.get(pivot.row, ZERO) - dot(pivot.rest_of_row, solution):
                self._budget.spend(1 + len(pivot.rest_of_row), value)
                solution[pivot.column] = value / pivot.value
        return solution

    def solve_transposed(self, rhs: Sparse) -> Sparse:
        """BTRAN: from a vector by columns to the nonzeros of one by rows."""
        rhs, solution = dict(rhs), {}
        self._budget.spend(len(self.pivots))
        for pivot in self.pivots:
            if value := rhs.get(pivot.column):
                self._budget.spend(1 + len(pivot.rest_of_row), value)
                solution[pivot.row] = value = value / pivot.value
                subtract(rhs, value, pivot.rest_of_row)
        for pivot in reversed(self.pivots):
            if change := dot(pivot.multipliers, solution):
                self._budget.spend(len(pivot.multipliers), change)
                solution[pivot.row] = solution.get(pivot.row, ZERO) - change
        return solution

    def _rank(self, column: int) -> tuple[int, int, int]:
        return self._priority.get(column, 0), len(self._patterns[column]), column

    def _singleton_row(self) -> tuple[int, int] | None:
        while self._takes_singletons and self._singletons:
            if len(row := self._rows[i := self._singletons.pop()]) == 1:
                return i, next(iter(row))
        return None

    def _shortest_column(self, symmetric: bool) -> tuple[int, int] | None:
        while self._queue:
            entry = heappop(self._queue)
            # An entry goes stale when its column changes, and a fresh one is then in the queue.
            if (pattern := self._patterns[j := entry[-1]]) and entry == self._rank(j):
                return j if symmetric else min(pattern, key=lambda i: len(self._rows[i])), j
        return None

    def _eliminate(self, row: int, column: int) -> None:
        rest, patterns = self._rows.pop(row), self._patterns
        value, multipliers = rest.pop(column), {}
        for i in patterns[column] - {row}:
            other = self._rows[i]
            multipliers[i] = multiplier = other.pop(column) / value
            self._budget.spend(1 + len(rest), multiplier)
            for j, entry in rest.items():
                if updated := other.get(j, ZERO) - multiplier * entry:
                    other[j] = updated
                    patterns[j].add(i)
                else:
                    del other[j]
                    patterns[j].discard(i)
            if len(other) == 1:
                self._singletons.append(i)
        patterns[column].clear()
        for j in rest:
            patterns[j].discard(row)
            heappush(self._queue, self._rank(j))
        self.pivots.append(Pivot(row, column, value, rest, multipliers))


def dot(first: Sparse, second: Sparse) -> Rational:
    total = ZERO
    for place, value in first.items():
        if place in second:
            total += value * second[place]
    return total


def subtract(target: Sparse, multiple: Rational, vector: Sparse) -> None:
    for place, value in vector.items():
        target[place] = target.get(place, ZERO) - multiple * value
