"""Factoring sparse quasi-definite matrices of one pattern: by QDLDL or, where they fill in, by LAPACK."""

from functools import cached_property
from typing import Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from ...problems.arrays import Floats, Integers
from ..runtime.clock import imported

# The orders at which a dense factorisation is considered, and how many times more operations it does in a second.
DENSE_ORDERS, DENSE_ADVANTAGE = range(150, 5000), 8
# A triangle with this share of its entries is sure to fill in.
SURELY_DENSE = 0.25
LAPACK_BLOCK = 64


class SymmetricFactors:
    def __init__(self, column_starts: Integers, rows: Integers) -> None:
        """The pattern of the upper triangle, with its whole diagonal."""
        self._order = order = column_starts.size - 1
        self._pattern = column_starts, rows
        self._is_dense = order in DENSE_ORDERS and rows.size >= SURELY_DENSE * order**2 / 2
        self._sparse: Any = None
        self._dense: Any = None

    def factor(self, entries: Floats) -> None:
        self._matrix.data = entries
        if self._is_dense:
            table, room = self._matrix.toarray(order="F"), LAPACK_BLOCK * self._order
            self._dense = imported("scipy.linalg.lapack").dsytrf(table, lwork=room, overwrite_a=True)[:2]
        elif self._sparse is not None:
            self._sparse.update(self._matrix, True)
        else:
            self._sparse = qdldl.Solver(self._matrix, True)  # pyright: ignore[reportAttributeAccessIssue]
            self._is_dense = (
                self._order in DENSE_ORDERS and self.operations() > self._order**3 / 3 / DENSE_ADVANTAGE
            )

    def solve(self, rhs: Floats) -> Floats:
        if self._dense is None:
            return self._sparse.solve(rhs)
        return imported("scipy.linalg.lapack").dsytrs(*self._dense, rhs)[0]

    def operations(self) -> float:
        """The multiply-adds of a sparse factorisation, twice over, or as many as would take a dense one's time."""
        if self._is_dense:
            return self._order**3 / 3 / DENSE_ADVANTAGE
        return self._sparse_operations

    @cached_property
    def _sparse_operations(self) -> float:
        lengths = np.diff(self._sparse.factors()[0].indptr).astype(np.float64)
        return float(lengths @ lengths)

    @cached_property
    def _matrix(self) -> csc_matrix:
        """Filled in afterwards, as the constructor would narrow the indices, for QDLDL to widen at each call."""
        matrix = csc_matrix((self._order, self._order))
        matrix.indptr, matrix.indices = self._pattern
        return matrix
