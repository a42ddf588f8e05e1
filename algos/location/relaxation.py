"""The Lagrangian bound at one node: prices v on the customers, and each plant deciding alone.

    L(v) = constant + Σⱼ vⱼ + Σᵢ min(0, slackᵢ),  slackᵢ = fᵢ − Σⱼ max(0, vⱼ − cᵢⱼ)

The free plants and the customers still in doubt are copied into a small dense table, which SIMD scans faster
than sorted lists can be walked.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Integers
from ..runtime.compiled import routine, step, uint64, vector_step

FREE, OPEN, CLOSED = 0, 1, 2
# Rows are padded to a multiple of this, so that the SIMD loops have no remainder.
ROW_PADDING = 16
# In dual ascent, the share of all customers that a plant expects to reach it during one sweep.
LATE_SHARERS = 0.05


class Table(NamedTuple):
    """Room for any node; `Shape` says how much of it is in use."""

    plants: Integers
    customers: Integers
    fixed: Floats
    costs: Floats
    floors: Floats
    ceilings: Floats
    """A customer's price lies between its cheapest free link and its cheapest open one."""
    prices: Floats
    best_prices: Floats
    direction: Floats
    served: Floats
    slacks: Floats
    best_slacks: Floats
    openness: Floats
    """A running mean of the plants' decisions, which tends to the LP's fractional answer."""


class Shape(NamedTuple):
    rows: int
    columns: int
    width: int
    constant: float


class Schedule(NamedTuple):
    steps: int
    momentum: float
    patience: int
    """After this many steps with no better bound, the stride shrinks."""
    shrink: float
    memory: float
    """The weight of the past in `openness`."""


def empty_table(m: int, n: int) -> Table:
    width = n + ROW_PADDING
    by_customer, by_plant = np.zeros((6, width)), np.zeros((4, m))
    indices = np.zeros(m, np.int64), np.zeros(width, np.int64)
    return Table(*indices, by_plant[0], np.empty(m * width), *by_customer, *by_plant[1:])


@routine
def load(fixed: Floats, cost: Floats, states: np.ndarray, prices: Floats, table: Table) -> Shape:
    """Fill the table for the node with these plant states. Its constant is infinite if a customer is cut off."""
    rows, constant = _scan_plants(fixed, cost, states, table)
    columns = 0
    for j in range(prices.size):
        floor, ceiling = table.floors[j], table.ceilings[j]
        if floor >= ceiling:
            constant += ceiling
        else:
            table.customers[columns] = j
            table.floors[columns] = floor
            table.ceilings[columns] = ceiling
            table.prices[columns] = min(max(prices[j], floor), ceiling)
            columns += 1
    width = (columns + ROW_PADDING - 1) // ROW_PADDING * ROW_PADDING
    for j in range(columns, width):
        table.prices[j] = table.floors[j] = table.ceilings[j] = 0.0
    for row in range(rows):
        source, target = cost[table.plants[row]], table.costs[row * width : (row + 1) * width]
        for j in range(columns):
            target[j] = source[uint64(table.customers[j])]
        for j in range(uint64(columns), uint64(width)):
            target[j] = 0.0
    return Shape(rows, columns, width, constant)


@step
def _scan_plants(fixed: Floats, cost: Floats, states: np.ndarray, table: Table) -> tuple[int, float]:
    rows, constant = 0, 0.0
    for j in range(cost.shape[1]):
        table.floors[j] = table.ceilings[j] = np.inf
    for i in range(fixed.size):
        if states[i] == CLOSED:
            continue
        cheapest = table.ceilings if states[i] == OPEN else table.floors
        for j in range(cost.shape[1]):
            cheapest[j] = cost[i, j] if cost[i, j] < cheapest[j] else cheapest[j]
        if states[i] == OPEN:
            constant += fixed[i]
        else:
            table.plants[rows], table.fixed[rows] = i, fixed[i]
            rows += 1
    return rows, constant


