"""The iteration of §1, with Devex pricing block by block and Harris's ratio test.

A nonbasic variable may rest anywhere between its bounds, so the method can start from any point.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Integers
from ...runtime.compiled import int64, loop, routine, step, uint64, vector_step
from .etas import Etas, append_eta, apply_backward, apply_forward
from .front import Front
from .refactorisation import FACTORED, mark_stale, refactor
from .solves import solve_columns, solve_rows
from .sparse_vector import Vector, add, add_run, clear
from .storage import NONE, Factor

MORE_TO_DO, NO_CANDIDATE, ENDLESS, STALLED, REFACTOR, PUT_OFF = 0, 1, 2, 3, 4, 5

# How far a basic variable may pass its bound, and the rate of change below which it is taken not to move.
FEASIBILITY_TOLERANCE, RATE_TOLERANCE = 1e-9, 1e-9
# A column with a smaller pivot is put off, by raising its weight, until little else is left.
SMALL_PIVOT, POSTPONEMENT, POSTPONED_ENOUGH = 1e-5, 1e6, 1e15
# The pivot is worked out from its column and from its row, and the two must agree to this share.
PIVOT_AGREEMENT = 1e-7
# So many pivots in a row without a step are a stall.
STALL_PIVOTS = 200


class Iterate(NamedTuple):
    x: Floats
    lower: Floats
    upper: Floats
    reduced: Floats
    weights: Floats
    can_rise: Floats
    can_fall: Floats
    """1 or 0, and 0 for a basic variable."""
    block_starts: Integers
    cursor: Integers
    """The pricing block, and the number of columns to price next."""


class Rules(NamedTuple):
    dual_tolerance: float
    preference: float
    period: int
    """The most etas between factorisations."""
    follows_paths: bool
    """Whether to refactor the changed paths whenever the etas have cost as much as that would."""
    most_pivots: int
    most_work: int


class Stop(NamedTuple):
    reason: int
    pivots: int
    entering: int


@loop
def run_pivots(
    factor: Factor, front: Front, etas: Etas, it: Iterate, rules: Rules, to_bounds: Integers
) -> Stop:
    """Pivot on the best columns or, if `to_bounds` lists any, move just those to a bound or into the basis."""
    pivots = degenerate = work = eta_work = stale_work = tried = 0
    while work < rules.most_work:
        entering = _listed(to_bounds, tried) if to_bounds.size else _select(it, rules.dual_tolerance)
        if entering == NONE:
            return Stop(NO_CANDIDATE, pivots, NONE)
        if pivots == rules.most_pivots:
            break
        sense, room = _way_to_bound(it, entering) if to_bounds.size else _way_downhill(it, entering)
        express(factor, etas, entering)
        tried += 1
        work += factor.columns.solution.length[0] + it.cursor[1] + it.block_starts.size
        outcome, amount, newly_stale = _pivot(factor, etas, it, entering, sense, room)
        clear(factor.columns.solution)
        if outcome == PUT_OFF:
            continue
        if outcome != MORE_TO_DO:
            return Stop(outcome, pivots, entering)
        pivots, stale_work = pivots + 1, stale_work + newly_stale
        degenerate = degenerate + 1 if amount <= FEASIBILITY_TOLERANCE else 0
        eta_numbers = etas.starts[etas.length[0]]
        eta_work, work = eta_work + eta_numbers + etas.length[0], work + eta_numbers
        is_full = etas.length[0] >= rules.period or eta_numbers + factor.struck_by.size > etas.values.size
        if is_full or (rules.follows_paths and eta_work > stale_work):
            if not rules.follows_paths or refactor(factor, front, rules.preference) != FACTORED:
                return Stop(REFACTOR, pivots, NONE)
            work += stale_work
            etas.length[0] = eta_work = stale_work = 0
        if degenerate >= STALL_PIVOTS and to_bounds.size == 0:
            return Stop(STALLED, pivots, NONE)
    return Stop(MORE_TO_DO, pivots, NONE)


@step
def _pivot(
    factor: Factor, etas: Etas, it: Iterate, entering: int, sense: float, room: float
) -> tuple[int, float, int]:
    """The outcome, the step, and the work that the exchange adds to the next refactorisation."""
    column = factor.columns.solution
    amount, leaving = _longest_step(it, column, sense, room)
    if amount == np.inf:
        return ENDLESS, amount, 0
    if leaving == NONE:
        _move(it, column, entering, sense, amount)
        _rest(it, entering, sense > 0, True)
        return MORE_TO_DO, amount, 0
    if abs(column.values[leaving]) < SMALL_PIVOT and it.weights[entering] < POSTPONED_ENOUGH:
        it.weights[entering] *= POSTPONEMENT
        return PUT_OFF, 0.0, 0
    if not _update_prices(factor, etas, it, entering, leaving):
        return REFACTOR, 0.0, 0
    _move(it, column, entering, sense, amount)
    return MORE_TO_DO, amount, _exchange(factor, etas, it, entering, leaving, sense)


@step
def _listed(columns: Integers, at: int) -> int:
    return columns[at] if at < columns.size else NONE


@routine
def express(factor: Factor, etas: Etas, column: int) -> None:
    """(1.4), into the columns' solution."""
    columns = factor.columns
    add_run(
        factor.rows.residual,
        columns.indices,
        columns.values,
        columns.starts[column],
        columns.starts[column + 1],
        1.0,
    )
    forward_solve(factor, etas)


