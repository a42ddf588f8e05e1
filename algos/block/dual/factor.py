"""The basis as L·R⁻¹·U: its factorisation, FTRAN and BTRAN, and the update of Forrest and Tomlin (1972).

The basic variables are kept in the order of their pivot rows, so one index serves rows and basic variables alike.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import int64, routine, step, uint64
from . import markowitz
from .markowitz import LENGTH, NONE, ROOM, START, Active, append, eliminate, entries_of, find_pivot, link
from .triangles import END, FIRST, USED, Triangle, fill, new_triangle, push, remove, solve
from .vectors import TINY, Vector, add_to, note_density

MOST_UPDATES = 1000
SPARE_IN_ROW = 3
UPDATES, SPIKE_END, ETA_END, FRESH_SIZE = range(4)


class Etas(NamedTuple):
    """The row transformations R, one for each update."""

    rows: Indices
    starts: Indices
    indices: Indices
    values: Floats


class Factor(NamedTuple):
    lower: Triangle
    lower_by_row: Triangle
    upper: Triangle
    upper_by_row: Triangle
    row_limits: Indices
    """Where the room of each line of `upper_by_row` ends."""
    etas: Etas
    bits: Integers
    counts: Integers


class Pivots(NamedTuple):
    """Scratch for a factorisation."""

    order: Indices
    row_of: Integers
    """By place in the old basis."""
    variable_of: Integers
    """By row."""


def new_factor(rows: int, capacity: int) -> Factor:
    ones, inverse_pivots, places = np.ones(rows), np.ones(rows), rows + MOST_UPDATES
    eta_lines = np.zeros((2, MOST_UPDATES + 1), np.uint32)
    return Factor(
        new_triangle(ones, rows, capacity),
        new_triangle(ones, rows, capacity),
        new_triangle(inverse_pivots, places, 2 * capacity),
        new_triangle(inverse_pivots, places, 4 * capacity),
        np.empty(rows, np.uint32),
        Etas(eta_lines[0], eta_lines[1], np.empty(capacity, np.uint32), np.empty(capacity)),
        np.zeros(places // 64 + 1, np.int64),
        np.zeros(4, np.int64),
    )


def new_pivots(rows: int) -> Pivots:
    return Pivots(np.empty(rows, np.uint32), np.empty(rows, np.int64), np.empty(rows, np.int64))


@routine
def factorise(
    factor: Factor, active: Active, pivots: Pivots, columns: CompressedMatrix, basic: Integers
) -> bool:
    """False if the storage is too small. `basic` is reordered, and slacks replace what is dependent or NONE."""
    m, structurals = basic.size, columns.starts.size - 1
    pivots.row_of[:], pivots.variable_of[:], factor.upper.inverse_pivots[:] = NONE, NONE, 1.0
    done = 0
    for variable in basic:
        if variable >= structurals:
            pivots.order[done], pivots.variable_of[variable - structurals] = variable - structurals, variable
            done += 1
    _load(active, pivots, columns, basic)
    while done < m:
        row, column = find_pivot(active, m - done)
        if row == NONE:
            break
        pivot = eliminate(active, row, column)
        if pivot == 0:
            return False
        pivots.order[done], pivots.row_of[column], pivots.variable_of[row] = row, row, basic[column]
        factor.upper.inverse_pivots[row] = 1 / pivot
        done += 1
    for row in range(m):
        if pivots.variable_of[row] == NONE:
            pivots.order[done], pivots.variable_of[row] = row, structurals + row
            done += 1
        basic[row] = pivots.variable_of[row]
    _store(factor, active, pivots)
    return True


@step
def _load(active: Active, pivots: Pivots, columns: CompressedMatrix, basic: Integers) -> None:
    """The rows of the basic slacks go straight to U."""
    m, lines, used = basic.size, active.lines, 0
    lines[:], active.firsts[:], active.largest[:] = 0, NONE, -1.0
    active.lower.length[0] = active.upper.length[0] = active.counts[markowitz.WORK] = 0
    for column in range(m):
        if not 0 <= basic[column] < columns.starts.size - 1:
            continue
        lines[column, START] = used
        for at in range(uint64(columns.starts[basic[column]]), uint64(columns.starts[basic[column] + 1])):
            row = int64(columns.indices[at])
            if pivots.variable_of[row] == NONE:
                append(active, column, row, columns.values[at])
                lines[m + row, ROOM] += 1
            else:
                push(active.upper, row, column, columns.values[at])
        lines[column, ROOM] = lines[column, LENGTH]
        used += lines[column, LENGTH]
        link(active, column)
    for line in range(m, 2 * m):
        lines[line, START] = used
        used += lines[line, ROOM]
    for column in range(m):
        for at in entries_of(active, column):
            append(active, m + int64(active.indices[at]), column, 0.0)
    for row in range(m):
        if pivots.variable_of[row] == NONE:
            link(active, m + row)
    active.counts[markowitz.USED] = used


@step
def _store(factor: Factor, active: Active, pivots: Pivots) -> None:
    lower, upper = active.lower, active.upper
    count, upper.length[0] = upper.length[0], 0
    for at in range(uint64(count)):
        column = pivots.row_of[upper.columns[at]]
        if column != NONE:
            push(upper, upper.rows[at], column, upper.values[at])
    # As values, since Numba would compile `fill` anew for each constant.
    backward, forward, none = count >= 0, count < 0, 0 * count
    fill(factor.lower, pivots.order, forward, lower.columns, lower.rows, lower, none)
    fill(factor.lower_by_row, pivots.order, backward, lower.rows, lower.columns, lower, none)
    fill(factor.upper, pivots.order, backward, upper.columns, upper.rows, upper, none)
    fill(factor.upper_by_row, pivots.order, forward, upper.rows, upper.columns, upper, none + SPARE_IN_ROW)
    for row in range(pivots.order.size):
        factor.row_limits[row] = int64(factor.upper_by_row.ends[row]) + SPARE_IN_ROW
    factor.counts[UPDATES], factor.counts[FRESH_SIZE] = 0, upper.length[0]


@routine
def ftran(factor: Factor, vector: Vector, is_entering: bool) -> None:
    """Solves B·x = vector. The entering column leaves its spike after U's last entry, for `update`."""
    etas, upper = factor.etas, factor.upper
    solve(factor.lower, factor.bits, vector)
    for eta in range(factor.counts[UPDATES]):
        total = 0.0
        for at in range(uint64(etas.starts[eta]), uint64(etas.starts[eta + 1])):
            total += etas.values[at] * vector.values[etas.indices[at]]
        if total != 0:
            add_to(vector, etas.rows[eta], -total)
    if is_entering:
        factor.counts[SPIKE_END] = _packed(vector, upper.indices, upper.values, upper.span[USED])
    solve(upper, factor.bits, vector)
    note_density(vector)


