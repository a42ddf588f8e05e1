"""The constraint matrix of a transportation problem with any number of indices, which is never stored."""

from math import prod

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from .arrays import Floats, indices, require
from .errors import InputError

MOST_CELLS = 10**9


class Margins:
    """x is a table of this shape, row by row. There is a row for the total of each slice, axis by axis."""

    # So that `vector @ margins` comes here, and not to NumPy.
    __array_ufunc__ = None

    def __init__(self, table_shape: ArrayLike) -> None:
        lengths = indices("margins", table_shape, None, MOST_CELLS)
        require(lengths > 0, "margins", lengths, "it must be positive")
        self.table_shape: tuple[int, ...] = tuple(lengths.tolist())
        if len(self.table_shape) not in (2, 3) or prod(self.table_shape) > MOST_CELLS:
            raise InputError(
                f"margins must be the two or three dimensions of a table of at most {MOST_CELLS:,} cells"
            )
        self.shape = sum(self.table_shape), prod(self.table_shape)

    def __matmul__(self, x: Floats) -> Floats:
        table, axes = x.reshape(self.table_shape), set(range(len(self.table_shape)))
        return np.concatenate([table.sum(axis=tuple(axes - {axis})) for axis in sorted(axes)])

    def __rmatmul__(self, y: Floats) -> Floats:
        return np.ravel(sum(np.ix_(*np.split(y, np.cumsum(self.table_shape)[:-1]))))

    def __abs__(self) -> "Margins":
        return self

    def stored(self) -> csc_array:
        count, cells = len(self.table_shape), self.shape[1]
        rows = np.indices(self.table_shape).reshape(count, -1).T + np.cumsum([0, *self.table_shape[:-1]])
        return csc_array((np.ones(rows.size), rows.ravel(), count * np.arange(cells + 1)), shape=self.shape)
