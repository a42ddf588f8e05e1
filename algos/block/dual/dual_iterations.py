"""The iterations of the dual simplex method between two factorisations."""

from ...runtime.compiled import int64, routine, step, uint64
from .exchange import are_factors_worn, exchange, move_basics, put_at_bound, solve_for_column, solve_for_row
from .factor import UPDATES, ftran
from .markowitz import NONE
from .pricing import form_pivot_row, leaving_row, put_merit, set_merit
from .ratio_test import ratio_test
from .state import (
    AT_LOWER,
    INFEASIBLE,
    ITERATIONS,
    LOOSE,
    OPTIMAL,
    PAUSED,
    RAY_SIGN,
    REBUILD,
    TOLERANCE,
    Simplex,
)
from .vectors import add_column, clear

SMALLEST_WEIGHT = 1e-4
# A row is chosen again if its weight turns out to be this many times what the updates gave.
WEIGHT_ERROR = 4.0
# The least pivot, with fresh factors and with worn ones.
FRESH_PIVOT, WORN_PIVOT, FRESH_UPDATES = 1e-9, 1e-6, 10


@routine
def dual_iterations(simplex: Simplex, max_iterations: int) -> int:
    basics, variables = simplex.basics, simplex.variables
    while True:
        row = _choose_row(simplex)
        if row == NONE:
            break
        if simplex.counts[ITERATIONS] >= max_iterations:
            return PAUSED
        to_upper = basics.value[row] > basics.upper[row]
        sign, bound = (1.0, basics.upper[row]) if to_upper else (-1.0, basics.lower[row])
        infeasibility = abs(basics.value[row] - bound)
        form_pivot_row(simplex.model, variables.state, simplex.rho, simplex.row)
        least_pivot = FRESH_PIVOT if simplex.factor.counts[UPDATES] < FRESH_UPDATES else WORN_PIVOT
        chosen, flips = ratio_test(
            variables, simplex.row, sign, infeasibility, least_pivot, simplex.numbers[TOLERANCE]
        )
        if chosen == NONE and infeasibility > LOOSE:
            simplex.numbers[RAY_SIGN] = sign
            return INFEASIBLE
        if chosen == NONE:
            put_merit(basics, row, 0.0)
            continue
        entering, slope = int64(simplex.row.candidates[chosen]), simplex.row.slopes[chosen]
        solve_for_column(simplex, entering)
        pivot = simplex.column.values[row]
        if are_factors_worn(simplex, sign * slope, pivot):
            return REBUILD
        if not pivot * sign * slope > 0:
            put_merit(basics, row, 0.0)
            continue
        _update_weights(simplex, row)
        dual_step = sign * _step_length(simplex, entering, slope)
        if flips and dual_step != 0:
            _flip(simplex, flips)
        if not exchange(simplex, row, entering, to_upper, (basics.value[row] - bound) / pivot, dual_step):
            return REBUILD
    return OPTIMAL


@step
def _choose_row(simplex: Simplex) -> int:
    """It leaves the row's ρ, which gives its exact weight."""
    basics, rho = simplex.basics, simplex.rho
    while True:
        row = leaving_row(basics)
        if row == NONE:
            break
        solve_for_row(simplex, row)
        weight = 0.0
        for at in range(uint64(rho.length[0])):
            weight += rho.values[rho.pattern[at]] ** 2
        updated, basics.weights[row] = basics.weights[row], max(weight, SMALLEST_WEIGHT)
        if not weight > WEIGHT_ERROR * updated:
            break
        set_merit(basics, row, simplex.numbers[TOLERANCE])
    return row


@step
def _step_length(simplex: Simplex, entering: int, slope: float) -> float:
    """Where Harris's test would step backwards, the cost is shifted."""
    variables = simplex.variables
    length = variables.reduced[entering] / slope
    if length > 0:
        return length
    variables.cost[entering] -= variables.reduced[entering]
    return 0.0


@step
def _update_weights(simplex: Simplex, row: int) -> None:
    """By Forrest and Goldfarb (1992), with τ = B⁻¹·ρ."""
    weights, column, rho, tau = simplex.basics.weights, simplex.column, simplex.rho, simplex.spare
    pivot = column.values[row]
    weight = weights[row] / pivot**2
    if column.length[0] > 1:
        clear(tau)
        for at in range(uint64(rho.length[0])):
            tau.pattern[at], tau.values[rho.pattern[at]] = rho.pattern[at], rho.values[rho.pattern[at]]
        tau.length[0] = rho.length[0]
        ftran(simplex.factor, tau, row < 0)
        factor = 2 / pivot
        for at in range(uint64(column.length[0])):
            other = column.pattern[at]
            entry = column.values[other]
            weights[other] = max(
                weights[other] + entry * (entry * weight - factor * tau.values[other]), SMALLEST_WEIGHT
            )
    weights[row] = max(weight, SMALLEST_WEIGHT)


@step
def _flip(simplex: Simplex, count: int) -> None:
    variables, change = simplex.variables, simplex.flips
    clear(change)
    for at in range(count):
        variable = int64(simplex.row.candidates[at])
        before = variables.value[variable]
        put_at_bound(variables, variable, variables.state[variable] == AT_LOWER)
        add_column(change, simplex.model.columns, variable, variables.value[variable] - before)
    ftran(simplex.factor, change, count < 0)
    move_basics(simplex, change, 1.0)
