"""One node's band while it is being factored, and the dense and narrow ways to factor it.

The band's given lines are its rows at a negative node and its columns at a positive one. Each gets its pivot
among the lines of the other side, the choices. With M = choices × given lines, the pivot part is kept as M = L·U.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Integers
from ...runtime.compiled import routine, step, uint64, vector_step
from .storage import NONE, NUMBERS, Pool

NO_ROOM = -1


class Front(NamedTuple):
    members: Integers
    """[0] the given lines, [1] the choices."""
    sizes: Integers
    """Given lines, choices, and nonzeros."""
    ends: Integers
    """For each nonzero, [0] its given line and [1] its choice."""
    entries: Floats
    pivots: Integers
    """In pivot order, [0] the given lines and [1] the choices."""
    places: Integers
    """The inverse of `pivots`, and NONE for the rest."""
    table: Floats
    scratch: Integers


def empty_front(capacity: int, longest: int) -> Front:
    return Front(
        np.empty((2, longest, 4), np.int64),
        np.zeros(3, np.int64),
        np.empty((2, capacity), np.int64),
        np.empty(capacity),
        np.empty((2, longest), np.int64),
        np.empty((2, longest), np.int64),
        np.empty(capacity),
        np.empty(2 * capacity + 12 * longest + 12, np.int64),
    )


@step
def note_pivot(front: Front, place: int, line: int, choice: int) -> None:
    front.pivots[0, place], front.pivots[1, place] = line, choice
    front.places[0, line] = front.places[1, choice] = place


@routine
def factor_dense(front: Front, pool: Pool, floor: float) -> int:
    """Gaussian elimination with the largest pivot of each given line, if above `floor`. Returns the order."""
    lines, choices, table, order = front.sizes[0], front.sizes[1], front.table, front.scratch
    if lines * choices > table.size or pool.used[NUMBERS] + min(lines, choices) ** 2 > pool.values.size:
        return NO_ROOM
    for at in range(lines * choices):
        table[at] = 0.0
    for at in range(front.sizes[2]):
        table[front.ends[0, at] * choices + front.ends[1, at]] = front.entries[at]
    for choice in range(choices):
        order[choice] = choice
    size = 0
    for line in range(lines):
        row, best, largest = table[line * choices : (line + 1) * choices], NONE, floor
        for at in range(size, choices):
            if abs(row[at]) > largest:
                best, largest = at, abs(row[at])
        if best != NONE:
            for start in range(0, lines * choices, choices):
                table[start + size], table[start + best] = table[start + best], table[start + size]
            order[size], order[best] = order[best], order[size]
            note_pivot(front, size, line, order[size])
            _eliminate(table, line, lines, choices, size)
            size += 1
    for place in range(size):
        for at in range(size):
            pool.values[pool.used[NUMBERS] + place * size + at] = table[front.pivots[0, place] * choices + at]
    pool.used[NUMBERS] += size * size
    return size


@vector_step
def _eliminate(table: Floats, line: int, lines: int, width: int, place: int) -> None:
    multipliers = table[line * width + place + 1 : (line + 1) * width]
    reciprocal = 1 / table[line * width + place]
    for at in range(multipliers.size):
        multipliers[at] *= reciprocal
    for start in range((line + 1) * width + place, lines * width, width):
        multiple = table[start]
        if multiple != 0:
            for at in range(multipliers.size):
                table[uint64(start + 1 + at)] -= multiple * multipliers[at]


@vector_step
def solve_dense(factors: Floats, size: int, x: Floats, transposed: bool) -> None:
    """Row t of `factors` is column t of U, down to its diagonal, and then of L."""
    for t in range(size):
        if transposed:
            total = x[t]
            for at in range(t):
                total -= factors[uint64(t * size + at)] * x[at]
            x[t] = total / factors[t * size + t]
        elif x[t] != 0:
            multiple = x[t]
            for at in range(uint64(t + 1), uint64(size)):
                x[at] -= multiple * factors[uint64(t * size) + at]
    for t in range(size - 1, -1, -1):
        if transposed:
            total = x[t]
            for at in range(uint64(t + 1), uint64(size)):
                total -= factors[uint64(t * size) + at] * x[at]
            x[t] = total
        elif x[t] != 0:
            x[t] = multiple = x[t] / factors[t * size + t]
            for at in range(t):
                x[at] -= multiple * factors[uint64(t * size + at)]


@routine
def factor_narrow(front: Front, pool: Pool, floor: float) -> int:
    """With one nonzero to a row or to a column the basis is diagonal. It is kept as sparse factors are."""
    best, head, size = front.scratch, pool.used[NUMBERS], 0
    if head + 2 * front.sizes[0] + 1 > pool.values.size:
        return NO_ROOM
    for line in range(front.sizes[0]):
        best[line] = NONE
    for at in range(front.sizes[2]):
        line = front.ends[0, at]
        if abs(front.entries[at]) > (floor if best[line] == NONE else abs(front.entries[best[line]])):
            best[line] = at
    for line in range(front.sizes[0]):
        if best[line] != NONE and front.places[1, front.ends[1, best[line]]] == NONE:
            note_pivot(front, size, line, front.ends[1, best[line]])
            pool.values[head + 2 * size] = front.entries[best[line]]
            size += 1
    for at in range(head, head + 2 * size + 1):
        pool.indices[at] = 0
    pool.used[NUMBERS] += 2 * size + 1
    return size
