"""The Lagrangian relaxation at one node, with multipliers v on the customers' assignment constraints.

    L(v) = constant + Σⱼ vⱼ + Σᵢ min(0, rᵢ),  where rᵢ = fᵢ − Σⱼ max(0, vⱼ − cᵢⱼ) is the reduced cost of plant i.

The sums are over the free plants, and the customers for whom a free plant is cheaper than every open one. These are
copied into a small dense table, which SIMD loops scan faster than sorted lists can be walked. The constant is the
open plants' fixed costs plus the other customers' link costs.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Integers
from ..runtime.compiled import routine, step, uint64, vector_step

FREE, OPEN, CLOSED = 0, 1, 2
# Rows are padded to a multiple of this, so that the SIMD loops have no remainder.
ROW_PADDING = 16
# In dual ascent, the fraction of all customers whose vⱼ is expected to pass cᵢⱼ in one sweep, for any plant i.
EXPECTED_NEW_CUSTOMERS = 0.05


class Table(NamedTuple):
    """Workspace for any node: a row for each free plant, a column for each customer. `Shape` gives the part in use."""

    plants: Integers
    customers: Integers
    fixed: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    """The bounds on vⱼ: the customer's lowest link cost to a free plant, and its lowest to an open one."""
    multipliers: Floats
    best_multipliers: Floats
    direction: Floats
    served: Floats
    """Σᵢ xᵢⱼ in the Lagrangian solution, so that the subgradient is 1 − served."""
    reduced_costs: Floats
    best_reduced_costs: Floats
    mean_open: Floats
    """A moving average of the plants' Lagrangian solutions, which estimates the LP relaxation's solution."""


class Shape(NamedTuple):
    rows: int
    columns: int
    width: int
    """The number of columns, with padding."""
    constant: float


class Schedule(NamedTuple):
    """The parameters of the subgradient method."""

    steps: int
    deflection: float
    """The weight of the previous direction in the next."""
    patience: int
    """After this many steps with no better bound, the step factor is multiplied by `shrink`."""
    shrink: float
    averaging: float
    """The weight of the past in `mean_open`."""


def empty_table(m: int, n: int) -> Table:
    width = n + ROW_PADDING
    by_customer = np.zeros((6, width))
    fixed, *by_plant = np.zeros((4, m))
    indices = np.zeros(m, np.int64), np.zeros(width, np.int64)
    return Table(*indices, fixed, np.empty(m * width), *by_customer, *by_plant)


@routine
def load_node(fixed: Floats, cost: Floats, states: np.ndarray, multipliers: Floats, table: Table) -> Shape:
    """Fill the table for the node with these plant states. The constant is infinite if the node is infeasible."""
    rows, constant = _scan_plants(fixed, cost, states, table)
    columns = 0
    for j in range(multipliers.size):
        lower, upper = table.lower[j], table.upper[j]
        if lower >= upper:
            constant += upper
        else:
            table.customers[columns] = j
            table.lower[columns] = lower
            table.upper[columns] = upper
            table.multipliers[columns] = min(max(multipliers[j], lower), upper)
            columns += 1
    width = (columns + ROW_PADDING - 1) // ROW_PADDING * ROW_PADDING
    for j in range(columns, width):
        table.multipliers[j] = table.lower[j] = table.upper[j] = 0.0
    for row in range(rows):
        source, target = cost[table.plants[row]], table.costs[row * width : (row + 1) * width]
        for j in range(columns):
            target[j] = source[uint64(table.customers[j])]
        for j in range(uint64(columns), uint64(width)):
            target[j] = 0.0
    return Shape(rows, columns, width, constant)


@step
def _scan_plants(fixed: Floats, cost: Floats, states: np.ndarray, table: Table) -> tuple[int, float]:
    """List the free plants and set the multipliers' bounds. Returns their count and the open plants' fixed cost."""
    rows, constant = 0, 0.0
    for j in range(cost.shape[1]):
        table.lower[j] = table.upper[j] = np.inf
    for i in range(fixed.size):
        if states[i] == CLOSED:
            continue
        cheapest = table.upper if states[i] == OPEN else table.lower
        for j in range(cost.shape[1]):
            cheapest[j] = cost[i, j] if cost[i, j] < cheapest[j] else cheapest[j]
        if states[i] == OPEN:
            constant += fixed[i]
        else:
            table.plants[rows], table.fixed[rows] = i, fixed[i]
            rows += 1
    return rows, constant


