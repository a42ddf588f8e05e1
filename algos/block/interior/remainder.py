"""The sparse remainder of the reduced KKT system: the nodes that are not dense fronts, and so all their ancestors.

With the Schur complements of the dense subtrees added, it is factored as one sparse matrix by `SymmetricFactors`.
"""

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

# A column with more entries is a dense column: it is not eliminated, as it would put a dense block into AΘAᵀ.
MAX_ELIMINATED_LENGTH = 24
# QDLDL cannot regularise a pivot as it goes, so the diagonal grows by this fraction, which exceeds its rounding error.
RELATIVE_REGULARISATION = 1e-14
# The callback's requests.
FACTOR, SOLVE = 0, 1


class Remainder(NamedTuple):
    unknowns: Integers
    position: Integers
    """The inverse of `unknowns`, and -1 for the rest."""
    dense_roots: Integers
    """The dense nodes whose parents are in the remainder."""
    terms: Terms
    entries: Floats
    """Of the upper triangle, by columns, each of which starts with its diagonal."""
    values: Floats
    """A right-hand side, and then its solution."""


def plan_remainder(layout: Layout, fronts: Fronts) -> tuple[Remainder, Flags]:
    """Also returns which columns stay in the reduced KKT system, here or in a front."""
    row_count, is_sparse = layout.rhs.size, ~fronts.is_dense
    has_row = is_sparse.repeat(np.diff(layout.first_row))
    has_column = is_sparse.repeat(np.diff(layout.first_column))
    is_kept = layout.is_linking | (has_column & (np.diff(layout.columns.starts) > MAX_ELIMINATED_LENGTH))
    unknowns = np.flatnonzero(np.concatenate([has_row, has_column & is_kept]))
    position = np.full(row_count + is_kept.size, -1)
    position[unknowns] = np.arange(unknowns.size)
    dense_roots = np.flatnonzero(fronts.is_dense & is_sparse[layout.parent])
    terms = plan_terms(
        layout.columns, fronts, np.flatnonzero(has_column), dense_roots, position, unknowns.size
    )
    return Remainder(
        unknowns, position, dense_roots, terms, np.zeros(terms.rows.size), np.zeros(unknowns.size)
    ), is_kept


class RemainderSolver:
    """The remainder's factorisation, and the callback through which a kernel reaches it."""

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
    remainder: Remainder, callback: int, theta: Floats, complements: Floats, regularisation: float
) -> None:
    """Assemble the matrix, add δ to the diagonal of its rows and −Θ⁻¹ to that of its columns, and factor it."""
    entries, row_count = remainder.entries, remainder.position.size - theta.size
    assemble(remainder.terms, theta, complements, entries)
    for at in range(remainder.unknowns.size):
        unknown = remainder.unknowns[at]
        diagonal = uint64(remainder.terms.column_starts[at])
        relative = RELATIVE_REGULARISATION * abs(entries[diagonal])
        entries[diagonal] += (
            regularisation + relative if unknown < row_count else -1 / theta[unknown - row_count] - relative
        )
    call_back(callback, FACTOR)


@routine
def solve_remainder(remainder: Remainder, callback: int, fronts: Fronts, values: Floats) -> None:
    """Solve in place in `values`, after adding the updates from the dense subtrees' forward substitution."""
    for at in range(remainder.unknowns.size):
        remainder.values[at] = values[uint64(remainder.unknowns[at])]
    for root in remainder.dense_roots:
        for at in range(
            fronts.unknown_starts[root] + fronts.pivot_counts[root], fronts.unknown_starts[root + 1]
        ):
            remainder.values[remainder.position[fronts.unknowns[at]]] += fronts.forward_values[at]
    call_back(callback, SOLVE)
    for at in range(remainder.unknowns.size):
        values[uint64(remainder.unknowns[at])] = remainder.values[at]
