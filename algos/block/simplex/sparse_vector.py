"""A dense array that lists its touched entries, so that the work follows the nonzeros."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Flags, Floats, Indices, Integers
from ...runtime.compiled import step, uint64


class Vector(NamedTuple):
    values: Floats
    is_listed: Flags
    listed: Indices
    length: Integers


def zero_vector(length: int) -> Vector:
    return Vector(
        np.zeros(length), np.zeros(length, np.bool_), np.zeros(length + 1, np.uint32), np.zeros(1, np.int64)
    )


@step
def add(vector: Vector, index: int, amount: float) -> None:
    if not vector.is_listed[index]:
        vector.listed[vector.length[0]], vector.is_listed[index] = index, True
        vector.length[0] += 1
    vector.values[index] += amount


@step
def add_run(vector: Vector, indices: Indices, values: Floats, start: int, end: int, multiple: float) -> None:
    count = uint64(vector.length[0])
    for at in range(uint64(start), uint64(end)):
        index = indices[at]
        vector.listed[count] = index
        count += uint64(not vector.is_listed[index])
        vector.is_listed[index] = True
        vector.values[index] += multiple * values[at]
    vector.length[0] = count


@step
def dot_run(dense: Floats, indices: Indices, values: Floats, start: int, end: int) -> float:
    total = 0.0
    for at in range(uint64(start), uint64(end)):
        total += dense[indices[at]] * values[at]
    return total


@step
def subtract_run(
    dense: Floats, indices: Indices, values: Floats, start: int, end: int, multiple: float
) -> None:
    for at in range(uint64(start), uint64(end)):
        dense[indices[at]] -= multiple * values[at]


@step
def clear(vector: Vector) -> None:
    for at in range(vector.length[0]):
        vector.values[vector.listed[at]], vector.is_listed[vector.listed[at]] = 0.0, False
    vector.length[0] = 0
