"""The interior point, and the passes that an iteration makes over one worker's part of it.

Side 0 of each variable is its lower bound and side 1 its upper one. A side has a slack and a multiplier, which
stay at 1 and 0 where there is no bound. The slack need not equal the distance to the bound until the end.
"""

from typing import NamedTuple

from ....problems.arrays import Floats
from ...runtime.compiled import routine, step, uint64, vector_routine
from .bands import dot_line
from .system import Equations, Pair
from .workers import Span, Worker

# What a fixed variable has for Θ.
IMMOVABLE = 1e-40
# Sides that the ratio test screens at a time.
RUN = 256


class Data(NamedTuple):
    rhs: Floats
    cost: Floats
    curvature: Floats
    bounds: Floats
    has_bound: Floats
    is_movable: Floats
    """Both are 1 or 0, and a fixed variable has no bounds."""
    shares: Floats
    """By side: its product's multiple of the mean on the path that is followed."""
    sign_scales: Floats
    """By side: what turns a reduced cost that points at a missing bound into a relative error."""
    total_share: float
    constant: float


class Point(NamedTuple):
    """Also a direction."""

    x: Floats
    y: Floats
    slacks: Floats
    multipliers: Floats


@routine
def measure_lines(
    worker: Worker, equations: Equations, data: Data, point: Point, residuals: Pair
) -> tuple[float, ...]:
    """Sets the residuals. Returns the worst error of a row, a reduced cost and a sign; and the largest x and y."""
    (dual, primal), x = residuals, point.x
    worst_row = worst_column = worst_sign = largest_x = largest_y = 0.0
    for i in range(uint64(worker.rows[0]), uint64(worker.rows[1])):
        primal[i] = data.rhs[i] - dot_line(equations.rows, i, x)
        worst_row = max(worst_row, abs(primal[i]) / (1 + abs(data.rhs[i])))
        largest_y = max(largest_y, abs(point.y[i]))
    for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
        slope = data.cost[j] + data.curvature[j] * x[j]
        reduced = slope - dot_line(equations.columns, j, point.y)
        dual[j] = reduced - point.multipliers[0, j] + point.multipliers[1, j]
        worst_column = max(worst_column, data.is_movable[j] * abs(dual[j]) / (1 + abs(slope)))
        worst_sign = max(worst_sign, reduced * data.sign_scales[0, j], -reduced * data.sign_scales[1, j])
        largest_x = max(largest_x, abs(x[j]))
    return worst_row, worst_column, worst_sign, largest_x, largest_y


@vector_routine
def measure_sides(rows: Span, columns: Span, data: Data, point: Point, dual: Floats) -> tuple[float, ...]:
    """Sums: the objective and the dual one, less the constant; the products; and the squared misses."""
    cost = bound = products = misses = 0.0
    for i in range(uint64(rows[0]), uint64(rows[1])):
        bound += data.rhs[i] * point.y[i]
    for j in range(uint64(columns[0]), uint64(columns[1])):
        curved = 0.5 * data.curvature[j] * point.x[j]
        cost += (data.cost[j] + curved) * point.x[j]
        bound += ((1 - data.is_movable[j]) * dual[j] - curved) * point.x[j]
        for side in range(2):
            bound += (1 - 2 * side) * data.bounds[side, j] * point.multipliers[side, j]
            products += point.slacks[side, j] * point.multipliers[side, j]
            misses += (_miss(data, point, side, j) / (1 + abs(data.bounds[side, j]))) ** 2
    return cost, bound, products, misses


@vector_routine
def set_theta(columns: Span, data: Data, point: Point, damping: float, theta: Floats) -> None:
    for j in range(uint64(columns[0]), uint64(columns[1])):
        below = point.multipliers[0, j] / point.slacks[0, j]
        above = point.multipliers[1, j] / point.slacks[1, j]
        theta[j] = data.is_movable[j] / (damping + data.curvature[j] + below + above) + IMMOVABLE


@vector_routine
def aim(columns: Span, data: Data, point: Point, dual: Floats, changes: Floats, g: Floats) -> None:
    """The right-hand side g that asks each product of slack and multiplier to change by so much."""
    for j in range(uint64(columns[0]), uint64(columns[1])):
        below = (changes[0, j] + point.multipliers[0, j] * _miss(data, point, 0, j)) / point.slacks[0, j]
        above = (changes[1, j] + point.multipliers[1, j] * _miss(data, point, 1, j)) / point.slacks[1, j]
        g[j] = dual[j] - below + above


