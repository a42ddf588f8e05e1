"""The interior point, and the passes over it that one iteration makes.

Side 0 of each variable is its lower bound and side 1 its upper one. A side has a slack and a multiplier, which
stay at 1 and 0 where there is no bound. The slack need not equal the distance to the bound until the end.
"""

from typing import NamedTuple

from ....problems.arrays import Floats
from ...compiled import loop, step, vector_loop
from ...team import share
from .bands import Banded, dot_line

# What a fixed variable has for Θ.
IMMOVABLE = 1e-40


class Data(NamedTuple):
    rows: Banded
    columns: Banded
    rhs: Floats
    cost: Floats
    bounds: Floats
    has_bound: Floats
    is_movable: Floats
    """Both are 1 or 0, and a fixed variable has no bounds."""
    shares: Floats
    """By side: its product's multiple of the mean on the path that is followed."""
    sign_scales: Floats
    """By side: what turns a reduced cost that points at a missing bound into a relative error."""


class Point(NamedTuple):
    x: Floats
    y: Floats
    slacks: Floats
    multipliers: Floats


class Residuals(NamedTuple):
    primal: Floats
    dual: Floats
    theta: Floats


class Direction(NamedTuple):
    slacks: Floats
    multipliers: Floats


@loop
def measure_lines(part: int, parts: int, data: Data, point: Point, into: Residuals) -> tuple[float, ...]:
    """The worst error of a row, a reduced cost and a sign; and the largest x and y."""
    worst_row = worst_column = worst_sign = largest_x = largest_y = 0.0
    start, end = share(part, parts, data.rhs.size)
    for i in range(start, end):
        into.primal[i] = data.rhs[i] - dot_line(data.rows, i, point.x)
        worst_row = max(worst_row, abs(into.primal[i]) / (1 + abs(data.rhs[i])))
        largest_y = max(largest_y, abs(point.y[i]))
    start, end = share(part, parts, data.cost.size)
    for j in range(start, end):
        reduced = data.cost[j] - dot_line(data.columns, j, point.y)
        into.dual[j] = reduced - point.multipliers[0, j] + point.multipliers[1, j]
        worst_column = max(worst_column, data.is_movable[j] * abs(into.dual[j]) / (1 + abs(data.cost[j])))
        worst_sign = max(worst_sign, reduced * data.sign_scales[0, j], -reduced * data.sign_scales[1, j])
        largest_x = max(largest_x, abs(point.x[j]))
    return worst_row, worst_column, worst_sign, largest_x, largest_y


@vector_loop
def measure_sides(
    part: int, parts: int, data: Data, point: Point, into: Residuals, damping: float
) -> tuple[float, ...]:
    """Sets Θ. Returns sums: the cost, the bounds' share of the dual objective, the products, and the squared misses."""
    cost = bound = products = misses = 0.0
    start, end = share(part, parts, data.cost.size)
    for j in range(start, end):
        stiffness = (
            damping
            + point.multipliers[0, j] / point.slacks[0, j]
            + point.multipliers[1, j] / point.slacks[1, j]
        )
        into.theta[j] = data.is_movable[j] / stiffness + IMMOVABLE
    for j in range(start, end):
        cost += data.cost[j] * point.x[j]
        bound += (1 - data.is_movable[j]) * into.dual[j] * point.x[j]
        for side in range(2):
            bound += (1 - 2 * side) * data.bounds[side, j] * point.multipliers[side, j]
            products += point.slacks[side, j] * point.multipliers[side, j]
            misses += (_miss(data, point, side, j) / (1 + abs(data.bounds[side, j]))) ** 2
    return cost, bound, products, misses


@vector_loop
def aim(part: int, parts: int, data: Data, point: Point, dual: Floats, changes: Floats, g: Floats) -> None:
    """The right-hand side g that asks each product of slack and multiplier to change by so much."""
    start, end = share(part, parts, g.size)
    for j in range(start, end):
        below = (changes[0, j] + point.multipliers[0, j] * _miss(data, point, 0, j)) / point.slacks[0, j]
        above = (changes[1, j] + point.multipliers[1, j] * _miss(data, point, 1, j)) / point.slacks[1, j]
        g[j] = dual[j] - below + above


