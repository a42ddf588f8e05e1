"""The absolute values of a matrix's entries, whichever way the matrix is held."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Flags, Floats
from ..margins import Margins
from .checks import row_slices

Matrix = Floats | csc_array | Margins

SAMPLED_COLUMNS, SPARSE_DENSITY = 100, 0.1


class Magnitudes:
    """A dense matrix with negative entries is gone through a few rows at a time, so that it is never copied."""

    def __init__(self, matrix: Matrix) -> None:
        self.shape: tuple[int, int] = matrix.shape  # pyright: ignore[reportAttributeAccessIssue]
        if isinstance(matrix, csc_array):
            # Not abs(), which would first sort the rows of each column.
            matrix = csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=self.shape)
        self._matrix = matrix
        self.has_signs = isinstance(matrix, np.ndarray) and bool(
            matrix[:1].min(initial=0.0) < 0 or self._row_minima.min(initial=0.0) < 0
        )
        """Whether what is held here has negative entries."""

    @cached_property
    def _row_minima(self) -> Floats:
        return np.asarray(self._matrix).min(axis=1)

    def row_terms(self, sizes: Floats) -> Floats:
        """|A|·sizes."""
        if not self.has_signs:
            return self._matrix @ sizes
        return np.concatenate([part @ sizes for _, part in self._dense_slices()])

    def column_terms(self, sizes: Floats) -> Floats:
        """|A|ᵀ·sizes."""
        if not self.has_signs:
            return sizes @ self._matrix
        return sum((sizes[rows] @ part for rows, part in self._dense_slices()), np.zeros(self.shape[1]))

    def _dense_slices(self) -> Iterator[tuple[slice, Floats]]:
        for rows in row_slices(self.shape):
            part = np.asarray(self._matrix)[rows]
            yield rows, np.abs(part) if self.has_signs else part

    @cached_property
    def row_extremes(self) -> tuple[Floats, Floats]:
        """Each row's least and largest nonzero magnitude; 1 for an empty row."""
        least, largest = np.full(self.shape[0], np.inf), np.zeros(self.shape[0])
        if isinstance(matrix := self._matrix, csc_array):
            np.minimum.at(least, matrix.indices, matrix.data)
            np.maximum.at(largest, matrix.indices, matrix.data)
        elif isinstance(matrix, np.ndarray):
            for rows, sizes in self._dense_slices():
                largest[rows] = sizes.max(axis=1)
                least[rows] = sizes.min(axis=1) if self.has_signs else self._row_minima[rows]
                if not least[rows].all():
                    least[rows] = np.where(sizes > 0, sizes, np.inf).min(axis=1)
        return np.where(largest > 0, least, 1.0), np.where(largest > 0, largest, 1.0)

    def entries_of(self, rows: Flags) -> Floats:
        """The values that these rows hold, perhaps without their signs."""
        if isinstance(matrix := self._matrix, csc_array):
            return np.asarray(matrix.data[rows[matrix.indices]], np.float64)
        return matrix[rows] if isinstance(matrix, np.ndarray) else np.ones(1)

    def nonzeros(self) -> int:
        if isinstance(matrix := self._matrix, Margins):
            return len(matrix.table_shape) * self.shape[1]
        return int(np.count_nonzero(matrix)) if isinstance(matrix, np.ndarray) else matrix.nnz

    def is_sparse(self) -> bool:
        """Whether it is held as sparse, or a sample of its columns is mostly zeros."""
        if not isinstance(matrix := self._matrix, np.ndarray):
            return isinstance(matrix, csc_array)
        sample = matrix[:, :: self.shape[1] // SAMPLED_COLUMNS + 1]
        return bool(np.count_nonzero(sample) < SPARSE_DENSITY * sample.size)
