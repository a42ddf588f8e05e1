"""Mehrotra's start: the solution nearest to the box's least point, the duals of least squares, and two shifts."""

from ...runtime.barriers import largest, meet, pool, summed
from ...runtime.compiled import step, uint64
from .iterate import IMMOVABLE, Data, Point, measure_lines
from .system import Pair, System, solve_once, update
from .workers import Worker

LEAST_SHIFT = 1e-2


@step
def find_first_point(
    worker: Worker, system: System, data: Data, point: Point, sides: Pair, shift: float
) -> None:
    """From the box's least point. `sides` is scratch."""
    equations, factors, _, solution = system
    columns = range(uint64(worker.columns[0]), uint64(worker.columns[1]))
    measure_lines(worker, equations, data, point, sides)
    for j in columns:
        equations.theta[j] = data.is_movable[j] / (1 + data.curvature[j]) + IMMOVABLE
        sides.columns[j] = 0.0
    update(worker, factors, equations.theta, shift)
    solve_once(worker, equations, factors, sides, solution)
    for j in columns:
        point.x[j] += data.is_movable[j] * solution.columns[j]
        sides.columns[j] = data.cost[j] + data.curvature[j] * point.x[j]
    for i in range(uint64(worker.rows[0]), uint64(worker.rows[1])):
        sides.rows[i] = 0.0
    solve_once(worker, equations, factors, sides, Pair(solution.columns, point.y))
    _set_sides(worker, data, point, solution)
    _balance_sides(worker, data, point)
    meet(worker.seat)


@step
def _set_sides(worker: Worker, data: Data, point: Point, solution: Pair) -> None:
    """The distances to the bounds and the reduced costs, each shifted to be positive."""
    columns = range(uint64(worker.columns[0]), uint64(worker.columns[1]))
    lowest_slack = lowest_multiplier = 0.0
    for j in columns:
        bounds = max(data.has_bound[0, j] + data.has_bound[1, j], 1.0)
        reduced = -solution.columns[j] * (1 + data.curvature[j]) / bounds
        for side in range(2):
            sign = (1 - 2 * side) * data.has_bound[side, j]
            point.slacks[side, j] = sign * (point.x[j] - data.bounds[side, j])
            point.multipliers[side, j] = sign * reduced
            lowest_slack = min(lowest_slack, point.slacks[side, j])
            lowest_multiplier = min(lowest_multiplier, point.multipliers[side, j])
    pool(worker.seat, (-1.5 * lowest_slack, -1.5 * lowest_multiplier))
    _shift_sides(
        worker,
        data,
        point,
        max(largest(worker.seat, 0), LEAST_SHIFT),
        max(largest(worker.seat, 1), LEAST_SHIFT),
    )


@step
def _balance_sides(worker: Worker, data: Data, point: Point) -> None:
    """Shift both again, so that no product is far below the mean."""
    products = slacks = multipliers = 0.0
    for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
        for side in range(2):
            products += point.slacks[side, j] * point.multipliers[side, j]
            slacks += data.has_bound[side, j] * point.slacks[side, j]
            multipliers += point.multipliers[side, j]
    pool(worker.seat, (products, slacks, multipliers))
    half = summed(worker.seat, 0) / 2
    if half > 0:
        _shift_sides(worker, data, point, half / summed(worker.seat, 2), half / summed(worker.seat, 1))


@step
def _shift_sides(worker: Worker, data: Data, point: Point, of_slacks: float, of_multipliers: float) -> None:
    for side in range(2):
        for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
            point.slacks[side, j] = point.slacks[side, j] + of_slacks if data.has_bound[side, j] else 1.0
            point.multipliers[side, j] += data.has_bound[side, j] * of_multipliers
