"""An LP written as in a modelling language, an array of variables or constraints at a time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array

from ...problems import BlockProblem
from ...problems.arrays import Floats
from .numbers import Shape

Indices = NDArray[np.intp]


class Model:
    def __init__(self) -> None:
        self._columns, self._rows = np.empty((3, 0)), np.empty((2, 0))
        self._entries: list[list[NDArray]] = []

    def variables(
        self, shape: Shape, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Indices:
        self._columns, indices = _extended(self._columns, shape, cost, lower, upper)
        return indices

    def constraints(
        self,
        shape: Shape,
        *terms: tuple[ArrayLike, Indices],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Indices:
        """Each term is coefficients and variables. They are broadcast, and any leading axes are summed over."""
        self._rows, rows = _extended(self._rows, shape, lower, upper)
        for coefficients, variables in terms:
            self.add(rows, coefficients, variables)
        return rows

    def equations(self, shape: Shape, *terms: tuple[ArrayLike, Indices], rhs: ArrayLike = 0.0) -> Indices:
        return self.constraints(shape, *terms, lower=rhs, upper=rhs)

    def add(self, rows: Indices, coefficients: ArrayLike, variables: Indices) -> None:
        self._entries.append([it.ravel() for it in np.broadcast_arrays(coefficients, rows, variables)])

    def problem(self, maximise: bool = False) -> BlockProblem:
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = coo_array(
            (values * 1.0, (rows, columns)), (self._rows.shape[1], self._columns.shape[1])
        ).tocsc()
        matrix.eliminate_zeros()
        (cost, lower, upper), (row_lower, row_upper) = self._columns, self._rows
        return BlockProblem(cost, row_lower, row_upper, lower, upper, matrix=matrix, maximise=maximise)


def _extended(table: Floats, shape: Shape, *fields: ArrayLike) -> tuple[Floats, Indices]:
    """The table with a column for each new item, and their indices."""
    new = np.array([np.broadcast_to(field, shape).ravel() for field in fields])
    return np.hstack([table, new]), table.shape[1] + np.arange(new.shape[1]).reshape(shape)
