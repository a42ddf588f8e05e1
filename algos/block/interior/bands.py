"""A matrix laid out for products: a line's entries within its own node are kept dense if they are many."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import int64, kernel, step, uint64
from ...runtime.simd import LANES, load, multiply_add, splat, total
from ...runtime.thread_pool import ThreadPool
from .layout import Layout

# A band is worth keeping with at least so many entries for each of its whole lanes, and so many in all.
ENTRIES_PER_LOAD, FEWEST_ENTRIES = 2, 5


class Banded(NamedTuple):
    offsets: Integers
    """By line: the index at which its band begins."""
    band_starts: Integers
    bands: Floats
    rest: CompressedMatrix


def banded_rows_and_columns(layout: Layout, thread_pool: ThreadPool) -> tuple[Banded, Banded]:
    sides = (
        (layout.rows, layout.first_row, layout.first_column),
        (layout.columns, layout.first_column, layout.first_row),
    )
    rows, columns = thread_pool.each(_banded, sides)
    return rows, columns


@step
def dot_line(matrix: Banded, line: int, vector: Floats) -> float:
    """The rest is summed in two halves, which is quicker on short lines than SIMD gathers."""
    one, indices, values = uint64(1), matrix.rest.indices, matrix.rest.values
    start, end = matrix.band_starts[line], matrix.band_starts[uint64(line) + one]
    even = odd = 0.0
    if start < end:
        sums, shift = splat(0.0), matrix.offsets[line] - start
        for lane in range(start, end, LANES):
            sums = multiply_add(load(matrix.bands, lane), load(vector, lane + shift), sums)
        even = total(sums)
    at = uint64(matrix.rest.starts[line])
    stop = uint64(matrix.rest.starts[uint64(line) + one])
    while at + one < stop:
        even += values[at] * vector[indices[at]]
        odd += values[at + one] * vector[indices[at + one]]
        at += one + one
    return even + odd + (values[at] * vector[indices[at]] if at < stop else 0.0)


@kernel
def _banded(side: tuple[CompressedMatrix, Integers, Integers]) -> Banded:
    lines, first, other_first = side
    offsets, band_starts, starts = _measure_bands(lines, first, other_first)
    if band_starts[-1] == 0:
        return Banded(offsets, band_starts, np.zeros(0), lines)
    bands = np.zeros(band_starts[-1])
    rest = CompressedMatrix(starts, np.empty(starts[-1], np.uint32), np.empty(starts[-1]))
    for line in range(offsets.size):
        used, band = uint64(starts[line]), bands[band_starts[line] : band_starts[line + 1]]
        for at in range(uint64(lines.starts[line]), uint64(lines.starts[line + 1])):
            place = int64(lines.indices[at]) - offsets[line]
            if 0 <= place < band.size:
                band[uint64(place)] = lines.values[at]
            else:
                rest.indices[used], rest.values[used] = lines.indices[at], lines.values[at]
                used += uint64(1)
    return Banded(offsets, band_starts, bands, rest)


@kernel
def _measure_bands(
    lines: CompressedMatrix, first: Integers, other_first: Integers
) -> tuple[Integers, Integers, Integers]:
    """Each band's offset, and where the bands and the rests start."""
    offsets = np.zeros(first[-1], np.int64)
    band_starts = np.zeros(first[-1] + 1, np.int64)
    starts = np.zeros(first[-1] + 1, np.int64)
    for node in range(first.size - 1):
        width = (other_first[node + 1] - other_first[node] + LANES - 1) // LANES * LANES
        # The last band is moved back, so that it does not reach past the vector.
        offset = min(other_first[node], other_first[-1] - width)
        for line in range(first[node], first[node + 1]):
            inside = 0
            for at in range(uint64(lines.starts[line]), uint64(lines.starts[line + 1])):
                inside += (lines.indices[at] >= offset) & (lines.indices[at] < offset + width)
            is_dense = offset >= 0 and inside >= max(ENTRIES_PER_LOAD * width // LANES, FEWEST_ENTRIES)
            offsets[line], band_starts[line + 1] = offset, band_starts[line] + width * is_dense
            starts[line + 1] = starts[line] + lines.starts[line + 1] - lines.starts[line] - inside * is_dense
    return offsets, band_starts, starts