@routine
def btran(factor: Factor, vector: Vector) -> None:
    """Solves Bᵀ·y = vector. What U alone gives stays after R's last entry: of a unit vector, it is the next eta."""
    etas, updates = factor.etas, factor.counts[UPDATES]
    solve(factor.upper_by_row, factor.bits, vector)
    factor.counts[ETA_END] = _packed(vector, etas.indices, etas.values, int64(etas.starts[updates]))
    for eta in range(updates - 1, -1, -1):
        value = vector.values[etas.rows[eta]]
        if abs(value) > TINY:
            for at in range(uint64(etas.starts[eta]), uint64(etas.starts[eta + 1])):
                add_to(vector, etas.indices[at], -value * etas.values[at])
    solve(factor.lower_by_row, factor.bits, vector)
    note_density(vector)


@step
def _packed(vector: Vector, indices: Indices, values: Floats, end: int) -> int:
    for at in range(uint64(vector.length[0])):
        row = vector.pattern[at]
        indices[uint64(end)], values[uint64(end)] = row, vector.values[row]
        end += int64(abs(vector.values[row]) > TINY)
    return end


@routine
def update(factor: Factor, row: int, pivot: float) -> bool:
    """After `btran` of the row and `ftran` of the entering column. False if the basis must be factorised anew."""
    upper, by_row, etas, m = factor.upper, factor.upper_by_row, factor.etas, factor.row_limits.size
    updates = factor.counts[UPDATES]
    factor.counts[UPDATES] += 1
    for at in range(uint64(upper.starts[row]), uint64(upper.ends[row])):
        remove(by_row, upper.indices[at], row)
    for at in range(uint64(by_row.starts[row]), uint64(by_row.ends[row])):
        remove(upper, by_row.indices[at], row)
    by_row.ends[row] = by_row.starts[row]

    upper.starts[row] = end = upper.span[USED]
    for at in range(uint64(end), uint64(factor.counts[SPIKE_END])):
        other = upper.indices[at]
        if other != row:
            if not _append_to_row(factor, other, row, upper.values[at]):
                return False
            upper.indices[end], upper.values[end] = other, upper.values[at]
            end += 1
    upper.ends[row] = upper.span[USED] = end

    end = int64(etas.starts[updates])
    for at in range(uint64(end), uint64(factor.counts[ETA_END])):
        if etas.indices[at] != row:
            etas.indices[end], etas.values[end] = (
                etas.indices[at],
                -etas.values[at] / upper.inverse_pivots[row],
            )
            end += 1
    etas.rows[updates], etas.starts[updates + 1] = row, end
    upper.inverse_pivots[row] /= pivot

    upper.span[FIRST] -= 1
    _move(upper, row, upper.span[FIRST])
    _move(by_row, row, by_row.span[END])
    by_row.span[END] += 1
    return (
        updates + 1 < MOST_UPDATES and end + m < etas.values.size and upper.span[USED] + m < upper.values.size
    )


@step
def _move(triangle: Triangle, row: int, place: int) -> None:
    triangle.order[triangle.place[row]] = triangle.starts.size
    triangle.order[place], triangle.place[row] = row, place


@step
def _append_to_row(factor: Factor, row: int, column: int, value: float) -> bool:
    by_row = factor.upper_by_row
    start, end = int64(by_row.starts[row]), int64(by_row.ends[row])
    if end == factor.row_limits[row]:
        to = by_row.span[USED]
        limit = to + 2 * (end - start) + SPARE_IN_ROW
        if limit > by_row.values.size:
            return False
        for at in range(end - start):
            by_row.indices[to + at], by_row.values[to + at] = (
                by_row.indices[start + at],
                by_row.values[start + at],
            )
        by_row.starts[row], factor.row_limits[row], by_row.span[USED] = to, limit, limit
        end += to - start
    by_row.indices[end], by_row.values[end], by_row.ends[row] = column, value, end + 1
    return True


@step
def added_work(factor: Factor, density: float) -> float:
    """What the updates so far add to one solve."""
    updates, growth = factor.counts[UPDATES], factor.upper.span[USED] - factor.counts[FRESH_SIZE]
    return int64(factor.etas.starts[updates]) + 2 * updates + 2 * density * growth