@loop
def forward_solve(factor: Factor, etas: Etas) -> None:
    solve_columns(factor)
    clear(factor.rows.residual)
    apply_forward(etas, factor.columns.solution)


@loop
def backward_solve(factor: Factor, etas: Etas) -> None:
    """(1.2), from costs in the columns' residual, which ends as −y·A, into the rows' solution."""
    costs, kept = factor.columns.residual, factor.pool.local[2]
    apply_backward(etas, costs)
    count = costs.length[0]
    for at in range(count):
        kept[at] = costs.values[costs.listed[at]]
    solve_rows(factor)
    for at in range(count):
        costs.values[costs.listed[at]] -= kept[at]


@step
def _select(it: Iterate, tolerance: float) -> int:
    """Stay with a block while it has candidates, but price about as many columns as the last pivot changed."""
    blocks, block, priced = it.block_starts.size - 1, it.cursor[0], 0
    entering, best = NONE, 0.0
    for _ in range(blocks):
        start, end = it.block_starts[block], it.block_starts[block + 1]
        if _any_beats(it, start, end, tolerance, best):
            for column in range(uint64(start), uint64(end)):
                gain = _gain(it, column)
                if (gain > tolerance) & (gain * gain > best * it.weights[column]):
                    entering, best = int64(column), gain * gain / it.weights[column]
        priced += end - start
        if entering != NONE and priced >= it.cursor[1]:
            break
        block = block + 1 if block + 1 < blocks else 0
    it.cursor[0] = block
    return entering


@vector_step
def _any_beats(it: Iterate, start: int, end: int, tolerance: float, best: float) -> bool:
    """A test that vectorises, before a search that does not."""
    count = 0
    for column in range(uint64(start), uint64(end)):
        gain = _gain(it, column)
        count += (gain > tolerance) & (gain * gain > best * it.weights[column])
    return count > 0


@step
def _gain(it: Iterate, column: int) -> float:
    by_rising = -it.reduced[column] * it.can_rise[column]
    by_falling = it.reduced[column] * it.can_fall[column]
    return by_rising if by_rising > by_falling else by_falling


@step
def _way_downhill(it: Iterate, column: int) -> tuple[float, float]:
    """The direction, and the room in it."""
    return (
        (1.0, it.upper[column] - it.x[column])
        if it.reduced[column] < 0
        else (-1.0, it.x[column] - it.lower[column])
    )


