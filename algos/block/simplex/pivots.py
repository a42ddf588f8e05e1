"""The simplex iteration (§1.2): pricing, FTRAN, Harris's ratio test, BTRAN for the pivot row, and the updates.

A nonbasic variable may be superbasic, that is, strictly between its bounds, so any point can be the start.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Integers
from ...runtime.compiled import int64, loop, step
from .etas import ETAS, Etas, append_eta
from .front import Front
from .pricing import QUOTA, Iterate, select_entering
from .refactorisation import FACTORED, mark_stale, refactor
from .solves import btran, ftran_column
from .sparse_vector import LISTED, SparseVector, add, clear
from .storage import NONE, Factor

# The outcomes of an iteration, and the reasons why a batch of them stops.
CONTINUE, NO_CANDIDATE, UNBOUNDED, STALLED, REFACTOR, POSTPONED = 0, 1, 2, 3, 4, 5

# How far a basic variable may violate its bound, and the size below which the ratio test ignores an entry of g.
FEASIBILITY_TOLERANCE, PIVOT_TOLERANCE = 1e-9, 1e-9
# A column with a smaller pivot is postponed, by multiplying its Devex weight, until that weight reaches the limit.
SMALL_PIVOT, POSTPONEMENT, MAX_POSTPONED_WEIGHT = 1e-5, 1e6, 1e15
# The pivot element is computed by both FTRAN and BTRAN, and the two must agree to this relative tolerance.
PIVOT_AGREEMENT = 1e-7
# This many consecutive degenerate pivots are a stall.
STALL_PIVOTS = 200


class Rules(NamedTuple):
    dual_tolerance: float
    preference: float
    period: int
    """The most etas between factorisations."""
    refactors_adaptively: bool
    """Whether to refactor the changed paths whenever the etas have cost as much as that would."""
    max_pivots: int
    max_work: int


class Stop(NamedTuple):
    reason: int
    pivots: int
    entering: int


@loop
def run_pivots(
    factor: Factor, front: Front, etas: Etas, it: Iterate, rules: Rules, superbasic: Integers
) -> Stop:
    """Run a batch of iterations. If `superbasic` lists columns, push just those to a bound or into the basis."""
    pivots = degenerate = work = eta_work = stale_work = tried = 0
    while work < rules.max_work:
        entering = (
            _item_or_none(superbasic, tried) if superbasic.size else select_entering(it, rules.dual_tolerance)
        )
        if entering == NONE:
            return Stop(NO_CANDIDATE, pivots, NONE)
        if pivots == rules.max_pivots:
            break
        direction, entering_range = (
            _direction_to_bound(it, entering) if superbasic.size else _improving_direction(it, entering)
        )
        ftran_column(factor, etas, entering)  # (1.4)
        tried += 1
        work += factor.columns.solution.counts[LISTED] + it.cursor[QUOTA] + it.block_starts.size
        outcome, step_length, newly_stale = _pivot(factor, etas, it, entering, direction, entering_range)
        clear(factor.columns.solution)
        if outcome == POSTPONED:
            continue
        if outcome != CONTINUE:
            return Stop(outcome, pivots, entering)
        pivots, stale_work = pivots + 1, stale_work + newly_stale
        degenerate = degenerate + 1 if step_length <= FEASIBILITY_TOLERANCE else 0
        eta_numbers = etas.starts[etas.counts[ETAS]]
        eta_work, work = eta_work + eta_numbers + etas.counts[ETAS], work + eta_numbers
        is_full = (
            etas.counts[ETAS] >= rules.period or eta_numbers + factor.unit_column.size > etas.values.size
        )
        if is_full or (rules.refactors_adaptively and eta_work > stale_work):
            if not rules.refactors_adaptively or refactor(factor, front, rules.preference) != FACTORED:
                return Stop(REFACTOR, pivots, NONE)
            work += stale_work
            etas.counts[ETAS] = eta_work = stale_work = 0
        if degenerate >= STALL_PIVOTS and superbasic.size == 0:
            return Stop(STALLED, pivots, NONE)
    return Stop(CONTINUE, pivots, NONE)


@step
def _pivot(
    factor: Factor, etas: Etas, it: Iterate, entering: int, direction: float, entering_range: float
) -> tuple[int, float, int]:
    """The rest of an iteration. Returns its outcome, the step length, and the work added to a refactorisation."""
    column = factor.columns.solution
    step_length, leaving = _ratio_test(it, column, direction, entering_range)
    if step_length == np.inf:
        return UNBOUNDED, step_length, 0
    if leaving == NONE:  # a bound flip: the basis does not change
        _update_primal(it, column, entering, direction, step_length)
        _make_nonbasic(it, entering, direction > 0, True)
        return CONTINUE, step_length, 0
    if abs(column.values[leaving]) < SMALL_PIVOT and it.weights[entering] < MAX_POSTPONED_WEIGHT:
        it.weights[entering] *= POSTPONEMENT
        return POSTPONED, 0.0, 0
    if not _update_reduced_costs(factor, etas, it, entering, leaving):
        return REFACTOR, 0.0, 0
    _update_primal(it, column, entering, direction, step_length)
    return CONTINUE, step_length, _change_basis(factor, etas, it, entering, leaving, direction)


@step
def _item_or_none(columns: Integers, at: int) -> int:
    return columns[at] if at < columns.size else NONE


@step
def _improving_direction(it: Iterate, column: int) -> tuple[float, float]:
    """δ = ±1, the direction in which the objective falls, and the distance to the bound in that direction."""
    return (
        (1.0, it.upper[column] - it.x[column])
        if it.reduced_costs[column] < 0
        else (-1.0, it.x[column] - it.lower[column])
    )


@step
def _direction_to_bound(it: Iterate, column: int) -> tuple[float, float]:
    """The direction and distance to the nearer bound, or to zero for a free variable."""
    above, below = it.upper[column] - it.x[column], it.x[column] - it.lower[column]
    if min(above, below) == np.inf:
        return -1.0 if it.x[column] > 0 else 1.0, abs(it.x[column])
    return (1.0, above) if above < below else (-1.0, below)


@step
def _ratio_test(
    it: Iterate, column: SparseVector, direction: float, entering_range: float
) -> tuple[float, int]:
    """Harris's two passes over (1.5). Returns the step length and the leaving variable, NONE for a bound flip.

    The first pass finds the longest step within bounds relaxed by the tolerance. The second takes the largest pivot
    among the variables that reach their bound within that step.
    """
    limit = np.inf
    for index in column.listed[: column.counts[LISTED]]:
        rate = -direction * column.values[index]
        if abs(rate) > PIVOT_TOLERANCE:
            limit = min(
                limit, max(_distance_to_bound(it, index, rate) + FEASIBILITY_TOLERANCE, 0.0) / abs(rate)
            )
    if entering_range <= limit:
        return entering_range, NONE
    step_length, leaving, largest = 0.0, NONE, PIVOT_TOLERANCE
    for index in column.listed[: column.counts[LISTED]]:
        rate = -direction * column.values[index]
        if abs(rate) > largest and _distance_to_bound(it, index, rate) / abs(rate) <= limit:
            step_length = max(_distance_to_bound(it, index, rate), 0.0) / abs(rate)
            leaving = int64(index)
            largest = abs(rate)
    return step_length, leaving


@step
def _distance_to_bound(it: Iterate, index: int, rate: float) -> float:
    return it.upper[index] - it.x[index] if rate > 0 else it.x[index] - it.lower[index]


@step
def _update_primal(
    it: Iterate, column: SparseVector, entering: int, direction: float, step_length: float
) -> None:
    it.x[entering] += direction * step_length
    for index in column.listed[: column.counts[LISTED]]:
        it.x[index] -= direction * step_length * column.values[index]


@step
def _make_nonbasic(it: Iterate, column: int, at_upper: bool, exactly: bool) -> None:
    """Record that the column is at a bound. With `exactly`, its value is set to that bound too."""
    bound = it.upper[column] if at_upper else it.lower[column]
    is_bounded, is_movable = abs(bound) < np.inf, it.lower[column] < it.upper[column]
    if exactly and is_bounded:
        it.x[column] = bound
    it.can_increase[column] = is_movable and not (is_bounded and at_upper)
    it.can_decrease[column] = is_movable and not (is_bounded and not at_upper)


@step
def _update_reduced_costs(factor: Factor, etas: Etas, it: Iterate, entering: int, leaving: int) -> bool:
    """Update the reduced costs and Devex weights from the pivot row. False if the etas have lost accuracy."""
    row, pivot = factor.columns.residual, factor.columns.solution.values[leaving]
    add(row, leaving, 1.0)
    btran(factor, etas)  # `row` is now the pivot row, negated
    agrees = etas.counts[ETAS] == 0 or abs(row.values[entering] + pivot) <= PIVOT_AGREEMENT * abs(pivot)
    if agrees:
        rate = it.reduced_costs[entering] / pivot
        weight = min(it.weights[entering], POSTPONEMENT) / (pivot * pivot)
        for index in row.listed[: row.counts[LISTED]]:
            it.reduced_costs[index] += rate * row.values[index]
            it.weights[index] = max(it.weights[index], weight * row.values[index] ** 2)
        it.reduced_costs[entering] = 0.0
        it.reduced_costs[leaving] = -rate
        it.weights[leaving] = max(weight, 1.0)
    it.cursor[QUOTA] = row.counts[LISTED]
    clear(row)
    clear(factor.rows.solution)
    return agrees


@step
def _change_basis(
    factor: Factor, etas: Etas, it: Iterate, entering: int, leaving: int, direction: float
) -> int:
    """Append the eta and swap the two columns. Returns the work added to the next refactorisation."""
    column = factor.columns.solution
    append_eta(etas, column, entering, leaving)
    _make_nonbasic(it, leaving, direction * column.values[leaving] < 0, False)
    it.can_increase[entering] = it.can_decrease[entering] = 0.0
    factor.is_basic[entering], factor.is_basic[leaving] = True, False
    return mark_stale(factor, entering) + mark_stale(factor, leaving)
