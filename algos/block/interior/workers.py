"""Dealing the tree's nodes, rows and columns out to threads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....problems.arrays import Integers
from ...runtime.barriers import Seat, seats
from ...runtime.simd import LANES
from .bands import Banded
from .elimination import Scratch
from .fronts import Fronts, aligned, whole_lanes
from .layout import Layout

# A subtree goes to one thread if it is at most this share of a thread's work.
GRAIN = 0.1
# In an iteration, a row and a column cost about as much as so many entries, or whole lanes of a band.
ROW_WORK, COLUMN_WORK = 8, 40

Span = tuple[int, int]


class Worker(NamedTuple):
    seat: Seat
    rows: Span
    columns: Span
    subtrees: Integers
    """Its nodes, children first."""
    crown: Integers
    """The dense nodes above all the subtrees, which only the first worker has."""
    scratch: Scratch


def workers(layout: Layout, products: tuple[Banded, Banded], fronts: Fronts, threads: int) -> list[Worker]:
    rows = _spans(products[0], ROW_WORK, threads)
    columns = _spans(products[1], COLUMN_WORK, threads)
    *subtrees, crown = _divide(layout.parent, fronts, threads)
    return [
        Worker(
            seat, rows[at], columns[at], subtrees[at], crown[:0] if at else crown, _scratch(layout, fronts)
        )
        for at, seat in enumerate(seats(threads))
    ]


def _scratch(layout: Layout, fronts: Fronts) -> Scratch:
    own_columns = np.diff(layout.first_column)
    widths = whole_lanes(np.diff(fronts.member_starts))
    table = aligned(int(((own_columns + widths + 1) * widths).max()))
    return Scratch(np.zeros(layout.rhs.size + layout.cost.size, np.int64), table, np.zeros(own_columns.max()))


def _spans(lines: Banded, line_work: int, threads: int) -> list[Span]:
    if threads == 1:
        return [(0, lines.offsets.size)]
    work = lines.rest.starts + lines.band_starts // LANES + line_work * np.arange(lines.offsets.size + 1)
    return list(pairwise(np.searchsorted(work, work[-1] * np.arange(threads + 1) // threads).tolist()))


def _divide(parent: Integers, fronts: Fronts, threads: int) -> list[Integers]:
    """Small subtrees are dealt out whole, in runs of about equal work. The nodes above them come last."""
    nodes = np.flatnonzero(fronts.is_dense)
    if threads == 1:
        return [nodes, nodes[:0]]
    own = np.diff(fronts.factor_starts) + np.diff(fronts.complement_starts) + 1
    below, above = own.tolist(), parent.tolist()
    for node in range(parent.size - 1):
        below[above[node]] += below[node]
    is_small = fronts.is_dense & (np.array(below) <= GRAIN * below[-1] / threads)
    heads = np.flatnonzero(is_small & ~is_small[parent])
    work, small = (own * is_small).cumsum(), np.flatnonzero(is_small)
    thread = (work[heads[np.searchsorted(heads, small)]] - 1) * threads // max(work[-1], 1)
    return [*(small[thread == number] for number in range(threads)), nodes[~is_small[nodes]]]
