"""HiGHS, the reference for every family."""

from dataclasses import replace
from typing import Any, Literal

import highspy
import numpy as np

from ...problems import Problem, Status
from ...problems.arrays import Flags, Floats, typical_size
from ...problems.catalogue import Positive
from ...problems.program import Program, steepest_ray
from ..interface import Answer, Run, Unsupported, solver
from ..reformulation.general_form import solve_as_program

# HiGHS's own default tolerance.
FEASIBLE_WITHIN = 1e-7

# Without presolve, an infeasible or unbounded LP ends at a basis too.
TIGHTEST = {"presolve": "off", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}

_Model = highspy.HighsModelStatus
_STATUSES = {
    _Model.kOptimal: Status.OPTIMAL,
    _Model.kInfeasible: Status.INFEASIBLE,
    _Model.kUnbounded: Status.UNBOUNDED,
    _Model.kUnboundedOrInfeasible: Status.UNBOUNDED,
    _Model.kTimeLimit: Status.TIME_LIMIT,
    _Model.kIterationLimit: Status.ITERATION_LIMIT,
    _Model.kMemoryLimit: Status.MEMORY_LIMIT,
}


@solver(library="highspy")
def highs(
    problem: Problem,
    run: Run,
    *,
    method: Literal["choose", "simplex", "ipm"] = "choose",
    presolve: bool = True,
    relax: bool = False,
    epsilon: Positive | None = None,
) -> Answer:
    """HiGHS on the problem's LP, QP or MIP form. `relax` takes the LP bound of a MIP, and rounds its point."""
    settings = {"presolve": "choose" if presolve else "off"}

    def backend(program: Program) -> Answer:
        if program.integer is None:
            return _solve(program, run, settings | {"solver": method})
        if not relax:
            return _solve(
                program, run, settings | {"mip_lp_solver": method, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
            )
        answer = _solve(replace(program, integer=None), run, settings | {"solver": method})
        if answer.status == Status.OPTIMAL and answer.point is not None:
            values = answer.point[program.integer]
            answer.status = Status.OPTIMAL if np.allclose(values, values.round()) else Status.FEASIBLE
        return answer

    return solve_as_program(problem, run, epsilon, backend)


def _solve(program: Program, run: Run, settings: dict[str, Any]) -> Answer:
    if program.cost.size == 0:
        raise Unsupported("HiGHS does not solve a model with no variables")
    with run.converting():
        model = _load(program, run, settings)
    _run(model, run)
    iterations = _iterations(model)
    if model.getModelStatus() == _Model.kOptimal and program.integer is None and program.quadratic is None:
        iterations += _clear_stray_reduced_costs(model, program, run)
    outcome, info = model.getModelStatus(), model.getInfo()
    answer = Answer(_STATUSES.get(outcome, Status.ERROR), iterations=iterations)
    if answer.status == Status.ERROR:
        answer.message = f"HiGHS ended with: {model.modelStatusToString(outcome)}"
    if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return _with_evidence(answer, program, run)
    if program.integer is not None:
        answer.search_bound, answer.details = info.mip_dual_bound, {"nodes": info.mip_node_count}
    with run.converting():
        solution = model.getSolution()
        answer.point = np.array(solution.col_value) if solution.value_valid else None
        answer.duals = np.array(solution.row_dual) if solution.dual_valid else None
    return answer


def final_basis(program: Program, run: Run) -> tuple[Floats | None, Floats | None, Flags | None]:
    """The point, the duals and which columns and rows are basic where HiGHS ends, at its tightest tolerances."""
    model = _load(program, run, {"small_matrix_value": 1e-12})
    _run(model, run)
    for name, value in TIGHTEST.items():
        _check(model.setOptionValue(name, value), f"option {name}={value}")
    _run(model, run)
    basis, solution = model.getBasis(), model.getSolution()
    if not (basis.valid and solution.value_valid):
        return None, None, None
    is_basic = np.array(
        [it == highspy.HighsBasisStatus.kBasic for it in (*basis.col_status, *basis.row_status)]
    )
    return np.array(solution.col_value), np.array(solution.row_dual), is_basic


def _iterations(model: highspy.Highs) -> int:
    info = model.getInfo()
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
    return sum(max(count, 0) for count in counts)


def _clear_stray_reduced_costs(model: highspy.Highs, program: Program, run: Run) -> int:
    """HiGHS's tolerance is absolute, and too loose for small costs. Returns the pivots that it takes on scaled ones."""
    stray = model.getInfo().max_dual_infeasibility
    if stray == 0 or stray <= FEASIBLE_WITHIN * (unit := typical_size(program.cost, rank=0.05)) or unit >= 1:
        return 0
    _check(
        model.setOptionValue("user_objective_scale", int(np.ceil(-np.log2(unit)))), "the objective's scale"
    )
    _check(model.setOptionValue("solver", "simplex"), "the simplex method")
    _run(model, run)
    return _iterations(model)


def _with_evidence(answer: Answer, program: Program, run: Run) -> Answer:
    """HiGHS's own rays are missing after presolve and for QPs, so further LPs find them."""
    rows, columns = program.row_lower.size, program.cost.size
    # The duals of the least total violation are a Farkas certificate; if it is zero, its point is feasible.
    model = _load(
        replace(program, cost=np.zeros(columns), constant=0.0, quadratic=None, integer=None), run, {}
    )
    starts = np.arange(2 * rows, dtype=np.int32)
    indices = np.tile(np.arange(rows, dtype=np.int32), 2)
    ones, signs = np.ones(2 * rows), np.repeat([1.0, -1.0], rows)
    model.addCols(2 * rows, ones, 0 * ones, np.inf * ones, 2 * rows, starts, indices, signs)
    _run(model, run)
    if model.getModelStatus() != _Model.kOptimal:
        return answer
    found = model.getSolution()
    ray = _descending_ray(program, run) if model.getObjectiveValue() <= FEASIBLE_WITHIN else None
    if ray is None:
        return replace(answer, status=Status.INFEASIBLE, ray=np.array(found.row_dual))
    return replace(answer, status=Status.UNBOUNDED, point=np.array(found.col_value[:columns]), ray=ray)


def _descending_ray(program: Program, run: Run) -> Floats | None:
    model = _load(steepest_ray(program), run, {})
    _run(model, run)
    descends = model.getModelStatus() == _Model.kOptimal and model.getObjectiveValue() < 0
    return np.array(model.getSolution().col_value) if descends else None


def _load(program: Program, run: Run, settings: dict[str, Any]) -> highspy.Highs:
    model = highspy.Highs()
    # HiGHS keeps one scheduler per process, and refuses to run if it has another thread count.
    highspy.Highs.resetGlobalScheduler(True)
    for name, value in {"output_flag": False, "threads": run.threads, **settings}.items():
        _check(model.setOptionValue(name, value), f"option {name}={value}")
    matrix = program.matrix
    rows, columns = program.row_lower.size, program.cost.size
    sizes = columns, rows, matrix.nnz
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    bounds = program.lower, program.upper, program.row_lower, program.row_upper
    pattern = np.asarray(matrix.indptr, np.int32), np.asarray(matrix.indices, np.int32)
    values = np.asarray(matrix.data, np.float64)
    integer = np.zeros(columns, np.int32) if program.integer is None else program.integer.astype(np.int32)
    status = model.passModel(
        *sizes, *form, program.constant, program.cost, *bounds, *pattern, values, integer
    )
    _check(status, "the model")
    if program.quadratic is not None:
        diagonal = np.arange(columns + 1, dtype=np.int32)
        layout = int(highspy.HessianFormat.kTriangular)
        status = model.passHessian(columns, columns, layout, diagonal, diagonal[:-1], 2 * program.quadratic)
        _check(status, "the Hessian")
    return model


def _run(model: highspy.Highs, run: Run) -> None:
    _check(model.setOptionValue("time_limit", run.remaining()), "the time limit")
    model.run()


def _check(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports a bad call by its return value, not by raising."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")
