"""What the dense fronts leave: large sparse nodes and all above them, factored together by QDLDL."""

from typing import Any

import numpy as np
import qdldl
from scipy.sparse import coo_array, csc_matrix

from ....problems.arrays import Flags, Floats, Integers
from .fronts import Fronts
from .layout import Layout

# A column with more entries stays an unknown, as the normal equations would get a dense block from it.
LONGEST_ELIMINATED = 24
# QDLDL cannot mend a pivot, so each row's diagonal is raised by this share, above the rounding of its sum.
DIAGONAL_RAISE = 1e-14


class Remainder:
    def __init__(self, layout: Layout, fronts: Fronts) -> None:
        self.layout, self.fronts, rows = layout, fronts, layout.rhs.size
        has_row, has_column = (
            ~fronts.is_dense.repeat(np.diff(first)) for first in (layout.first_row, layout.first_column)
        )
        lengths = np.diff(layout.columns.starts)
        self.is_kept: Flags = layout.is_link | (has_column & (lengths > LONGEST_ELIMINATED))
        """The columns that are unknowns, here or in a front."""
        self._kept = np.flatnonzero(has_column & self.is_kept)
        self.unknowns = np.concatenate([np.flatnonzero(has_row), rows + self._kept])
        self._place = np.full(rows + lengths.size, -1)
        self._place[self.unknowns] = np.arange(self.unknowns.size)
        self._tops = np.flatnonzero(fronts.is_dense & ~fronts.is_dense[layout.parent])
        self._border = _runs(
            fronts.member_starts[self._tops] + fronts.pivots[self._tops], fronts.member_starts[self._tops + 1]
        )
        self._matrix, self._assembly = self._pattern(np.flatnonzero(has_column & ~self.is_kept))
        self._diagonal = self._matrix.indptr[1:] - 1
        self._solver: Any = None

    def update(self, theta: Floats, shift: float) -> None:
        entries = self._assembly @ np.concatenate([theta, self.fronts.complements, [1.0]])
        of_rows, of_columns = np.split(self._diagonal, [self.unknowns.size - self._kept.size])
        entries[of_rows] += shift + DIAGONAL_RAISE * np.abs(entries[of_rows])
        entries[of_columns] -= 1 / theta[self._kept] + DIAGONAL_RAISE * np.abs(entries[of_columns])
        self._matrix.data = entries
        if self._solver is None:
            self._solver = qdldl.Solver(self._matrix, upper=True)  # pyright: ignore[reportAttributeAccessIssue]
        else:
            self._solver.update(self._matrix, upper=True)

    def solve(self, values: Floats) -> None:
        rhs = values[self.unknowns]
        if self._border.size:
            rhs += np.bincount(
                self._place[self.fronts.members[self._border]], self.fronts.passed[self._border], rhs.size
            )
        values[self.unknowns] = self._solver.solve(rhs)

    def _pattern(self, eliminated: Integers) -> tuple[csc_matrix, coo_array]:
        """The upper triangle, and the map to its entries from Θ, the Schur complements and a final 1."""
        (starts, indices, values), fronts, place = self.layout.columns, self.fronts, self._place
        columns, size = starts.size - 1, self.unknowns.size
        one = columns + fronts.complements.size

        first, second, owner = _pairs(starts[eliminated], starts[eliminated + 1])
        products = (
            place[indices[first]],
            place[indices[second]],
            eliminated[owner],
            values[first] * values[second],
        )

        tops = self._tops
        first, second, _ = _pairs(
            fronts.member_starts[tops] + fronts.pivots[tops], fronts.member_starts[tops + 1]
        )
        sources = columns + _runs(fronts.complement_starts[tops], fronts.complement_starts[tops + 1])
        complements = (
            place[fronts.members[first]],
            place[fronts.members[second]],
            sources,
            np.ones(first.size),
        )

        at = _runs(starts[self._kept], starts[self._kept + 1])
        links = place[self.layout.rhs.size + self._kept].repeat(np.diff(starts)[self._kept])
        is_here = place[indices[at]] >= 0
        couplings = (
            place[indices[at]][is_here],
            links[is_here],
            np.full(is_here.sum(), one),
            values[at][is_here],
        )

        diagonal = np.arange(size), np.arange(size), np.full(size, one), np.zeros(size)
        first, second, sources, factors = map(
            np.concatenate, zip(products, complements, couplings, diagonal, strict=True)
        )
        cells, targets = np.unique(
            np.maximum(first, second) * size + np.minimum(first, second), return_inverse=True
        )
        pointers = np.searchsorted(cells, np.arange(size + 1) * size)
        matrix = csc_matrix((np.ones(cells.size), cells % size, pointers), shape=(size, size))
        return matrix, coo_array((factors, (targets, sources)), shape=(cells.size, one + 1))


def _runs(starts: Integers, ends: Integers) -> Integers:
    """All the ranges, end to end."""
    lengths = ends - starts
    return np.arange(lengths.sum()) + (ends - lengths.cumsum()).repeat(lengths)


def _pairs(starts: Integers, ends: Integers) -> tuple[Integers, Integers, Integers]:
    """Within each range, the upper triangle of pairs row by row, and the range's number."""
    firsts, owners = _runs(starts, ends), np.arange(starts.size).repeat(ends - starts)
    counts = ends[owners] - firsts
    return firsts.repeat(counts), _runs(firsts, ends[owners]), owners.repeat(counts)
