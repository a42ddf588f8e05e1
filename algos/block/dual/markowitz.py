"""Sparse Gaussian elimination with Markowitz's rule and threshold pivoting, after Suhl and Suhl (1990)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Flags, Floats, Indices, Integers
from ...runtime.compiled import int64, routine, step, uint64
from .triangles import Entries, new_entries, push
from .vectors import TINY

# A pivot is at least this share of its column's largest entry, and at least this large.
THRESHOLD, SMALLEST_PIVOT = 0.1, 1e-10
SEARCHED_LINES = 4
NONE = -1
START, LENGTH, ROOM, NEXT, PREVIOUS = range(5)
USED, WORK = range(2)


class Active(NamedTuple):
    """The active submatrix. Its lines are the m columns, with their values, and then the m rows, without."""

    lines: NDArray[np.int32]
    firsts: NDArray[np.int32]
    """By whether it is a row, and by length: the first line of a linked list."""
    indices: Indices
    values: Floats
    largest: Floats
    """By column; negative while it is not known."""
    multipliers: Floats
    is_marked: Flags
    lower: Entries
    upper: Entries
    counts: Integers


def new_active(rows: int, capacity: int) -> Active:
    return Active(
        np.empty((2 * rows, 5), np.int32),
        np.empty((2, rows + 1), np.int32),
        np.empty(4 * capacity, np.uint32),
        np.empty(4 * capacity),
        np.empty(rows),
        np.empty(rows),
        np.zeros(rows, np.bool_),
        new_entries(capacity),
        new_entries(capacity),
        np.zeros(2, np.int64),
    )


@step
def entries_of(active: Active, line: int) -> range:
    start = active.lines[uint64(line), START]
    return range(uint64(start), uint64(start + active.lines[uint64(line), LENGTH]))


@step
def link(active: Active, line: int) -> None:
    lines, kind = active.lines, int64(line >= active.largest.size)
    first = active.firsts[kind, uint64(lines[line, LENGTH])]
    lines[line, NEXT], lines[line, PREVIOUS] = first, NONE
    if first != NONE:
        lines[uint64(first), PREVIOUS] = line
    active.firsts[kind, uint64(lines[line, LENGTH])] = line


@step
def _unlink(active: Active, line: int) -> None:
    lines = active.lines
    following, previous = lines[line, NEXT], lines[line, PREVIOUS]
    if previous == NONE:
        active.firsts[int64(line >= active.largest.size), uint64(lines[line, LENGTH])] = following
    else:
        lines[uint64(previous), NEXT] = following
    if following != NONE:
        lines[uint64(following), PREVIOUS] = previous


@step
def append(active: Active, line: int, index: int, value: float) -> None:
    at = uint64(active.lines[line, START] + active.lines[line, LENGTH])
    active.indices[at], active.values[at] = index, value
    active.lines[line, LENGTH] += 1


@step
def _position(active: Active, line: int, index: int) -> int:
    at = int64(active.lines[line, START])
    while active.indices[uint64(at)] != index:
        at += 1
    return uint64(at)


@step
def _take(active: Active, line: int, index: int) -> float:
    at = _position(active, line, index)
    active.lines[line, LENGTH] -= 1
    value, last = active.values[at], uint64(active.lines[line, START] + active.lines[line, LENGTH])
    active.indices[at], active.values[at] = active.indices[last], active.values[last]
    return float(value)


@step
def _has_room(active: Active, line: int, more: int) -> bool:
    """A line that is full moves to the end of the storage."""
    needed = active.lines[line, LENGTH] + more
    if needed <= active.lines[line, ROOM]:
        return True
    start, room = active.counts[USED], 2 * needed + 4
    if start + room > active.values.size:
        return False
    to = start
    for at in entries_of(active, line):
        active.indices[uint64(to)], active.values[uint64(to)] = active.indices[at], active.values[at]
        to += 1
    active.lines[line, START], active.lines[line, ROOM], active.counts[USED] = start, room, start + room
    return True


@step
def _least_pivot(active: Active, column: int) -> float:
    if active.largest[column] < 0:
        largest = 0.0
        for at in entries_of(active, column):
            largest = max(largest, abs(active.values[at]))
        active.largest[column] = largest
    return max(THRESHOLD * active.largest[column], SMALLEST_PIVOT)


@step
def find_pivot(active: Active, longest: int) -> tuple[int, int]:
    """Its row and column, or NONE twice if what is left is singular."""
    m, lines = active.largest.size, active.lines
    best_row, best_column, least, searched = NONE, NONE, 2**62, 0
    for length in range(1, longest + 1):
        column = int64(active.firsts[0, length])
        while column != NONE:
            threshold = _least_pivot(active, column)
            for at in entries_of(active, column):
                row = int64(active.indices[at])
                cost = (length - 1) * (lines[m + row, LENGTH] - 1)
                if cost < least and abs(active.values[at]) >= threshold:
                    best_row, best_column, least = row, column, cost
            searched += 1
            if best_row != NONE and (searched >= SEARCHED_LINES or least <= (length - 1) ** 2):
                return best_row, best_column
            column = int64(lines[column, NEXT])
        line = int64(active.firsts[1, length])
        while line != NONE:
            for at in entries_of(active, line):
                column = int64(active.indices[at])
                cost = (length - 1) * (lines[column, LENGTH] - 1)
                # A row singleton changes no other entry, so it needs no threshold.
                if cost < least and abs(active.values[_position(active, column, line - m)]) >= (
                    _least_pivot(active, column) if length > 1 else SMALLEST_PIVOT
                ):
                    best_row, best_column, least = line - m, column, cost
            searched += 1
            if best_row != NONE and (searched >= SEARCHED_LINES or least <= length * (length - 1)):
                return best_row, best_column
            line = int64(lines[line, NEXT])
    return best_row, best_column


@routine
def eliminate(active: Active, row: int, column: int) -> float:
    """Returns the pivot, or 0 if the storage is full."""
    m, lower = active.largest.size, active.lower
    if max(lower.length[0], active.upper.length[0]) + m > lower.values.size:
        return 0.0
    _unlink(active, column)
    _unlink(active, m + row)
    pivot, first = _take(active, column, row), lower.length[0]
    _take(active, m + row, column)
    for at in entries_of(active, column):
        other = int64(active.indices[at])
        _unlink(active, m + other)
        _take(active, m + other, column)
        if abs(active.values[at]) > TINY:
            active.multipliers[other], active.is_marked[other] = active.values[at] / pivot, True
            push(lower, other, row, active.multipliers[other])
    for at in entries_of(active, m + row):
        other = int64(active.indices[at])
        _unlink(active, other)
        value, active.largest[other] = _take(active, other, row), -1.0
        if abs(value) > TINY:
            push(active.upper, row, other, value)
            if lower.length[0] > first and not _update_column(active, other, value, first):
                return 0.0
        link(active, other)
    for at in entries_of(active, column):
        active.is_marked[active.indices[at]] = False
        link(active, m + int64(active.indices[at]))
    return pivot


@step
def _update_column(active: Active, column: int, value: float, first: int) -> bool:
    """Subtracts `value` times the multipliers, which are L's entries from `first` on."""
    m, lower = active.largest.size, active.lower
    fill = lower.length[0] - first
    active.counts[WORK] += fill + active.lines[column, LENGTH]
    for at in entries_of(active, column):
        row = active.indices[at]
        if active.is_marked[row]:
            active.values[at] -= value * active.multipliers[row]
            active.is_marked[row] = False
            fill -= 1
    if not _has_room(active, column, fill):
        return False
    for at in range(uint64(first), uint64(lower.length[0])):
        row = lower.rows[at]
        if active.is_marked[row]:
            if not _has_room(active, m + int64(row), 1):
                return False
            append(active, column, row, -value * lower.values[at])
            append(active, m + int64(row), column, 0.0)
        active.is_marked[row] = True
    return True
