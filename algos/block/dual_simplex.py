"""A sparse dual simplex method with bounds, after Koberstein, "The dual simplex method" (2005).

With a slack for each row, the scaled problem is

    minimise cᵀz  subject to  [A I]·z = 0,  l ≤ z ≤ u.

The basis B stays dual feasible: each reduced cost in d = c − [A I]ᵀ·y has the sign that its variable's bound allows.
An iteration, and where its steps are in `dual/`:

    1  the leaving row r has the largest infeasibility² / ‖e_rᵀB⁻¹‖²     pricing.leaving_row (dual steepest edge)
    2  BTRAN: ρ = B⁻ᵀ·e_r                                                exchange.solve_for_row
    3  the pivot row α = ρᵀ·[A I]                                        pricing.form_pivot_row
    4  the ratio test passes breakpoints while the dual objective rises  ratio_test
    5  FTRAN of the entering column, of ρ, and of the flipped bounds     dual_iterations
    6  the steps, and the Forrest-Tomlin update                          exchange.exchange, factor.update

`phases.advance` runs the whole method, allocates nothing, and may be called from another kernel. `rebuild` starts from
fresh factors, which `markowitz` finds, and `triangles` has the hypersparse solves.
"""

from dataclasses import replace

import numpy as np

from ...problems import BlockProblem, InputError, Status
from ...problems.arrays import Floats
from ...problems.options import Natural
from ...problems.program import Program
from ...problems.signed_tree import SignedTree
from ..interface import Answer, Run, limit_reached, solver
from ..limits import cycling_limit
from ..reformulation.big_m import solve_without_big_m
from ..result import Result
from ..runtime.compiled import without_dispatch
from .dual import state
from .dual.factor import new_factor
from .dual.markowitz import NONE
from .dual.phases import advance
from .dual.state import Simplex, first_capacity, new_scratch, new_simplex
from .presolve.presolved import is_promising, solve_presolved
from .scaling import Scaled, scaled

# The clock is read after so much work on rebuilds, which is some milliseconds of iterations.
WORK_BETWEEN_PAUSES = 2e6
# Presolve's fixed cost exceeds a smaller model's whole solve.
FEWEST_NONZEROS_FOR_PRESOLVE = 1500
STORAGE_GROWTH = 4


@solver("block")
def dual_simplex(
    problem: BlockProblem,
    run: Run,
    *,
    presolve: bool | None = None,
    start: Result | None = None,
    return_basis: bool = False,
    max_iterations: Natural | None = None,
) -> Answer:
    """Dual simplex with steepest edge and bound flipping. `start` is an earlier result on a model of this shape."""
    if start is not None and not (isinstance(start, Result) and np.shape(start.point) == (problem.size,)):  # pyright: ignore
        raise InputError(
            "dual_simplex: start must be a result with a point, for a model with as many variables"
        )
    keeps_rows = start is not None or return_basis
    if presolve and keeps_rows:
        raise InputError("dual_simplex: presolve does not go with start or return_basis")
    limit = cycling_limit(*problem.shape) if max_iterations is None else max_iterations

    def on_program(program: Program, tree: SignedTree | None) -> Answer:
        model = scaled(program)
        simplex = new_simplex(model.program)
        if start is not None:
            _set_basis(simplex, model, start)
        answer = model.restore(_answer(simplex, _iterate(simplex, model, run, limit), run))
        if keeps_rows:
            answer.details["basis"] = np.sort(simplex.basics.variable).tolist()
        return answer

    def on_problem(problem: BlockProblem) -> Answer:
        program = problem.program()
        is_worthwhile = not keeps_rows and program.matrix.nnz >= FEWEST_NONZEROS_FOR_PRESOLVE
        if presolve or (presolve is None and is_worthwhile and is_promising(program)):
            return solve_presolved(program, None, run, on_program)
        return on_program(program, None)

    # Setting big-M numbers aside moves the origin, and with it the start.
    return on_problem(problem) if start is not None else solve_without_big_m(problem, on_problem)


def _iterate(simplex: Simplex, model: Scaled, run: Run, limit: int) -> int:
    rows, capacity = simplex.basics.variable.size, first_capacity(model.program)
    scratch, outcome = new_scratch(rows, capacity), state.PAUSED
    while outcome in (state.PAUSED, state.OUT_OF_ROOM) and not run.expired():
        outcome = without_dispatch(advance)(simplex, scratch, limit, WORK_BETWEEN_PAUSES)
        iterations = int(simplex.counts[state.ITERATIONS])
        if outcome == state.OUT_OF_ROOM:
            capacity *= STORAGE_GROWTH
            simplex, scratch = (
                simplex._replace(factor=new_factor(rows, capacity)),
                new_scratch(rows, capacity),
            )
        elif simplex.counts[state.PHASE] >= state.DUAL_PHASE_2:
            run.record(iterations, model.objective(float(simplex.model.cost @ _values(simplex))))
        if outcome == state.PAUSED and iterations >= limit:
            break
    return outcome


def _values(simplex: Simplex) -> Floats:
    values = simplex.variables.value.copy()
    values[simplex.basics.variable] = simplex.basics.value
    return values


def _answer(simplex: Simplex, outcome: int, run: Run) -> Answer:
    n, sign = simplex.row.sums.size, simplex.numbers[state.RAY_SIGN]
    answer = Answer(limit_reached(run), iterations=int(simplex.counts[state.ITERATIONS]))
    if outcome == state.INFEASIBLE:
        return replace(answer, status=Status.INFEASIBLE, ray=sign * simplex.rho.values[:-1])
    if outcome not in (state.OPTIMAL, state.UNBOUNDED):
        return answer
    point = np.clip(_values(simplex)[:n], simplex.model.lower[:n], simplex.model.upper[:n])
    if outcome == state.OPTIMAL:
        return replace(answer, status=Status.OPTIMAL, point=point, duals=0.0 - simplex.variables.reduced[n:])
    ray = np.zeros(simplex.model.cost.size)
    ray[simplex.basics.variable], ray[simplex.counts[state.RAY_VARIABLE]] = (
        -sign * simplex.column.values[:-1],
        sign,
    )
    return replace(answer, status=Status.UNBOUNDED, point=point, ray=ray[:n])


def _set_basis(simplex: Simplex, model: Scaled, start: Result) -> None:
    """The result's own basis, or else its variables that lie furthest inside their bounds, and slacks for the rest."""
    assert start.point is not None
    x, basic = start.point / model.column_scales, simplex.basics.variable
    values = np.concatenate([x, -(model.program.matrix @ x)])
    above, below = values - simplex.model.lower, simplex.model.upper - values
    chosen = np.unique(np.asarray(start.details.get("basis", ()), np.int64))
    if chosen.size != basic.size or not np.isin(chosen, np.arange(values.size)).all():
        depth = np.minimum(above, below)
        chosen = np.argsort(-depth, kind="stable")[: basic.size]
        chosen = chosen[depth[chosen] > state.LOOSE]
    basic[:], basic[: chosen.size] = NONE, chosen
    simplex.variables.state[:] = np.where(below < above, state.AT_UPPER, state.AT_LOWER)
    simplex.counts[state.IS_WARM] = True
