"""A new factorisation, and the primal and dual values worked out afresh."""

import numpy as np

from ...runtime.compiled import routine, step, uint64
from .exchange import put_at_bound
from .factor import FRESH_SIZE, btran, factorise, ftran
from .markowitz import NONE, WORK
from .pricing import set_merit
from .state import (
    AT_UPPER,
    BASIC,
    FIXED,
    FREE,
    IS_FACTORISED,
    REBUILD_WORK,
    TOLERANCE,
    Scratch,
    Simplex,
    Variables,
)
from .vectors import add_column, add_to, clear

# The cost of a rebuild, in multiply-adds of a solve.
PER_ROW, PER_FACTOR_ENTRY, PER_ELIMINATION, PER_MATRIX_ENTRY = 60, 30, 3, 3


@routine
def refactorise(simplex: Simplex, scratch: Scratch) -> bool:
    """False if the storage is too small."""
    variables, basics, active = simplex.variables, simplex.basics, scratch.active
    if not simplex.counts[IS_FACTORISED]:
        variables.weights[:] = 1.0
        for row, variable in enumerate(basics.variable):
            if variable != NONE:
                variables.weights[variable], variables.state[variable] = basics.weights[row], FIXED
        if not factorise(simplex.factor, active, scratch.pivots, simplex.model.columns, basics.variable):
            return False
        for row, variable in enumerate(basics.variable):
            basics.weights[row], variables.state[variable], variables.value[variable] = (
                variables.weights[variable],
                BASIC,
                0.0,
            )
        simplex.counts[IS_FACTORISED] = True
    simplex.numbers[REBUILD_WORK] = (
        PER_ROW * basics.variable.size
        + PER_FACTOR_ENTRY * (simplex.factor.counts[FRESH_SIZE] + active.lower.length[0])
        + PER_ELIMINATION * active.counts[WORK]
        + PER_MATRIX_ENTRY * (simplex.model.columns.values.size + 2 * variables.state.size)
    )
    return True


@routine
def compute_duals(simplex: Simplex) -> None:
    variables, columns, duals = simplex.variables, simplex.model.columns, simplex.spare
    structurals, density = columns.starts.size - 1, duals.density[0]
    clear(duals)
    for row, variable in enumerate(simplex.basics.variable):
        if variables.cost[variable] != 0:
            add_to(duals, row, variables.cost[variable])
    btran(simplex.factor, duals)
    duals.density[0] = density
    for column in range(structurals):
        reduced = variables.cost[column]
        for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
            reduced -= columns.values[at] * duals.values[columns.indices[at]]
        variables.reduced[column] = reduced
    for row in range(simplex.basics.variable.size):
        variables.reduced[structurals + row] = variables.cost[structurals + row] - duals.values[row]
    for variable in simplex.basics.variable:
        variables.reduced[variable] = 0.0


@routine
def compute_primals(simplex: Simplex) -> None:
    variables, basics, values = simplex.variables, simplex.basics, simplex.spare
    density = values.density[0]
    clear(values)
    for variable, value in enumerate(variables.value):
        if value != 0:
            add_column(values, simplex.model.columns, variable, -value)
    ftran(simplex.factor, values, density < 0)
    values.density[0] = density
    for row, variable in enumerate(basics.variable):
        basics.value[row] = values.values[row]
        basics.lower[row], basics.upper[row] = variables.lower[variable], variables.upper[variable]
        set_merit(basics, row, simplex.numbers[TOLERANCE])


@routine
def place_nonbasics(variables: Variables, tolerance: float, flips: bool, shifts: bool) -> int:
    """Puts each at a bound. A dual infeasibility is removed by a flip or a shift of the cost, or else counted."""
    count = 0
    for variable, state in enumerate(variables.state):
        if state == BASIC:
            continue
        lower, upper, reduced = (
            variables.lower[variable],
            variables.upper[variable],
            variables.reduced[variable],
        )
        if lower > -np.inf and upper < np.inf:
            is_moved = state == FIXED or (flips and abs(reduced) > tolerance)
            put_at_bound(variables, variable, reduced < 0 if is_moved else state == AT_UPPER)
            continue
        direction = (lower > -np.inf) - 1.0 * (upper < np.inf)
        if direction == 0:
            variables.state[variable], variables.value[variable] = FREE, 0.0
        else:
            put_at_bound(variables, variable, direction < 0)
        if (abs(reduced) if direction == 0 else -direction * reduced) > tolerance:
            count += 1
            if shifts:
                variables.reduced[variable] = direction * tolerance * (1 + scatter(variable))
                variables.cost[variable] += variables.reduced[variable] - reduced
    return count


@step
def scatter(variable: int) -> float:
    """A number from 0 to 1 that looks random, by a multiplicative hash."""
    mixed = (variable + 1) * 0x5851F42D4C957F2D
    mixed = (mixed ^ (mixed >> 29)) * 0x14057B7EF767814F
    return ((mixed >> 32) & 0xFFFFFF) / 0x1000000
