"""The remainder's sparse matrix as a fixed list of terms, so that each iteration only adds them up."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import kernel, routine, step, uint64
from .fronts import Fronts


class Terms(NamedTuple):
    """A term is its factor times its source: an entry of Θ, then one of the Schur complements, or else 1."""

    targets: Indices
    sources: Indices
    factors: Floats
    column_starts: Integers
    rows: Integers
    """The pattern of the upper triangle."""


class _Listing(NamedTuple):
    """The terms by columns of the triangle. They are walked twice: to count them, and then to note them."""

    ends: Integers
    rows: Indices
    sources: Indices
    factors: Floats


@step
def assemble(terms: Terms, theta: Floats, complements: Floats, entries: Floats) -> None:
    for at in range(entries.size):
        entries[at] = 0.0
    for term in range(terms.targets.size):
        source, value = uint64(terms.sources[term]), 1.0
        if source < uint64(theta.size):
            value = theta[source]
        elif source < uint64(theta.size + complements.size):
            value = complements[source - uint64(theta.size)]
        entries[terms.targets[term]] += terms.factors[term] * value


@kernel
def plan_terms(
    columns: CompressedMatrix,
    fronts: Fronts,
    own_columns: Integers,
    tops: Integers,
    place: Integers,
    order: int,
) -> Terms:
    ends = np.zeros(order + 1, np.int64)
    counting = _Listing(ends, np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))
    _list_terms(counting, columns, fronts, own_columns, tops, place)
    count = _counts_to_starts(ends)
    listing = _Listing(ends, np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count))
    _list_terms(listing, columns, fronts, own_columns, tops, place)
    starts, rows = np.zeros(order + 1, np.int64), np.empty(count + order, np.int64)
    _merge_repeats(listing, starts, rows, np.full(order, -1))
    return Terms(listing.rows, listing.sources, listing.factors, starts, rows[: starts[order]].copy())


@routine
def _list_terms(
    listing: _Listing,
    columns: CompressedMatrix,
    fronts: Fronts,
    own_columns: Integers,
    tops: Integers,
    place: Integers,
) -> None:
    thetas = columns.starts.size - 1
    _list_columns(listing, columns, own_columns, place, thetas + fronts.complements.size)
    _list_complements(listing, fronts, tops, place, thetas)


@step
def _note(listing: _Listing, first: int, second: int, source: int, factor: float) -> None:
    column = uint64(max(first, second))
    at = uint64(listing.ends[column])
    listing.ends[column] += 1
    if listing.rows.size:
        listing.rows[at] = min(first, second)
        listing.sources[at] = source
        listing.factors[at] = factor


@step
def _list_columns(
    listing: _Listing, columns: CompressedMatrix, own: Integers, place: Integers, one: int
) -> None:
    """A column that is an unknown brings its entries, and any other its part of A·Θ·Aᵀ."""
    places_of_columns = place[place.size - columns.starts.size + 1 :]
    for column in own:
        end = uint64(columns.starts[column + 1])
        for at in range(uint64(columns.starts[column]), end):
            row, value = place[columns.indices[at]], columns.values[at]
            if places_of_columns[column] < 0:
                for other in range(at, end):
                    _note(listing, row, place[columns.indices[other]], column, value * columns.values[other])
            elif row >= 0:
                _note(listing, row, places_of_columns[column], one, value)


@step
def _list_complements(
    listing: _Listing, fronts: Fronts, tops: Integers, place: Integers, offset: int
) -> None:
    for top in tops:
        source, end = offset + fronts.complement_starts[top], fronts.member_starts[top + 1]
        for at in range(fronts.member_starts[top] + fronts.pivots[top], end):
            for other in range(at, end):
                _note(listing, place[fronts.members[at]], place[fronts.members[other]], source, 1.0)
                source += 1


@step
def _counts_to_starts(counts: Integers) -> int:
    total = 0
    for at in range(counts.size):
        counts[at], total = total, total + counts[at]
    return total


@step
def _merge_repeats(listing: _Listing, starts: Integers, rows: Integers, entry_of_row: Integers) -> None:
    """Give each cell one entry, and replace each term's row by that entry."""
    used = term = 0
    for column in range(starts.size - 1):
        rows[used], entry_of_row[column] = column, used
        used += 1
        while term < listing.ends[column]:
            row = listing.rows[term]
            if entry_of_row[row] < starts[column]:
                rows[used], entry_of_row[row] = row, used
                used += 1
            listing.rows[term] = entry_of_row[row]
            term += 1
        starts[column + 1] = used
