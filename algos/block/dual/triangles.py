"""A permuted triangular matrix, and the one solve that serves L, U and their transposes.

A hypersparse solve keeps the places of its nonzeros in a bit set. That visits them in the order of elimination, with
no depth-first search.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers
from ...runtime.compiled import int64, routine, step, uint64
from ...runtime.intrinsics import trailing_zeros
from .vectors import TINY, Vector

# From this density on, visiting every row is quicker than the bit set.
DENSE = 0.2
FIRST, END, USED = range(3)


class Entries(NamedTuple):
    """Nonzeros in any order."""

    rows: Indices
    columns: Indices
    values: Floats
    length: Integers


class Triangle(NamedTuple):
    """A line is named by its pivot row. It holds what that row's value is subtracted from."""

    starts: Indices
    ends: Indices
    indices: Indices
    values: Floats
    inverse_pivots: Floats
    order: Indices
    """The rows as they are solved for. A row that has moved leaves the number of rows in its place."""
    place: Indices
    span: Integers
    """The FIRST and END of `order`, and the entries USED."""


def new_entries(capacity: int) -> Entries:
    return Entries(
        np.empty(capacity, np.uint32),
        np.empty(capacity, np.uint32),
        np.empty(capacity),
        np.zeros(1, np.int64),
    )


def new_triangle(inverse_pivots: Floats, places: int, capacity: int) -> Triangle:
    starts, ends, place = np.empty((3, inverse_pivots.size), np.uint32)
    entries = np.empty(capacity, np.uint32), np.empty(capacity)
    return Triangle(
        starts, ends, *entries, inverse_pivots, np.empty(places, np.uint32), place, np.zeros(3, np.int64)
    )


@step
def push(entries: Entries, row: int, column: int, value: float) -> None:
    at = uint64(entries.length[0])
    entries.rows[at], entries.columns[at], entries.values[at] = row, column, value
    entries.length[0] += 1


@routine
def fill(
    triangle: Triangle,
    pivots: Indices,
    is_backward: bool,
    lines: Indices,
    others: Indices,
    entries: Entries,
    spare: int,
) -> None:
    """`lines` and `others` are the two indices of the entries. Each line gets `spare` free entries after its own."""
    rows = triangle.starts.size
    first = triangle.order.size - rows if is_backward else 0
    triangle.ends[:] = 0
    for at in range(uint64(entries.length[0])):
        triangle.ends[lines[at]] += 1
    used = 0
    for at in range(rows):
        row = pivots[rows - 1 - at if is_backward else at]
        triangle.order[first + at], triangle.place[row] = row, first + at
        length = int64(triangle.ends[row])
        triangle.starts[row] = triangle.ends[row] = used
        used += length + spare
    for at in range(uint64(entries.length[0])):
        end = triangle.ends[lines[at]]
        triangle.indices[end], triangle.values[end] = others[at], entries.values[at]
        triangle.ends[lines[at]] += 1
    triangle.span[FIRST], triangle.span[END], triangle.span[USED] = first, first + rows, used


@routine
def solve(triangle: Triangle, bits: Integers, vector: Vector) -> None:
    """In place. `bits` is all zero before and after."""
    if vector.density[0] > DENSE or vector.length[0] > DENSE * vector.values.size:
        _solve_densely(triangle, vector)
    else:
        _solve_hypersparsely(triangle, bits, vector)


@step
def _solve_densely(triangle: Triangle, vector: Vector) -> None:
    count = 0
    for place in range(uint64(triangle.span[FIRST]), uint64(triangle.span[END])):
        count += _substitute(triangle, vector, triangle.order[place], count)
    vector.length[0] = count


@step
def _solve_hypersparsely(triangle: Triangle, bits: Integers, vector: Vector) -> None:
    count = 0
    for at in range(uint64(vector.length[0])):
        _set_bit(bits, triangle.place[vector.pattern[at]])
    for word in range(uint64(triangle.span[FIRST] >> 6), uint64((triangle.span[END] + 63) >> 6)):
        while bits[word]:
            row = triangle.order[uint64(64 * int64(word) + trailing_zeros(bits[word]))]
            bits[word] &= bits[word] - 1
            if _substitute(triangle, vector, row, count):
                count += 1
                for at in range(uint64(triangle.starts[row]), uint64(triangle.ends[row])):
                    _set_bit(bits, triangle.place[triangle.indices[at]])
    vector.length[0] = count


@step
def _substitute(triangle: Triangle, vector: Vector, row: int, count: int) -> bool:
    """Solves for one row. If its value is not zero, it follows the `count` nonzeros so far."""
    x = vector.values
    if abs(x[row]) <= TINY:
        x[row] = 0.0
        return False
    x[row] = value = x[row] * triangle.inverse_pivots[row]
    vector.pattern[uint64(count)] = row
    for at in range(uint64(triangle.starts[row]), uint64(triangle.ends[row])):
        x[triangle.indices[at]] -= value * triangle.values[at]
    return True


@step
def _set_bit(bits: Integers, place: int) -> None:
    bits[uint64(int64(place) >> 6)] |= 1 << (int64(place) & 63)


@step
def remove(triangle: Triangle, line: int, index: int) -> None:
    at, last = int64(triangle.starts[line]), int64(triangle.ends[line]) - 1
    while triangle.indices[uint64(at)] != index:
        at += 1
    triangle.indices[at], triangle.values[at] = triangle.indices[last], triangle.values[last]
    triangle.ends[line] = last
