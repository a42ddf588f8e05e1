"""Where the network simplex starts on a transport problem: each cell's bound, and the first short list."""

from typing import NamedTuple

import numpy as np

from ...problems import TransportProblem
from ...problems.arrays import Floats, Integers, States
from ..network.estimates import Estimates
from ..network.tree import AT_LOWER, AT_UPPER, UNPRICED
from ..reformulation.sizes import sample_of
from ..runtime.compiled import kernel, step, vector_kernel, vector_step
from .cell_pricing import best_cells

FIRST_CELLS_PER_ROW = 8
# Approximate duals pay when more than this many cells a line must be full; otherwise the plan is sparse.
FULL_CELLS_PER_LINE = 3
# Sweeps of coordinate ascent, and the factor by which each narrows the smoothing.
SWEEPS, NARROWING = 8, 0.6


class WarmStart(NamedTuple):
    states: States
    plan: Floats
    """Every cell at the bound that its state names."""
    cells: Integers
    estimates: Estimates | None


def warm_start(problem: TransportProblem) -> WarmStart:
    (m, n), cost = problem.shape, problem.cost
    plan, states = np.zeros((m, n)), np.full((m, n), AT_LOWER, np.int8)
    wanted = np.concatenate([problem.supply, problem.demand])
    room = problem.upper - problem.lower
    if problem.lower.any():
        plan += problem.lower
        wanted -= np.concatenate([plan.sum(axis=1), plan.sum(axis=0)])
    if room.min() == 0:
        states[np.broadcast_to(room == 0, (m, n))] = UNPRICED
    if _is_dense(room, wanted):
        room = room if room.ndim else np.full((m, n), room)
        potentials, width = _approximate_duals(cost, room, wanted)
        _round_to_bounds(cost, room, wanted, potentials, width, states, plan)
        estimates = Estimates(potentials, np.zeros(0), 10 * width)
    else:
        potentials, estimates = np.concatenate([cost.min(axis=1), np.zeros(n)]), None
    return WarmStart(
        states, plan, best_cells(cost, 1.0, states, potentials, np.inf, FIRST_CELLS_PER_ROW), estimates
    )


def _is_dense(room: Floats, wanted: Floats) -> bool:
    sample = sample_of(room)
    sample = np.sort(sample[sample > 0])
    return sample.size > 0 and bool(wanted.mean() > FULL_CELLS_PER_LINE * sample[sample.size // 2])


def _approximate_duals(cost: Floats, room: Floats, wanted: Floats) -> tuple[Floats, float]:
    """Potentials at which a smoothed plan nearly meets the margins, and the smoothing's last width.

    A cell's share of its room falls linearly from 1 to 0 as its reduced cost crosses the width.
    """
    sample = sample_of(cost)[sample_of(room) > 0]
    low, middle, high = np.quantile(sample, [0.1, 0.3, 0.5])
    width = 4 * float(high - low) or float(np.ptp(sample)) or 1.0
    potentials = np.concatenate([np.full(len(cost), middle), np.zeros(cost.shape[1])])
    for sweep in range(SWEEPS):
        width *= NARROWING if sweep > 1 else 1.0
        _ascend(cost, room, wanted, potentials, width)
    return potentials, width


@vector_kernel
def _ascend(cost: Floats, room: Floats, wanted: Floats, potentials: Floats, width: float) -> None:
    """A bounded Newton step for each supplier, while its row is in cache, and then for each consumer."""
    m, n = cost.shape
    of_consumers, received, column_slopes = potentials[m:], np.zeros(n), np.zeros(n)
    for i in range(m):
        most, shipped, slope, of_supplier = max(wanted[i], 0.0), 0.0, 0.0, potentials[i]
        for j in range(n):
            amount, rate = _smoothed(
                cost[i, j] - of_supplier + of_consumers[j], min(room[i, j], most), 1 / width
            )
            shipped += amount
            slope += rate
        potentials[i] = of_supplier = of_supplier + _newton_step(wanted[i] - shipped, slope, width)
        for j in range(n):
            amount, rate = _smoothed(
                cost[i, j] - of_supplier + of_consumers[j], min(room[i, j], most), 1 / width
            )
            received[j] += amount
            column_slopes[j] += rate
    for j in range(n):
        of_consumers[j] -= _newton_step(wanted[m + j] - received[j], column_slopes[j], width)


@vector_step
def _smoothed(reduced: float, room: float, steepness: float) -> tuple[float, float]:
    """The cell's amount, and its room if the amount is on the slope."""
    share = 0.5 - reduced * steepness
    clipped = min(max(share, 0.0), 1.0)
    return room * clipped, room * (clipped == share)


@step
def _newton_step(missing: float, room_on_slope: float, width: float) -> float:
    return width * missing / max(room_on_slope, abs(missing)) if missing != 0 else 0.0


@kernel
def _round_to_bounds(
    cost: Floats,
    room: Floats,
    wanted: Floats,
    potentials: Floats,
    width: float,
    states: States,
    plan: Floats,
) -> None:
    """Fill or empty each cell, carrying the rounding errors along rows and columns so that they cancel."""
    m, n = cost.shape
    column_errors = np.zeros(n)
    for i in range(m):
        row_error, most = 0.0, max(wanted[i], 0.0)
        for j in range(n):
            amount, _ = _smoothed(
                cost[i, j] - potentials[i] + potentials[m + j], min(room[i, j], most), 1 / width
            )
            if amount > 0:
                urge = amount + 0.5 * (row_error + column_errors[j])
                full = room[i, j] <= most and (amount == room[i, j] or urge > 0.5 * room[i, j])
                if full:
                    states[i, j] = AT_UPPER
                    plan[i, j] += room[i, j]
                    amount -= room[i, j]
                row_error += amount
                column_errors[j] += amount
