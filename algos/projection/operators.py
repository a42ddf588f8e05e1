"""Constraint matrices, as the dual methods see them: three products and a normal-equations solve."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...problems.arrays import Floats
from ..compiled import vector_kernel

# Columns scaled and multiplied at a time, so that a large matrix is never copied.
PANEL_COLUMNS = 2048


class Operator(ABC):
    @abstractmethod
    def product(self, x: Floats) -> Floats:
        """A·x."""

    @abstractmethod
    def transposed(self, y: Floats, out: Floats) -> Floats:
        """Aᵀ·y, into `out`."""

    @abstractmethod
    def entry_squares(self, weights: Floats) -> Floats:
        """For each row, the mean of weight·entry² over its entries."""

    @abstractmethod
    def solve_normal(self, weights: Floats, shift: Floats, rhs: Floats) -> Floats:
        """Solve (A·diag(weights)·Aᵀ + diag(shift))·y = rhs; raises LinAlgError if `shift` is too small."""


class DenseOperator(Operator):
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    def product(self, x: Floats) -> Floats:
        return self.matrix @ x

    def transposed(self, y: Floats, out: Floats) -> Floats:
        return np.dot(y, self.matrix, out=out)

    def entry_squares(self, weights: Floats) -> Floats:
        return np.einsum("ij,ij,j->i", self.matrix, self.matrix, weights) / weights.size

    def solve_normal(self, weights: Floats, shift: Floats, rhs: Floats) -> Floats:
        normal = np.diag(shift)
        for start in range(0, weights.size, PANEL_COLUMNS):
            columns = slice(start, start + PANEL_COLUMNS)
            panel = self.matrix[:, columns] * np.sqrt(weights[columns])
            normal += panel @ panel.T
        return _solve_positive(normal, rhs)


class TransportOperator(Operator):
    """Row sums, then column sums, of an m × n plan. No matrix is stored."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape

    def product(self, x: Floats) -> Floats:
        return _margins(x.reshape(self.shape))

    def transposed(self, y: Floats, out: Floats) -> Floats:
        _outer_sum(y, out.reshape(self.shape))
        return out

    def entry_squares(self, weights: Floats) -> Floats:
        m, n = self.shape
        return self.product(weights) / np.repeat([n, m], [m, n])

    def solve_normal(self, weights: Floats, shift: Floats, rhs: Floats) -> Floats:
        # Both diagonal blocks are diagonal, so eliminate the longer side and factor only the shorter.
        m, n = self.shape
        cells, diagonal = weights.reshape(m, n), self.product(weights) + shift
        long, short = slice(0, m), slice(m, m + n)
        if m < n:
            cells, long, short = cells.T, short, long
        scaled = cells / np.sqrt(diagonal[long])[:, None]
        schur = scaled.T @ scaled
        np.negative(schur, out=schur)
        schur[np.diag_indices_from(schur)] += diagonal[short]
        solution = np.empty(m + n)
        solution[short] = _solve_positive(schur, rhs[short] - (rhs[long] / diagonal[long]) @ cells)
        solution[long] = (rhs[long] - cells @ solution[short]) / diagonal[long]
        return solution


def _solve_positive(matrix: Floats, rhs: Floats) -> Floats:
    factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    return cho_solve(factor, rhs, check_finite=False)


@vector_kernel
def _margins(cells: Floats) -> Floats:
    m, n = cells.shape
    sums = np.zeros(m + n)
    column_sums = sums[m:]
    for i in range(m):
        row_sum = 0.0
        for j in range(n):
            row_sum += cells[i, j]
            column_sums[j] += cells[i, j]
        sums[i] = row_sum
    return sums


@vector_kernel
def _outer_sum(y: Floats, out: Floats) -> None:
    m, n = out.shape
    of_columns = y[m:]
    for i in range(m):
        of_row = y[i]
        for j in range(n):
            out[i, j] = of_row + of_columns[j]
