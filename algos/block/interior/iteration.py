"""One iteration of Mehrotra's predictor-corrector method, with proximal terms that keep its system quasi-definite."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats
from ...runtime.barriers import largest, meet, pool, summed
from ...runtime.compiled import loop, step
from .first_point import find_first_point
from .iterate import (
    Data,
    Point,
    advance,
    aim,
    complete,
    measure_lines,
    measure_sides,
    set_theta,
    want_centrality,
    want_products,
)
from .system import Pair, System, solve, update
from .workers import Worker

# Of the scaled problem: the relative error at which the path ends.
FINE = 1e-9
# The proximal weights follow the mean product between these limits, and rise when a solve fails.
LEAST_DAMPING, MOST_DAMPING, DAMPING_SHARE = 1e-12, 1e-7, 1e-4
STEP_SHARE = 0.9995
# A centrality corrector aims at steps longer by this much, and must gain a tenth of it.
LENGTHENING = 0.25
# The directions of an iteration, in order. All after the second are centrality correctors.
PREDICTOR, CORRECTOR = 0, 1


class Workspace(NamedTuple):
    residuals: Pair
    changes: Floats
    """By side: the change that is wanted in its product."""
    g: Floats
    directions: tuple[Point, Point]


class Measures(NamedTuple):
    primal: float = 0.0
    dual: float = 0.0
    sign: float = 0.0
    """Of the reduced costs that point at a missing bound."""
    error: float = 0.0
    objective: float = 0.0
    bound: float = 0.0
    mean_product: float = 0.0
    size: float = 0.0
    """Zero before the first point."""
    damping: float = MOST_DAMPING
    least_damping: float = LEAST_DAMPING


class Move(NamedTuple):
    direction: int
    steps: tuple[float, float]
    mean_product: float
    """After those steps."""
    error: float


@loop
def next_point(
    worker: Worker, system: System, data: Data, point: Point, room: Workspace, now: Measures, correctors: int
) -> tuple[float, ...]:
    """Returns the new point's Measures."""
    damping, least_damping = now.damping, now.least_damping
    if now.size == 0:
        find_first_point(worker, system, data, point, room.residuals, damping)
    else:
        set_theta(worker.columns, data, point, damping, system.equations.theta)
        update(worker, system.factors, system.equations.theta, damping)
        move = _best_move(worker, system, data, point, room, now, correctors)
        if move.error <= 1e3:
            advance(worker.rows, worker.columns, data, point, room.directions[move.direction], move.steps)
        if not move.error <= 10:
            least_damping = min(10 * damping, 1e-4)
        damping = max(min(DAMPING_SHARE * move.mean_product, MOST_DAMPING, damping), least_damping)
        meet(worker.seat)
    return (*_measure(worker, system, data, point, room.residuals), damping, least_damping)


@step
def _best_move(
    worker: Worker, system: System, data: Data, point: Point, room: Workspace, now: Measures, correctors: int
) -> Move:
    move, target = Move(0, (0.0, 0.0), 0.0, 0.0), 0.0
    for turn in range(2 + correctors):
        last, direction = room.directions[move.direction], move.direction
        if turn <= CORRECTOR:
            # After a short step the second-order term misleads.
            weight = 1.0 if min(move.steps) > 0.1 else max(move.steps)
            want_products(worker.columns, data, point, last, target, weight, room.changes)
        elif min(move.steps) > 1 - LENGTHENING / 2:
            break
        else:
            longer = min(move.steps[0] + LENGTHENING, 1.0), min(move.steps[1] + LENGTHENING, 1.0)
            want_centrality(worker.columns, data, point, last, target, longer, room.changes)
            direction = 1 - direction
        trial = _find_move(worker, system, data, point, room, now, direction, turn != PREDICTOR)
        if turn > CORRECTOR and sum(trial.steps) < sum(move.steps) + LENGTHENING / 10:
            break
        move = trial
        if turn == PREDICTOR and move.mean_product > 0:
            target = now.mean_product * min(move.mean_product / now.mean_product, 1.0) ** 3
    return move


@step
def _find_move(
    worker: Worker,
    system: System,
    data: Data,
    point: Point,
    room: Workspace,
    now: Measures,
    direction: int,
    refines: bool,
) -> Move:
    """The direction that makes the wanted changes in the products, and how far it may be followed."""
    along, seat = room.directions[direction], worker.seat
    allowed = (max(now.dual, FINE) / 10, max(now.primal, FINE) / 10) if refines else (np.inf, np.inf)
    aim(worker.columns, data, point, room.residuals.columns, room.changes, room.g)
    error = solve(
        worker, system, now.damping, Pair(room.g, room.residuals.rows), Pair(along.x, along.y), allowed
    )
    pool(seat, complete(worker.columns, data, point, room.changes, along))
    primal = STEP_SHARE / max(largest(seat, 0), STEP_SHARE)
    dual = STEP_SHARE / max(largest(seat, 1), STEP_SHARE)
    change = primal * summed(seat, 2) + dual * summed(seat, 3) + primal * dual * summed(seat, 4)
    return Move(direction, (primal, dual), max(now.mean_product + change / data.total_share, 0.0), error)


@step
def _measure(worker: Worker, system: System, data: Data, point: Point, residuals: Pair) -> tuple[float, ...]:
    seat = worker.seat
    pool(seat, measure_lines(worker, system.equations, data, point, residuals))
    row, column, sign = largest(seat, 0), largest(seat, 1), largest(seat, 2)
    size = 1 + largest(seat, 3) + largest(seat, 4)
    pool(seat, measure_sides(worker.rows, worker.columns, data, point, residuals.columns))
    cost, bound, products = summed(seat, 0), summed(seat, 1), summed(seat, 2)
    primal, objective = max(row, np.sqrt(summed(seat, 3))), cost + data.constant
    gap = max(abs(cost - bound), products) / max(abs(objective), 1e-3 * abs(cost), 1e-2)
    error = max(primal, column, sign / 100, gap / 3)
    return primal, column, sign, error, objective, bound + data.constant, products / data.total_share, size