@step
def _way_to_bound(it: Iterate, column: int) -> tuple[float, float]:
    """To the nearer bound, or to zero for a free variable."""
    above, below = it.upper[column] - it.x[column], it.x[column] - it.lower[column]
    if min(above, below) == np.inf:
        return -1.0 if it.x[column] > 0 else 1.0, abs(it.x[column])
    return (1.0, above) if above < below else (-1.0, below)


@step
def _longest_step(it: Iterate, column: Vector, sense: float, own_room: float) -> tuple[float, int]:
    """The step (1.5), and of the variables that nearly block it the one with the largest pivot."""
    limit = np.inf
    for index in column.listed[: column.length[0]]:
        rate = -sense * column.values[index]
        if abs(rate) > RATE_TOLERANCE:
            limit = min(limit, max(_room(it, index, rate) + FEASIBILITY_TOLERANCE, 0.0) / abs(rate))
    if own_room <= limit:
        return own_room, NONE
    amount, leaving, largest = 0.0, NONE, RATE_TOLERANCE
    for index in column.listed[: column.length[0]]:
        rate = -sense * column.values[index]
        if abs(rate) > largest and _room(it, index, rate) / abs(rate) <= limit:
            amount = max(_room(it, index, rate), 0.0) / abs(rate)
            leaving = int64(index)
            largest = abs(rate)
    return amount, leaving


@step
def _room(it: Iterate, index: int, rate: float) -> float:
    return it.upper[index] - it.x[index] if rate > 0 else it.x[index] - it.lower[index]


@step
def _move(it: Iterate, column: Vector, entering: int, sense: float, amount: float) -> None:
    it.x[entering] += sense * amount
    for index in column.listed[: column.length[0]]:
        it.x[index] -= sense * amount * column.values[index]


@step
def _rest(it: Iterate, column: int, at_upper: bool, exactly: bool) -> None:
    bound = it.upper[column] if at_upper else it.lower[column]
    is_bounded, is_movable = abs(bound) < np.inf, it.lower[column] < it.upper[column]
    if exactly and is_bounded:
        it.x[column] = bound
    it.can_rise[column] = is_movable and not (is_bounded and at_upper)
    it.can_fall[column] = is_movable and not (is_bounded and not at_upper)


@step
def _update_prices(factor: Factor, etas: Etas, it: Iterate, entering: int, leaving: int) -> bool:
    """The reduced costs and Devex weights, from the pivot row; False if that row shows the etas to be spoilt."""
    row, pivot = factor.columns.residual, factor.columns.solution.values[leaving]
    add(row, leaving, 1.0)
    backward_solve(factor, etas)
    agrees = etas.length[0] == 0 or abs(row.values[entering] + pivot) <= PIVOT_AGREEMENT * abs(pivot)
    if agrees:
        rate = it.reduced[entering] / pivot
        weight = min(it.weights[entering], POSTPONEMENT) / (pivot * pivot)
        for index in row.listed[: row.length[0]]:
            it.reduced[index] += rate * row.values[index]
            it.weights[index] = max(it.weights[index], weight * row.values[index] ** 2)
        it.reduced[entering] = 0.0
        it.reduced[leaving] = -rate
        it.weights[leaving] = max(weight, 1.0)
    it.cursor[1] = row.length[0]
    clear(row)
    clear(factor.rows.solution)
    return agrees


@step
def _exchange(factor: Factor, etas: Etas, it: Iterate, entering: int, leaving: int, sense: float) -> int:
    column = factor.columns.solution
    append_eta(etas, column, entering, leaving)
    _rest(it, leaving, sense * column.values[leaving] < 0, False)
    it.can_rise[entering] = it.can_fall[entering] = 0.0
    factor.is_basic[entering], factor.is_basic[leaving] = True, False
    return mark_stale(factor, entering) + mark_stale(factor, leaving)
