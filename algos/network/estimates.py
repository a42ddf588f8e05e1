"""Approximate duals from a few hundred cheap primal-dual steps (Chambolle and Pock, 2011).

They only guide the simplex method, which relies on no accuracy of theirs, so single precision will do.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Indices, Singles
from ..reformulation.sizes import middle_size, sample_of
from ..runtime.compiled import loop, step, uint64, vector_step
from .basis import Flows

# How far a flow moves, in typical flows, for one typical cost of reduced cost.
PRIMAL_STEP = 0.25
# The side rows take this share of the longest stable step, as the nodes act on the same variables.
SIDE_STEP = 0.5
# Where a trial leaves this share of the supplies unmet, as on long paths, the estimates would only mislead.
STILL_UNMET = 0.9


class Estimates(NamedTuple):
    potentials: Floats
    """By node, with the root's at zero left out."""
    multipliers: Floats
    price: float
    """The size of cost that their errors are measured against."""


class _Arcs(NamedTuple):
    tail: Indices
    head: Indices
    cost: Singles
    capacity: Singles
    flow: Singles


class _Rows(NamedTuple):
    duals: Singles
    missing: Singles
    missing_before: Singles
    steps: Singles


def estimate(flows: Flows, steps: int, trial_steps: int) -> tuple[Estimates | None, Floats]:
    """The duals, and for each arc the bound that its flow is nearer to; or no duals, if the trial gets nowhere."""
    root = flows.supply.size
    price = middle_size(sample_of(flows.cost)) or 1.0
    amount = middle_size(flows.supply) or middle_size(flows.capacity) or 1.0
    unit = np.float64(price / PRIMAL_STEP)
    costs = np.divide(flows.cost, unit).astype(np.float32)
    capacities = np.divide(flows.capacity, amount).astype(np.float32)
    arcs = _Arcs(flows.tail.astype(np.uint32), flows.head.astype(np.uint32), costs, capacities, 0 * costs)
    degrees = np.bincount(flows.tail, minlength=root + 1) + np.bincount(flows.head, minlength=root + 1)
    nodes = _rows(np.append(flows.supply, -flows.supply.sum()) / amount, 1 / np.maximum(degrees, 1))
    whitening = _whitening(flows.side_matrix)
    side = _rows(whitening @ flows.side_rhs / amount, np.full(len(whitening), SIDE_STEP))
    side_matrix = (whitening @ flows.side_matrix).astype(np.float32)

    scratch, unmet = np.zeros(side_matrix.shape[1], np.float32), np.abs(nodes.missing).sum()
    _iterate(arcs, nodes, side, side_matrix, scratch, trial_steps)
    if trial_steps and np.abs(nodes.missing).sum() > STILL_UNMET * unmet > 0:
        return None, flows.flow
    _iterate(arcs, nodes, side, side_matrix, scratch, steps - trial_steps)

    duals = np.nan_to_num(unit * (nodes.duals[:-1] - nodes.duals[-1])), np.nan_to_num(unit * side.duals)
    bounds = np.where(arcs.flow > 0.5 * capacities, flows.capacity, 0.0)
    return Estimates(duals[0], duals[1] @ whitening, price), bounds


def _rows(rhs: Floats, steps: Floats) -> _Rows:
    return _Rows(*np.array([0 * rhs, rhs, rhs, steps], dtype=np.float32))


def _whitening(matrix: Floats) -> Floats:
    """Makes the rows orthonormal, so that they converge together however alike they are."""
    if matrix.size == 0:
        return np.zeros((0, len(matrix)))
    norms = np.linalg.norm(matrix, axis=1)
    norms[norms == 0] = 1.0
    squares, vectors = np.linalg.eigh(matrix @ matrix.T / np.outer(norms, norms))
    independent = squares > 1e-10
    return (vectors[:, independent] / np.sqrt(squares[independent])).T / norms


@loop
def _iterate(
    arcs: _Arcs, nodes: _Rows, side: _Rows, side_matrix: Singles, scratch: Singles, steps: int
) -> None:
    for _ in range(steps):
        _move_duals(nodes)
        _move_duals(side)
        _price_root_arcs(arcs, side, side_matrix, scratch)
        for arc in range(scratch.size):
            scratch[arc] = _move_flow(arcs, nodes, arc, scratch[arc])
        _account_for_root_arcs(side, side_matrix, scratch)
        for other in range(uint64(scratch.size), uint64(arcs.cost.size)):
            _move_flow(arcs, nodes, other, arcs.cost[other])


@vector_step
def _move_duals(rows: _Rows) -> None:
    for row in range(rows.duals.size):
        rows.duals[row] += rows.steps[row] * (
            rows.missing[row] + rows.missing[row] - rows.missing_before[row]
        )
        rows.missing_before[row] = rows.missing[row]


@step
def _move_flow(arcs: _Arcs, nodes: _Rows, arc: int, cost: float) -> float:
    tail, head, old = arcs.tail[arc], arcs.head[arc], arcs.flow[arc]
    wished = old - (cost - nodes.duals[tail] + nodes.duals[head])
    arcs.flow[arc] = new = min(max(wished, np.float32(0)), arcs.capacity[arc])
    nodes.missing[tail] -= new - old
    nodes.missing[head] += new - old
    return new - old


@vector_step
def _price_root_arcs(arcs: _Arcs, side: _Rows, side_matrix: Singles, costs: Singles) -> None:
    for arc in range(costs.size):
        costs[arc] = arcs.cost[arc]
    for row in range(side.duals.size):
        multiplier = side.duals[row]
        for arc in range(costs.size):
            costs[arc] -= multiplier * side_matrix[row, arc]


@vector_step
def _account_for_root_arcs(side: _Rows, side_matrix: Singles, changes: Singles) -> None:
    for row in range(side.duals.size):
        total = np.float32(0)
        for arc in range(changes.size):
            total += side_matrix[row, arc] * changes[arc]
        side.missing[row] -= total
