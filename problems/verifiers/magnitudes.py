"""The absolute values of a matrix's entries, whichever way the matrix is held."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats
from ..margins import Margins
from .checks import row_slices

Matrix = Floats | csc_array | Margins


class Magnitudes:
    """A dense matrix is gone through a few rows at a time, so that a large one is never copied."""

    def __init__(self, matrix: Matrix) -> None:
        self.shape: tuple[int, int] = matrix.shape  # pyright: ignore[reportAttributeAccessIssue]
        if isinstance(matrix, csc_array):
            # Not abs(), which would first sort the rows of each column.
            matrix = csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=self.shape)
        self._matrix = matrix

    def row_terms(self, sizes: Floats) -> Floats:
        """|A|·sizes."""
        if not isinstance(matrix := self._matrix, np.ndarray):
            return matrix @ sizes
        return np.concatenate(
            [np.zeros(0), *(np.abs(matrix[rows]) @ sizes for rows in row_slices(self.shape))]
        )

    def column_terms(self, sizes: Floats) -> Floats:
        """|A|ᵀ·sizes."""
        if not isinstance(matrix := self._matrix, np.ndarray):
            return sizes @ matrix
        return sum(
            (sizes[rows] @ np.abs(matrix[rows]) for rows in row_slices(self.shape)), np.zeros(self.shape[1])
        )

    @cached_property
    def row_extremes(self) -> tuple[Floats, Floats]:
        """Each row's least and largest nonzero magnitude; 1 for an empty row."""
        least, largest = np.full(self.shape[0], np.inf), np.zeros(self.shape[0])
        if isinstance(matrix := self._matrix, csc_array):
            np.minimum.at(least, matrix.indices, matrix.data)
            np.maximum.at(largest, matrix.indices, matrix.data)
        elif isinstance(matrix, np.ndarray):
            for rows in row_slices(self.shape):
                sizes = np.abs(matrix[rows])
                largest[rows] = sizes.max(axis=1)
                least[rows] = (sizes if sizes.all() else np.where(sizes > 0, sizes, np.inf)).min(axis=1)
        return np.where(largest > 0, least, 1.0), np.where(largest > 0, largest, 1.0)

    def nonzeros(self) -> int:
        if isinstance(matrix := self._matrix, Margins):
            return len(matrix.table_shape) * self.shape[1]
        return int(np.count_nonzero(matrix)) if isinstance(matrix, np.ndarray) else matrix.nnz