@vector_routine
def want_products(
    columns: Span, data: Data, point: Point, last: Point, target: float, weight: float, changes: Floats
) -> None:
    """Bring each product to a target, allowing for a share of the last direction's second-order term."""
    for side in range(2):
        for j in range(uint64(columns[0]), uint64(columns[1])):
            product = point.slacks[side, j] * point.multipliers[side, j]
            second_order = weight * last.slacks[side, j] * last.multipliers[side, j] if weight else 0.0
            changes[side, j] = data.shares[side, j] * target - product - second_order


@vector_routine
def want_centrality(
    columns: Span,
    data: Data,
    point: Point,
    last: Point,
    target: float,
    steps: tuple[float, float],
    changes: Floats,
) -> None:
    """Gondzio's corrector: also bring the products that these steps would leave far from the target near to it."""
    for side in range(2):
        for j in range(uint64(columns[0]), uint64(columns[1])):
            slack = point.slacks[side, j] + steps[0] * last.slacks[side, j]
            product = slack * (point.multipliers[side, j] + steps[1] * last.multipliers[side, j])
            own = data.shares[side, j] * target
            change = max(min(max(product, own / 10), 10 * own) - product, -10 * own)
            changes[side, j] += data.has_bound[side, j] * change


@vector_routine
def complete(columns: Span, data: Data, point: Point, changes: Floats, along: Point) -> tuple[float, ...]:
    """The sides' part of a direction. Returns the fastest relative falls, and the terms of the products along it."""
    start, end = uint64(columns[0]), uint64(columns[1])
    primal_fall = dual_fall = by_primal = by_dual = by_both = 0.0
    for side in range(2):
        slacks, multipliers = point.slacks[side], point.multipliers[side]
        d_slacks, d_multipliers = along.slacks[side], along.multipliers[side]
        for j in range(start, end):
            d_slacks[j] = (1 - 2 * side) * data.has_bound[side, j] * along.x[j] - _miss(data, point, side, j)
        for j in range(start, end):
            d_multipliers[j] = (changes[side, j] - multipliers[j] * d_slacks[j]) / slacks[j]
        for j in range(start, end):
            by_primal += d_slacks[j] * multipliers[j]
            by_dual += slacks[j] * d_multipliers[j]
            by_both += d_slacks[j] * d_multipliers[j]
        primal_fall = _fastest_fall(slacks[start:end], d_slacks[start:end], primal_fall)
        dual_fall = _fastest_fall(multipliers[start:end], d_multipliers[start:end], dual_fall)
    return primal_fall, dual_fall, by_primal, by_dual, by_both


@vector_routine
def advance(
    rows: Span, columns: Span, data: Data, point: Point, along: Point, steps: tuple[float, float]
) -> None:
    start, end = uint64(columns[0]), uint64(columns[1])
    primal, dual = steps
    for j in range(start, end):
        point.x[j] += primal * data.is_movable[j] * along.x[j]
    for side in range(2):
        for j in range(start, end):
            point.slacks[side, j] += primal * along.slacks[side, j]
        for j in range(start, end):
            point.multipliers[side, j] += dual * along.multipliers[side, j]
    for i in range(uint64(rows[0]), uint64(rows[1])):
        point.y[i] += dual * along.y[i]


@step
def _fastest_fall(values: Floats, changes: Floats, fastest: float) -> float:
    """A test that vectorises picks the few runs worth a search that does not."""
    for start in range(0, values.size, RUN):
        first, end, beats = uint64(start), uint64(min(start + RUN, values.size)), 0
        for j in range(first, end):
            beats += -changes[j] > fastest * values[j]
        for j in range(first, end if beats else first):
            if -changes[j] > fastest * values[j]:
                fastest = -changes[j] / values[j]
    return fastest


@step
def _miss(data: Data, point: Point, side: int, j: int) -> float:
    """By how much the slack overstates the distance to the bound."""
    distance = (1 - 2 * side) * (point.x[j] - data.bounds[side, j])
    return data.has_bound[side, j] * (point.slacks[side, j] - distance)
