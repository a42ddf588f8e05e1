"""What a dual and a primal iteration share: the solves for a row and a column, and the change of basis."""

from ...runtime.compiled import step, uint64
from .factor import UPDATES, added_work, btran, ftran, update
from .pricing import set_merit
from .state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FIXED,
    IS_FACTORISED,
    ITERATIONS,
    REBUILD_WORK,
    TOLERANCE,
    Simplex,
    Variables,
)
from .vectors import Vector, add_column, add_to, clear

# The pivot from the row and that from the column may differ by this share before the factors count as worn.
PIVOT_AGREEMENT = 1e-7
SOLVES_PER_ITERATION = 3


@step
def solve_for_row(simplex: Simplex, row: int) -> None:
    clear(simplex.rho)
    add_to(simplex.rho, row, 1.0)
    btran(simplex.factor, simplex.rho)


@step
def solve_for_column(simplex: Simplex, entering: int) -> None:
    clear(simplex.column)
    add_column(simplex.column, simplex.model.columns, entering, 1.0)
    ftran(simplex.factor, simplex.column, entering >= 0)


@step
def are_factors_worn(simplex: Simplex, from_row: float, from_column: float) -> bool:
    is_apart = not abs(from_row - from_column) <= PIVOT_AGREEMENT * abs(from_column)
    return is_apart and simplex.factor.counts[UPDATES] > 0


@step
def move_basics(simplex: Simplex, direction: Vector, length: float) -> None:
    basics, tolerance = simplex.basics, simplex.numbers[TOLERANCE]
    for at in range(uint64(direction.length[0])):
        row = direction.pattern[at]
        basics.value[row] -= length * direction.values[row]
        set_merit(basics, row, tolerance)


@step
def move_duals(simplex: Simplex, length: float) -> None:
    row, reduced = simplex.row, simplex.variables.reduced
    for at in range(uint64(row.length[0])):
        reduced[row.variables[at]] -= length * row.values[at]


@step
def put_at_bound(variables: Variables, variable: int, is_upper: bool) -> None:
    lower, upper = variables.lower[variable], variables.upper[variable]
    variables.state[variable] = FIXED if lower == upper else AT_UPPER if is_upper else AT_LOWER
    variables.value[variable] = upper if is_upper else lower


@step
def exchange(
    simplex: Simplex, row: int, entering: int, to_upper: bool, primal_step: float, dual_step: float
) -> bool:
    """False once a new factorisation is needed, or would cost less than the updates have added to the solves."""
    variables, basics = simplex.variables, simplex.basics
    leaving = basics.variable[row]
    move_basics(simplex, simplex.column, primal_step)
    if dual_step != 0:
        move_duals(simplex, dual_step)
    put_at_bound(variables, leaving, to_upper)
    basics.variable[row], basics.value[row] = entering, variables.value[entering] + primal_step
    basics.lower[row], basics.upper[row] = variables.lower[entering], variables.upper[entering]
    variables.state[entering], variables.value[entering] = BASIC, 0.0
    variables.reduced[entering], variables.reduced[leaving] = 0.0, -dual_step
    set_merit(basics, row, simplex.numbers[TOLERANCE])
    simplex.counts[ITERATIONS] += 1
    simplex.counts[IS_FACTORISED] = False
    simplex.numbers[REBUILD_WORK] -= SOLVES_PER_ITERATION * added_work(
        simplex.factor, simplex.column.density[0]
    )
    return update(simplex.factor, row, simplex.column.values[row]) and simplex.numbers[REBUILD_WORK] > 0
