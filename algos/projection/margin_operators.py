"""The operators that sum a plan along its axes."""

from itertools import combinations

import numpy as np

from ...problems.arrays import Floats
from ..runtime.compiled import vector_kernel, vector_loop
from ..runtime.thread_pool import ThreadPool, part_range
from .factors import solve_positive
from .operator import Operator, added


class TransportOperator(Operator):
    """Row sums, then column sums, of an m × n plan. No matrix is stored."""

    def __init__(self, sides: tuple[int, ...], thread_pool: ThreadPool) -> None:
        self.sides, self.thread_pool = sides, thread_pool

    def product(self, x: Floats) -> Floats:
        return added(self.thread_pool.run(_margins, x.reshape(self.sides)))

    def transposed(self, y: Floats, out: Floats) -> Floats:
        self.thread_pool.run(_outer_sum, y, out.reshape(self.sides))
        return out

    def squares(self, weights: Floats) -> Floats:
        return self.product(weights)

    def lengths(self) -> Floats:
        return np.repeat(np.prod(self.sides) / np.array(self.sides), self.sides)

    def solve_normal(self, weights: Floats, shift: Floats, rhs: Floats) -> Floats:
        # Both diagonal blocks are diagonal, so eliminate the longer side and factor only the shorter.
        m, n = self.sides
        cells, diagonal = weights.reshape(m, n), self.product(weights) + shift
        long, short = slice(0, m), slice(m, m + n)
        if m < n:
            cells, long, short = cells.T, short, long
        scaled = cells / np.sqrt(diagonal[long])[:, None]
        schur = scaled.T @ scaled
        np.negative(schur, out=schur)
        schur[np.diag_indices_from(schur)] += diagonal[short]
        solution = np.empty(m + n)
        solution[short] = solve_positive(schur, rhs[short] - (rhs[long] / diagonal[long]) @ cells)
        solution[long] = (rhs[long] - cells @ solution[short]) / diagonal[long]
        return solution


class ThreeIndexOperator(TransportOperator):
    """The totals of suppliers, depots and consumers: those of suppliers and pairs, and then those of the pairs."""

    def __init__(self, sides: tuple[int, ...], thread_pool: ThreadPool) -> None:
        super().__init__(sides, thread_pool)
        self.outer = TransportOperator((sides[0], sides[1] * sides[2]), thread_pool)
        self.inner = TransportOperator(sides[1:], ThreadPool(1))

    def product(self, x: Floats) -> Floats:
        suppliers, pairs = np.split(self.outer.product(x), self.sides[:1])
        return np.concatenate([suppliers, self.inner.product(pairs)])

    def transposed(self, y: Floats, out: Floats) -> Floats:
        suppliers, others = np.split(y, self.sides[:1])
        return self.outer.transposed(
            np.concatenate([suppliers, self.inner.transposed(others, np.empty(self.outer.sides[1]))]), out
        )

    def solve_normal(self, weights: Floats, shift: Floats, rhs: Floats) -> Floats:
        normal, ends = np.diag(self.product(weights) + shift), np.cumsum(self.sides)
        axes = [slice(end - side, end) for side, end in zip(self.sides, ends, strict=True)]
        for first, second in combinations(range(3), 2):
            normal[axes[first], axes[second]] = block = weights.reshape(self.sides).sum(
                axis=3 - first - second
            )
            normal[axes[second], axes[first]] = block.T
        return solve_positive(normal, rhs)


@vector_kernel
def _margins(part: int, parts: int, cells: Floats) -> Floats:
    m, n = cells.shape
    start, end = part_range(part, parts, len(cells))
    sums = np.zeros(m + n)
    column_sums = sums[m:]
    for i in range(start, end):
        row_sum = 0.0
        for j in range(n):
            row_sum += cells[i, j]
            column_sums[j] += cells[i, j]
        sums[i] = row_sum
    return sums


@vector_loop
def _outer_sum(part: int, parts: int, y: Floats, out: Floats) -> None:
    of_columns = y[len(out) :]
    start, end = part_range(part, parts, len(out))
    for i in range(start, end):
        of_row = y[i]
        for j in range(of_columns.size):
            out[i, j] = of_row + of_columns[j]