@routine
def subgradient_ascent(
    table: Table, shape: Shape, schedule: Schedule, step_factor: float, target: float, cutoff: float
) -> tuple[float, float]:
    """Deflected subgradient steps, of Polyak's length for `target`. Returns the best bound and the last step factor."""
    best, failures = -np.inf, 0
    for j in range(shape.width):
        table.direction[j] = 0.0
    for done in range(schedule.steps):
        bound = _evaluate(table, shape, max(1 - schedule.averaging, 1 / (done + 1)))
        failures += 1
        if bound > best:
            best, failures = bound, 0
            _copy(table.multipliers, table.best_multipliers, shape.width)
            _copy(table.reduced_costs, table.best_reduced_costs, shape.rows)
        elif failures >= schedule.patience:
            step_factor, failures = step_factor * schedule.shrink, 0
        subgradient_square, direction_square = _deflect(table, shape.width, schedule.deflection)
        if best >= cutoff or subgradient_square == 0:
            break
        _move_multipliers(
            table,
            shape.width,
            step_factor * (target - bound) / max(direction_square, 0.25 * subgradient_square),
        )
    return best, step_factor


@vector_step
def _evaluate(table: Table, shape: Shape, weight: float) -> float:
    """Return L(v). Set the reduced costs and `served`, and average the solution into `mean_open` with `weight`."""
    multipliers, served, bound = table.multipliers, table.served, shape.constant
    for j in range(shape.width):
        bound += multipliers[j]
        served[j] = 0.0
    for row in range(shape.rows):
        costs, savings = table.costs[row * shape.width : (row + 1) * shape.width], 0.0
        for j in range(costs.size):
            saving = multipliers[j] - costs[j]
            savings += saving if saving > 0 else 0.0
        table.reduced_costs[row] = reduced_cost = table.fixed[row] - savings
        table.mean_open[row] += weight * ((reduced_cost < 0) - table.mean_open[row])
        if reduced_cost < 0:
            bound += reduced_cost
            for j in range(costs.size):
                served[j] += 1.0 if multipliers[j] > costs[j] else 0.0
    return bound


@vector_step
def _deflect(table: Table, width: int, deflection: float) -> tuple[float, float]:
    """direction = projected subgradient + deflection·direction. Returns the squared norms of subgradient and result."""
    subgradient_square = direction_square = 0.0
    for j in range(width):
        subgradient, at_upper = 1.0 - table.served[j], table.multipliers[j] >= table.upper[j]
        subgradient = 0.0 if at_upper & (subgradient > 0) else subgradient
        direction = subgradient + deflection * table.direction[j]
        table.direction[j] = direction = 0.0 if at_upper & (direction > 0) else direction
        subgradient_square += subgradient * subgradient
        direction_square += direction * direction
    return subgradient_square, direction_square


@vector_step
def _move_multipliers(table: Table, width: int, length: float) -> None:
    for j in range(width):
        table.multipliers[j] = min(
            max(table.multipliers[j] + length * table.direction[j], table.lower[j]), table.upper[j]
        )


@step
def _copy(source: Floats, target: Floats, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@routine
def dual_ascent(table: Table, shape: Shape, sweeps: int) -> None:
    """Dual ascent on all of v at once: each plant's reduced cost, of either sign, is split among its customers."""
    multipliers, limits = table.multipliers, table.direction
    for _ in range(sweeps):
        for j in range(shape.width):
            limits[j] = table.upper[j]
        for row in range(shape.rows):
            _limit_multipliers(
                table.costs[row * shape.width : (row + 1) * shape.width],
                table.fixed[row],
                multipliers,
                limits,
            )
        _copy(limits, multipliers, shape.width)


@vector_step
def _limit_multipliers(costs: Floats, fixed: float, multipliers: Floats, limits: Floats) -> None:
    """Lower each limit to max(vⱼ, cᵢⱼ) plus one customer's share of this plant's reduced cost."""
    savings, contributors = 0.0, 1.0
    for j in range(costs.size):
        saving = multipliers[j] - costs[j]
        savings += saving if saving > 0 else 0.0
        contributors += 1.0 if saving > 0 else 0.0
    share = (fixed - savings) / (contributors + EXPECTED_NEW_CUSTOMERS * costs.size)
    for j in range(costs.size):
        limit = (costs[j] if costs[j] > multipliers[j] else multipliers[j]) + share
        limits[j] = limit if limit < limits[j] else limits[j]
