"""What the dense fronts leave: large sparse nodes and all above them, factored together by a library."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Flags, Floats, Integers
from ...linalg.symmetric import SymmetricFactors
from ...runtime.callback import Callback
from ...runtime.compiled import routine, uint64
from ...runtime.intrinsics import call_back
from .assembly import Terms, assemble, plan_terms
from .fronts import Fronts
from .layout import Layout

# A column with more entries stays an unknown, as the normal equations would get a dense block from it.
LONGEST_ELIMINATED = 24
# QDLDL cannot mend a pivot, so each row's diagonal is raised by this share, above the rounding of its sum.
DIAGONAL_RAISE = 1e-14
# What a kernel asks of the library.
FACTOR, SOLVE = 0, 1


class Remainder(NamedTuple):
    unknowns: Integers
    place: Integers
    """The inverse of `unknowns`, and -1 for the rest."""
    tops: Integers
    """The dense nodes whose parents are here."""
    terms: Terms
    entries: Floats
    """Of the upper triangle, by columns, each of which starts with its diagonal."""
    values: Floats
    """A right-hand side, and then its solution."""


def plan_remainder(layout: Layout, fronts: Fronts) -> tuple[Remainder, Flags]:
    """Also returns which columns are unknowns, here or in a front."""
    rows, is_sparse = layout.rhs.size, ~fronts.is_dense
    has_row = is_sparse.repeat(np.diff(layout.first_row))
    has_column = is_sparse.repeat(np.diff(layout.first_column))
    is_kept = layout.is_link | (has_column & (np.diff(layout.columns.starts) > LONGEST_ELIMINATED))
    unknowns = np.flatnonzero(np.concatenate([has_row, has_column & is_kept]))
    place = np.full(rows + is_kept.size, -1)
    place[unknowns] = np.arange(unknowns.size)
    tops = np.flatnonzero(fronts.is_dense & is_sparse[layout.parent])
    terms = plan_terms(layout.columns, fronts, np.flatnonzero(has_column), tops, place, unknowns.size)
    return Remainder(
        unknowns, place, tops, terms, np.zeros(terms.rows.size), np.zeros(unknowns.size)
    ), is_kept


class Library:
    """The remainder's factors, and the way to them from a kernel."""

    def __init__(self, remainder: Remainder) -> None:
        self.factors = factors = SymmetricFactors(remainder.terms.column_starts, remainder.terms.rows)

        def serve(request: int) -> None:
            if request == FACTOR:
                factors.factor(remainder.entries)
            else:
                remainder.values[:] = factors.solve(remainder.values)

        self.callback = Callback(serve)


@routine
def factor_remainder(
    remainder: Remainder, library: int, theta: Floats, complements: Floats, shift: float
) -> None:
    entries, rows = remainder.entries, remainder.place.size - theta.size
    assemble(remainder.terms, theta, complements, entries)
    for at in range(remainder.unknowns.size):
        unknown = remainder.unknowns[at]
        diagonal = uint64(remainder.terms.column_starts[at])
        raised = DIAGONAL_RAISE * abs(entries[diagonal])
        entries[diagonal] += shift + raised if unknown < rows else -1 / theta[unknown - rows] - raised
    call_back(library, FACTOR)


@routine
def solve_remainder(remainder: Remainder, library: int, fronts: Fronts, values: Floats) -> None:
    for at in range(remainder.unknowns.size):
        remainder.values[at] = values[uint64(remainder.unknowns[at])]
    for top in remainder.tops:
        for at in range(fronts.member_starts[top] + fronts.pivots[top], fronts.member_starts[top + 1]):
            remainder.values[remainder.place[fronts.members[at]]] += fronts.passed[at]
    call_back(library, SOLVE)
    for at in range(remainder.unknowns.size):
        values[uint64(remainder.unknowns[at])] = remainder.values[at]
