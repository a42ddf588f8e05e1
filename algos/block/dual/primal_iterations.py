"""Primal iterations with Devex pricing. They remove what the perturbation and the shifts have left."""

import numpy as np

from ...runtime.compiled import routine, step, uint64
from .exchange import are_factors_worn, exchange, move_basics, put_at_bound, solve_for_column, solve_for_row
from .markowitz import NONE
from .pricing import form_pivot_row
from .state import (
    FREE,
    ITERATIONS,
    LOOSE,
    LOOSENING,
    OPTIMAL,
    PAUSED,
    PRICING_TOLERANCE,
    RAY_SIGN,
    RAY_VARIABLE,
    REBUILD,
    TIGHT,
    TOLERANCE,
    UNBOUNDED,
    Simplex,
    Variables,
)

LEAST_PIVOT = 1e-9


@routine
def primal_iterations(simplex: Simplex, max_iterations: int) -> int:
    variables, basics = simplex.variables, simplex.basics
    variables.weights[:], tolerance = 1.0, simplex.numbers[PRICING_TOLERANCE]
    simplex.numbers[PRICING_TOLERANCE] = min(LOOSENING * tolerance, TIGHT)
    while True:
        entering = _choose_column(variables, tolerance)
        if entering == NONE:
            break
        if simplex.counts[ITERATIONS] >= max_iterations:
            return PAUSED
        reduced = variables.reduced[entering]
        sign, width = -np.sign(reduced), variables.upper[entering] - variables.lower[entering]
        solve_for_column(simplex, entering)
        row, length = _ratio_test(simplex, sign)
        if width <= length and width < np.inf:
            move_basics(simplex, simplex.column, sign * width)
            put_at_bound(variables, entering, sign > 0)
            simplex.counts[ITERATIONS] += 1
            continue
        if row == NONE and abs(reduced) > LOOSE:
            simplex.counts[RAY_VARIABLE], simplex.numbers[RAY_SIGN] = entering, sign
            return UNBOUNDED
        if row == NONE:
            variables.reduced[entering] = 0.0
            continue
        solve_for_row(simplex, row)
        form_pivot_row(simplex.model, variables.state, simplex.rho, simplex.row)
        pivot = simplex.column.values[row]
        if are_factors_worn(simplex, _update_weights(simplex, entering, pivot), pivot):
            return REBUILD
        variables.weights[basics.variable[row]] = max(variables.weights[entering] / pivot**2, 1.0)
        if not exchange(simplex, row, entering, sign * pivot < 0, sign * length, reduced / pivot):
            return REBUILD
    return OPTIMAL


@step
def _choose_column(variables: Variables, tolerance: float) -> int:
    chosen, best = NONE, 0.0
    for variable in range(variables.state.size):
        state, reduced = variables.state[uint64(variable)], variables.reduced[uint64(variable)]
        gain = (abs(reduced) if state == FREE else -state * reduced) * (state & 1)
        if gain > tolerance and gain * gain > best * variables.weights[variable]:
            chosen, best = variable, gain * gain / variables.weights[variable]
    return chosen


@step
def _ratio_test(simplex: Simplex, sign: float) -> tuple[int, float]:
    """Harris's two passes. Gives the leaving row and the step."""
    column, bound = simplex.column, np.inf
    for at in range(column.length[0]):
        room, rate = _room_and_rate(simplex, column.pattern[at], sign)
        if rate > LEAST_PIVOT:
            bound = min(bound, (room + simplex.numbers[TOLERANCE]) / rate)
    chosen, largest, length = NONE, LEAST_PIVOT, np.inf
    for at in range(column.length[0]):
        room, rate = _room_and_rate(simplex, column.pattern[at], sign)
        if rate > largest and room < np.inf and room <= bound * rate:
            chosen, largest, length = column.pattern[at], rate, room / rate
    return chosen, length


@step
def _room_and_rate(simplex: Simplex, row: int, sign: float) -> tuple[float, float]:
    basics, rate = simplex.basics, sign * simplex.column.values[row]
    room = basics.value[row] - basics.lower[row] if rate > 0 else basics.upper[row] - basics.value[row]
    return max(room, 0.0), abs(rate)


@step
def _update_weights(simplex: Simplex, entering: int, pivot: float) -> float:
    """Returns the pivot as the row has it."""
    weights, row, in_row = simplex.variables.weights, simplex.row, 0.0
    weight = weights[entering] / pivot**2
    for at in range(uint64(row.length[0])):
        variable = row.variables[at]
        weights[variable] = max(weights[variable], weight * row.values[at] ** 2)
        in_row = row.values[at] if variable == entering else in_row
    return in_row
