"""A sparse accumulator: a dense array with a list of its touched entries, so that work is proportional to nonzeros."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Flags, Floats, Indices, Integers
from ...runtime.compiled import step, uint64

# The one slot of `SparseVector.counts`, which is an array so that kernels can change it.
LISTED = 0


class SparseVector(NamedTuple):
    values: Floats
    is_listed: Flags
    listed: Indices
    """The indices of the touched entries, in its first counts[LISTED] places."""
    counts: Integers


def zero_vector(length: int) -> SparseVector:
    return SparseVector(
        np.zeros(length), np.zeros(length, np.bool_), np.zeros(length + 1, np.uint32), np.zeros(1, np.int64)
    )


@step
def add(vector: SparseVector, index: int, amount: float) -> None:
    if not vector.is_listed[index]:
        vector.listed[vector.counts[LISTED]], vector.is_listed[index] = index, True
        vector.counts[LISTED] += 1
    vector.values[index] += amount


@step
def add_slice(
    vector: SparseVector, indices: Indices, values: Floats, start: int, end: int, multiple: float
) -> None:
    """vector += multiple·v, where the sparse v is the slice [start, end) of `indices` and `values`."""
    count = uint64(vector.counts[LISTED])
    for at in range(uint64(start), uint64(end)):
        index = indices[at]
        vector.listed[count] = index
        count += uint64(not vector.is_listed[index])
        vector.is_listed[index] = True
        vector.values[index] += multiple * values[at]
    vector.counts[LISTED] = count


@step
def dot_slice(dense: Floats, indices: Indices, values: Floats, start: int, end: int) -> float:
    total = 0.0
    for at in range(uint64(start), uint64(end)):
        total += dense[indices[at]] * values[at]
    return total


@step
def subtract_slice(
    dense: Floats, indices: Indices, values: Floats, start: int, end: int, multiple: float
) -> None:
    for at in range(uint64(start), uint64(end)):
        dense[indices[at]] -= multiple * values[at]


@step
def clear(vector: SparseVector) -> None:
    for at in range(vector.counts[LISTED]):
        vector.values[vector.listed[at]], vector.is_listed[vector.listed[at]] = 0.0, False
    vector.counts[LISTED] = 0
