"""The eta file (§1.2): the basis changes since the last factorisation, in product form.

Each eta is the FTRAN result g of an entering column. Vectors are indexed by variable, not by position in the basis.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers
from ...runtime.compiled import step
from .sparse_vector import LISTED, SparseVector, add, add_slice, dot_slice

# The one slot of `Etas.counts`.
ETAS = 0


class Etas(NamedTuple):
    counts: Integers
    starts: Integers
    entering: Integers
    leaving: Integers
    pivots: Floats
    """By eta: g[leaving]. The rest of g is in `indices` and `values`, from `starts`."""
    indices: Indices
    values: Floats


def empty_etas(max_etas: int, capacity: int) -> Etas:
    by_eta = (
        np.zeros(max_etas + 1, np.int64),
        np.zeros(max_etas, np.int64),
        np.zeros(max_etas, np.int64),
        np.zeros(max_etas),
    )
    return Etas(np.zeros(1, np.int64), *by_eta, np.empty(capacity, np.uint32), np.empty(capacity))


@step
def append_eta(etas: Etas, column: SparseVector, entering: int, leaving: int) -> None:
    number = etas.counts[ETAS]
    used = etas.starts[number]
    for index in column.listed[: column.counts[LISTED]]:
        if index != leaving and column.values[index] != 0:
            etas.indices[used], etas.values[used] = index, column.values[index]
            used += 1
    etas.entering[number] = entering
    etas.leaving[number] = leaving
    etas.pivots[number] = column.values[leaving]
    etas.starts[number + 1], etas.counts[ETAS] = used, number + 1


@step
def ftran_etas(etas: Etas, solution: SparseVector) -> None:
    """Apply the etas, oldest first: from h in the factored basis J′ to g in the current basis J (§4.1)."""
    for number in range(etas.counts[ETAS]):
        leaving = etas.leaving[number]
        if solution.values[leaving] != 0:
            value, solution.values[leaving] = solution.values[leaving] / etas.pivots[number], 0.0
            add_slice(
                solution, etas.indices, etas.values, etas.starts[number], etas.starts[number + 1], -value
            )
            add(solution, etas.entering[number], value)


@step
def btran_etas(etas: Etas, costs: SparseVector) -> None:
    """Apply the etas, newest first: from c[J] to the costs c̃[J′] that give the same duals (§4.2)."""
    for number in range(etas.counts[ETAS] - 1, -1, -1):
        entering = etas.entering[number]
        others = dot_slice(
            costs.values, etas.indices, etas.values, etas.starts[number], etas.starts[number + 1]
        )
        value, costs.values[entering] = costs.values[entering] - others, 0.0
        if value != 0:
            add(costs, etas.leaving[number], value / etas.pivots[number])
