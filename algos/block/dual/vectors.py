"""A vector by row of the basis, with the list of its nonzeros."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import step, uint64

# A smaller result of a solve is taken for zero.
TINY = 1e-14
# It stands for an entry that has cancelled, so that the entry is not listed twice.
PLACEHOLDER = 1e-50
# The weight of the latest solve in the running mean of a vector's density.
DENSITY_WEIGHT = 0.05


class Vector(NamedTuple):
    values: Floats
    """It has one entry more than there are rows, which stays zero."""
    pattern: Indices
    length: Integers
    density: Floats
    """What the solves with this vector have lately given."""


def new_vector(rows: int) -> Vector:
    return Vector(np.zeros(rows + 1), np.empty(rows + 1, np.uint32), np.zeros(1, np.int64), np.zeros(1))


@step
def clear(vector: Vector) -> None:
    for at in range(uint64(vector.length[0])):
        vector.values[vector.pattern[at]] = 0.0
    vector.length[0] = 0


@step
def add_to(vector: Vector, row: int, amount: float) -> None:
    old = vector.values[uint64(row)]
    if old == 0:
        vector.pattern[uint64(vector.length[0])] = row
        vector.length[0] += 1
    vector.values[uint64(row)] = old + amount if old + amount != 0 else PLACEHOLDER


@step
def add_column(vector: Vector, columns: CompressedMatrix, variable: int, factor: float) -> None:
    """Of [A I]."""
    structurals = columns.starts.size - 1
    if variable >= structurals:
        add_to(vector, variable - structurals, factor)
        return
    for at in range(uint64(columns.starts[variable]), uint64(columns.starts[variable + 1])):
        add_to(vector, columns.indices[at], factor * columns.values[at])


@step
def note_density(vector: Vector) -> None:
    vector.density[0] += DENSITY_WEIGHT * (vector.length[0] / vector.values.size - vector.density[0])
