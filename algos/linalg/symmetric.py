"""LDLᵀ factorisations of quasi-definite matrices with one sparsity pattern: by QDLDL or, after much fill-in, LAPACK."""

from functools import cached_property
from typing import Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from ...problems.arrays import Floats, Integers
from ..runtime.clock import imported

# The matrix orders at which a dense factorisation is considered, and its flop rate relative to a sparse one.
DENSE_ORDERS, DENSE_ADVANTAGE = range(150, 5000), 8
# At this density of the upper triangle, the factor is taken to be dense without trying QDLDL.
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
        """Factor the matrix with these values on the pattern. The first call also does the symbolic analysis."""
        self._matrix.data = entries
        if self._is_dense:
            dense, workspace_size = self._matrix.toarray(order="F"), LAPACK_BLOCK * self._order
            ldl, pivots, _ = imported("scipy.linalg.lapack").dsytrf(
                dense, lwork=workspace_size, overwrite_a=True
            )
            self._dense = ldl, pivots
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
        """The flops of a sparse factorisation. For a dense one, the sparse flops that would take as long."""
        if self._is_dense:
            return self._order**3 / 3 / DENSE_ADVANTAGE
        return self._sparse_operations

    @cached_property
    def _sparse_operations(self) -> float:
        lower_factor, *_ = self._sparse.factors()
        column_counts = np.diff(lower_factor.indptr).astype(np.float64)
        return float(column_counts @ column_counts)

    @cached_property
    def _matrix(self) -> csc_matrix:
        """The pattern is set after construction, which would narrow the indices that QDLDL then widens at each call."""
        matrix = csc_matrix((self._order, self._order))
        matrix.indptr, matrix.indices = self._pattern
        return matrix
