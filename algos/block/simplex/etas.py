"""The eta file (§1): the pivots since the last factorisation, each kept as its entering column."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers
from ...runtime.compiled import step
from .sparse_vector import Vector, add, add_run, dot_run


class Etas(NamedTuple):
    length: Integers
    starts: Integers
    entering: Integers
    leaving: Integers
    pivots: Floats
    indices: Indices
    values: Floats


def empty_etas(most: int, capacity: int) -> Etas:
    by_eta = np.zeros(most + 1, np.int64), np.zeros(most, np.int64), np.zeros(most, np.int64), np.zeros(most)
    return Etas(np.zeros(1, np.int64), *by_eta, np.empty(capacity, np.uint32), np.empty(capacity))


@step
def append_eta(etas: Etas, column: Vector, entering: int, leaving: int) -> None:
    number = etas.length[0]
    used = etas.starts[number]
    for index in column.listed[: column.length[0]]:
        if index != leaving and column.values[index] != 0:
            etas.indices[used], etas.values[used] = index, column.values[index]
            used += 1
    etas.entering[number] = entering
    etas.leaving[number] = leaving
    etas.pivots[number] = column.values[leaving]
    etas.starts[number + 1], etas.length[0] = used, number + 1


@step
def apply_forward(etas: Etas, solution: Vector) -> None:
    """From a solution in the factored basis to one in the present basis."""
    for number in range(etas.length[0]):
        leaving = etas.leaving[number]
        if solution.values[leaving] != 0:
            value, solution.values[leaving] = solution.values[leaving] / etas.pivots[number], 0.0
            add_run(solution, etas.indices, etas.values, etas.starts[number], etas.starts[number + 1], -value)
            add(solution, etas.entering[number], value)


@step
def apply_backward(etas: Etas, costs: Vector) -> None:
    """From costs on the present basis to ones on the factored basis that have the same duals."""
    for number in range(etas.length[0] - 1, -1, -1):
        entering = etas.entering[number]
        others = dot_run(
            costs.values, etas.indices, etas.values, etas.starts[number], etas.starts[number + 1]
        )
        value, costs.values[entering] = costs.values[entering] - others, 0.0
        if value != 0:
            add(costs, etas.leaving[number], value / etas.pivots[number])
