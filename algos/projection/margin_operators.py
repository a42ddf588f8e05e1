"""Matrix-free operators for transport problems: A·x is the margins of a plan, its sums along each axis."""

from itertools import combinations

import numpy as np

from ...problems.arrays import Floats
from ..runtime.compiled import vector_kernel, vector_loop
from ..runtime.thread_pool import ThreadPool, part_range
from .normal_equations import cholesky_solve
from .operator import Operator, sum_parts


class TransportOperator(Operator):
    """Row sums, then column sums, of an m × n plan. No matrix is stored."""

    def __init__(self, shape: tuple[int, ...], thread_pool: ThreadPool) -> None:
        self.shape, self.thread_pool = shape, thread_pool

    def matvec(self, x: Floats) -> Floats:
        return sum_parts(self.thread_pool.run(_margins, x.reshape(self.shape)))

    def rmatvec(self, y: Floats, out: Floats) -> Floats:
        self.thread_pool.run(_outer_sum, y, out.reshape(self.shape))
        return out

    def normal_diagonal(self, weights: Floats) -> Floats:
        return self.matvec(weights)

    def row_counts(self) -> Floats:
        return np.repeat(np.prod(self.shape) / np.array(self.shape), self.shape)

    def solve_normal(self, weights: Floats, regularisation: Floats, rhs: Floats) -> Floats:
        # Both diagonal blocks are diagonal, so eliminate the larger and factor the Schur complement.
        m, n = self.shape
        cells, diagonal = weights.reshape(m, n), self.matvec(weights) + regularisation
        eliminated, kept = slice(0, m), slice(m, m + n)
        if m < n:
            cells, eliminated, kept = cells.T, kept, eliminated
        scaled = cells / np.sqrt(diagonal[eliminated])[:, None]
        schur = scaled.T @ scaled
        np.negative(schur, out=schur)
        schur[np.diag_indices_from(schur)] += diagonal[kept]
        solution = np.empty(m + n)
        solution[kept] = cholesky_solve(schur, rhs[kept] - (rhs[eliminated] / diagonal[eliminated]) @ cells)
        solution[eliminated] = (rhs[eliminated] - cells @ solution[kept]) / diagonal[eliminated]
        return solution


class ThreeIndexOperator(TransportOperator):
    """The margins of a suppliers × depots × consumers plan, from two two-index operators.

    `outer` treats the plan as suppliers × (depot, consumer) pairs, and `inner` takes the margins of the pairs' totals.
    """

    def __init__(self, shape: tuple[int, ...], thread_pool: ThreadPool) -> None:
        super().__init__(shape, thread_pool)
        self.supplier_count, depots, consumers = shape
        self.pair_count = depots * consumers
        self.outer = TransportOperator((self.supplier_count, self.pair_count), thread_pool)
        self.inner = TransportOperator((depots, consumers), ThreadPool(1))

    def matvec(self, x: Floats) -> Floats:
        suppliers, pairs = np.split(self.outer.matvec(x), [self.supplier_count])
        return np.concatenate([suppliers, self.inner.matvec(pairs)])

    def rmatvec(self, y: Floats, out: Floats) -> Floats:
        suppliers, others = np.split(y, [self.supplier_count])
        return self.outer.rmatvec(
            np.concatenate([suppliers, self.inner.rmatvec(others, np.empty(self.pair_count))]), out
        )

    def solve_normal(self, weights: Floats, regularisation: Floats, rhs: Floats) -> Floats:
        normal, ends = np.diag(self.matvec(weights) + regularisation), np.cumsum(self.shape)
        axes = [slice(end - length, end) for length, end in zip(self.shape, ends, strict=True)]
        for first, second in combinations(range(3), 2):
            normal[axes[first], axes[second]] = block = weights.reshape(self.shape).sum(
                axis=3 - first - second
            )
            normal[axes[second], axes[first]] = block.T
        return cholesky_solve(normal, rhs)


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
    column_duals = y[len(out) :]
    start, end = part_range(part, parts, len(out))
    for i in range(start, end):
        row_dual = y[i]
        for j in range(column_duals.size):
            out[i, j] = row_dual + column_duals[j]