@routine
def ascend(
    table: Table, shape: Shape, schedule: Schedule, stride: float, target: float, cutoff: float
) -> tuple[float, float]:
    """Deflected subgradient steps, of Polyak's length for `target`. Returns the best bound and the last stride."""
    best, failures = -np.inf, 0
    for j in range(shape.width):
        table.direction[j] = 0.0
    for done in range(schedule.steps):
        bound = _evaluate(table, shape, max(1 - schedule.memory, 1 / (done + 1)))
        failures += 1
        if bound > best:
            best, failures = bound, 0
            _copy(table.prices, table.best_prices, shape.width)
            _copy(table.slacks, table.best_slacks, shape.rows)
        elif failures >= schedule.patience:
            stride, failures = stride * schedule.shrink, 0
        gradient_norm, norm = _deflect(table, shape.width, schedule.momentum)
        if best >= cutoff or gradient_norm == 0:
            break
        _move_prices(table, shape.width, stride * (target - bound) / max(norm, 0.25 * gradient_norm))
    return best, stride


@vector_step
def _evaluate(table: Table, shape: Shape, weight: float) -> float:
    """L(v), with the slacks, and the number of opening plants that each customer would use."""
    prices, served, bound = table.prices, table.served, shape.constant
    for j in range(shape.width):
        bound += prices[j]
        served[j] = 0.0
    for row in range(shape.rows):
        costs, savings = table.costs[row * shape.width : (row + 1) * shape.width], 0.0
        for j in range(costs.size):
            saving = prices[j] - costs[j]
            savings += saving if saving > 0 else 0.0
        table.slacks[row] = slack = table.fixed[row] - savings
        table.openness[row] += weight * ((slack < 0) - table.openness[row])
        if slack < 0:
            bound += slack
            for j in range(costs.size):
                served[j] += 1.0 if prices[j] > costs[j] else 0.0
    return bound


@vector_step
def _deflect(table: Table, width: int, momentum: float) -> tuple[float, float]:
    """Mix the projected subgradient into the direction; returns both their squared lengths."""
    gradient_norm = norm = 0.0
    for j in range(width):
        gradient, at_ceiling = 1.0 - table.served[j], table.prices[j] >= table.ceilings[j]
        gradient = 0.0 if at_ceiling & (gradient > 0) else gradient
        direction = gradient + momentum * table.direction[j]
        table.direction[j] = direction = 0.0 if at_ceiling & (direction > 0) else direction
        gradient_norm += gradient * gradient
        norm += direction * direction
    return gradient_norm, norm


@vector_step
def _move_prices(table: Table, width: int, length: float) -> None:
    for j in range(width):
        table.prices[j] = min(
            max(table.prices[j] + length * table.direction[j], table.floors[j]), table.ceilings[j]
        )


@step
def _copy(source: Floats, target: Floats, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@routine
def raise_prices(table: Table, shape: Shape, sweeps: int) -> None:
    """Dual ascent, all prices at once: each plant shares its slack, or its debt, among the customers near it."""
    prices, rises = table.prices, table.direction
    for _ in range(sweeps):
        for j in range(shape.width):
            rises[j] = table.ceilings[j]
        for row in range(shape.rows):
            _limit_rises(
                table.costs[row * shape.width : (row + 1) * shape.width], table.fixed[row], prices, rises
            )
        _copy(rises, prices, shape.width)


@vector_step
def _limit_rises(costs: Floats, fixed: float, prices: Floats, limits: Floats) -> None:
    savings, sharers = 0.0, 1.0
    for j in range(costs.size):
        saving = prices[j] - costs[j]
        savings += saving if saving > 0 else 0.0
        sharers += 1.0 if saving > 0 else 0.0
    share = (fixed - savings) / (sharers + LATE_SHARERS * costs.size)
    for j in range(costs.size):
        limit = (costs[j] if costs[j] > prices[j] else prices[j]) + share
        limits[j] = limit if limit < limits[j] else limits[j]
