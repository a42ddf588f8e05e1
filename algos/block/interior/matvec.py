"""Matrix-vector products with A and Aᵀ, row by row.

A row's entries in its own node's diagonal block are stored as a dense segment, for SIMD, if there are enough of them.
The rest of the row is stored sparse.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import int64, kernel, step, uint64
from ...runtime.simd import VECTOR_WIDTH, broadcast, horizontal_sum, load, multiply_add
from ...runtime.thread_pool import ThreadPool
from .layout import Layout

# A dense segment needs at least so many nonzeros per SIMD vector, and so many in all.
MIN_NONZEROS_PER_VECTOR, MIN_NONZEROS = 2, 5


class SplitMatrix(NamedTuple):
    offsets: Integers
    """By row: the column at which its dense segment begins."""
    segment_starts: Integers
    segments: Floats
    sparse: CompressedMatrix


def split_matrix_and_transpose(layout: Layout, thread_pool: ThreadPool) -> tuple[SplitMatrix, SplitMatrix]:
    """A and Aᵀ."""
    tasks = (
        (layout.rows, layout.first_row, layout.first_column),
        (layout.columns, layout.first_column, layout.first_row),
    )
    matrix, transpose = thread_pool.each(_split, tasks)
    return matrix, transpose


@step
def dot_row(matrix: SplitMatrix, row: int, vector: Floats) -> float:
    """The inner product of a row with `vector`.

    The sparse part uses two accumulators, which is faster on short rows than SIMD gathers.
    """
    one, indices, values = uint64(1), matrix.sparse.indices, matrix.sparse.values
    start, end = matrix.segment_starts[row], matrix.segment_starts[uint64(row) + one]
    even = odd = 0.0
    if start < end:
        sums, to_column = broadcast(0.0), matrix.offsets[row] - start
        for chunk in range(start, end, VECTOR_WIDTH):
            sums = multiply_add(load(matrix.segments, chunk), load(vector, chunk + to_column), sums)
        even = horizontal_sum(sums)
    at = uint64(matrix.sparse.starts[row])
    stop = uint64(matrix.sparse.starts[uint64(row) + one])
    while at + one < stop:
        even += values[at] * vector[indices[at]]
        odd += values[at + one] * vector[indices[at + one]]
        at += one + one
    return even + odd + (values[at] * vector[indices[at]] if at < stop else 0.0)


@kernel
def _split(task: tuple[CompressedMatrix, Integers, Integers]) -> SplitMatrix:
    """From a matrix by rows, and the first row and the first column of each node."""
    matrix, first_row, first_column = task
    offsets, segment_starts, starts = _plan_segments(matrix, first_row, first_column)
    if segment_starts[-1] == 0:
        return SplitMatrix(offsets, segment_starts, np.zeros(0), matrix)
    segments = np.zeros(segment_starts[-1])
    sparse = CompressedMatrix(starts, np.empty(starts[-1], np.uint32), np.empty(starts[-1]))
    for row in range(offsets.size):
        used, segment = uint64(starts[row]), segments[segment_starts[row] : segment_starts[row + 1]]
        for at in range(uint64(matrix.starts[row]), uint64(matrix.starts[row + 1])):
            position = int64(matrix.indices[at]) - offsets[row]
            if 0 <= position < segment.size:
                segment[uint64(position)] = matrix.values[at]
            else:
                sparse.indices[used], sparse.values[used] = matrix.indices[at], matrix.values[at]
                used += uint64(1)
    return SplitMatrix(offsets, segment_starts, segments, sparse)


@kernel
def _plan_segments(
    matrix: CompressedMatrix, first_row: Integers, first_column: Integers
) -> tuple[Integers, Integers, Integers]:
    """By row: its dense segment's first column, and where the segment and the sparse part start in storage."""
    offsets = np.zeros(first_row[-1], np.int64)
    segment_starts = np.zeros(first_row[-1] + 1, np.int64)
    starts = np.zeros(first_row[-1] + 1, np.int64)
    for node in range(first_row.size - 1):
        width = (
            (first_column[node + 1] - first_column[node] + VECTOR_WIDTH - 1) // VECTOR_WIDTH * VECTOR_WIDTH
        )
        # A padded segment is moved back if it would reach past the last column.
        offset = min(first_column[node], first_column[-1] - width)
        for row in range(first_row[node], first_row[node + 1]):
            inside = 0
            for at in range(uint64(matrix.starts[row]), uint64(matrix.starts[row + 1])):
                inside += (matrix.indices[at] >= offset) & (matrix.indices[at] < offset + width)
            is_dense = offset >= 0 and inside >= max(
                MIN_NONZEROS_PER_VECTOR * width // VECTOR_WIDTH, MIN_NONZEROS
            )
            offsets[row], segment_starts[row + 1] = offset, segment_starts[row] + width * is_dense
            starts[row + 1] = starts[row] + matrix.starts[row + 1] - matrix.starts[row] - inside * is_dense
    return offsets, segment_starts, starts