@vector_loop
def want_products(
    part: int,
    parts: int,
    data: Data,
    point: Point,
    last: Direction,
    aims: tuple[float, float],
    changes: Floats,
) -> None:
    """Bring each product to a target, allowing for a share of the last direction's second-order term."""
    (start, end), (target, weight) = share(part, parts, point.x.size), aims
    for side in range(2):
        for j in range(start, end):
            second_order = weight * last.slacks[side, j] * last.multipliers[side, j]
            changes[side, j] = (
                data.shares[side, j] * target
                - point.slacks[side, j] * point.multipliers[side, j]
                - second_order
            )


@vector_loop
def want_centrality(
    part: int,
    parts: int,
    data: Data,
    point: Point,
    last: Direction,
    aims: tuple[float, float, float],
    changes: Floats,
) -> None:
    """Gondzio's corrector: also bring the products that longer steps would leave far from the target near to it."""
    (start, end), (target, primal, dual) = share(part, parts, point.x.size), aims
    for side in range(2):
        for j in range(start, end):
            slack = point.slacks[side, j] + primal * last.slacks[side, j]
            product = slack * (point.multipliers[side, j] + dual * last.multipliers[side, j])
            own = data.shares[side, j] * target
            change = max(min(max(product, own / 10), 10 * own) - product, -10 * own)
            changes[side, j] += data.has_bound[side, j] * change


@vector_loop
def complete(
    part: int, parts: int, data: Data, point: Point, changes: Floats, dx: Floats, into: Direction
) -> tuple[float, ...]:
    """The sides' part of a direction. Returns the fastest relative falls, and the terms of the products along it."""
    primal_fall = dual_fall = by_primal = by_dual = by_both = 0.0
    start, end = share(part, parts, dx.size)
    for side in range(2):
        slacks, multipliers, d_slacks, d_multipliers = (
            point.slacks[side],
            point.multipliers[side],
            into.slacks[side],
            into.multipliers[side],
        )
        for j in range(start, end):
            d_slacks[j] = (1 - 2 * side) * data.has_bound[side, j] * dx[j] - _miss(data, point, side, j)
        for j in range(start, end):
            d_multipliers[j] = (changes[side, j] - multipliers[j] * d_slacks[j]) / slacks[j]
        for j in range(start, end):
            by_primal += d_slacks[j] * multipliers[j]
            by_dual += slacks[j] * d_multipliers[j]
            by_both += d_slacks[j] * d_multipliers[j]
        for j in range(start, end):
            if -d_slacks[j] > primal_fall * slacks[j]:
                primal_fall = -d_slacks[j] / slacks[j]
            if -d_multipliers[j] > dual_fall * multipliers[j]:
                dual_fall = -d_multipliers[j] / multipliers[j]
    return primal_fall, dual_fall, by_primal, by_dual, by_both


@vector_loop
def advance(
    part: int,
    parts: int,
    data: Data,
    point: Point,
    dx: Floats,
    dy: Floats,
    along: Direction,
    steps: tuple[float, float],
) -> None:
    (start, end), (primal, dual) = share(part, parts, dx.size), steps
    for j in range(start, end):
        point.x[j] += primal * data.is_movable[j] * dx[j]
    for side in range(2):
        for j in range(start, end):
            point.slacks[side, j] += primal * along.slacks[side, j]
        for j in range(start, end):
            point.multipliers[side, j] += dual * along.multipliers[side, j]
    start, end = share(part, parts, dy.size)
    for i in range(start, end):
        point.y[i] += dual * dy[i]


@step
def _miss(data: Data, point: Point, side: int, j: int) -> float:
    """By how much the slack overstates the distance to the bound."""
    return data.has_bound[side, j] * (
        (1 - 2 * side) * (data.bounds[side, j] - point.x[j]) + point.slacks[side, j]
    )
