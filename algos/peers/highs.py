"""HiGHS, the reference for every family."""

from dataclasses import replace
from typing import Any, Literal

import highspy
import numpy as np

from ...problems import Problem, Status
from ...problems.arrays import Flags, Floats, typical_size
from ...problems.options import Natural, Positive
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported, solver
from ..reformulation.general_form import own_point, solve_as_program
from .certificates import with_certificate
from .native import Native, refused_value, tried_by, unknown_option
from .quiet import standard_output_discarded
from .tolerances import small_cost_exponent, vertex_tolerance

# HiGHS refuses a smaller `ipm_optimality_tolerance`.
TIGHTEST_IPM = 1e-12
# Below this HiGHS's log advises `user_objective_scale`.
EXCESSIVELY_SMALL_COST = 1e-4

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


def _set_native(model: highspy.Highs, native: Native) -> None:
    for name, value in (native or {}).items():
        status, usual = model.getOptionValue(name)
        if status == highspy.HighsStatus.kError:
            raise unknown_option(name, (it for it in dir(highspy.HighsOptions) if it[0] != "_"))
        # YAML reads a bare on or off as a flag.
        words = ("off", "on") if isinstance(usual, str) else ("false", "true")
        text = words[value] if isinstance(value, bool) else str(value)
        if model.setOptionValue(name, text) == highspy.HighsStatus.kError:
            raise refused_value(name, value)


_tried = tried_by(lambda native: _set_native(_new_model(), native))


@_tried
@solver(library="highspy", is_seeded=True)
def highs(
    problem: Problem,
    run: Run,
    *,
    method: Literal["choose", "simplex", "ipm"] = "choose",
    presolve: bool = True,
    relax: bool = False,
    epsilon: Positive | None = None,
    max_iterations: Natural | None = None,
    native: Native = None,
) -> Answer:
    """HiGHS on the problem's LP, QP or MIP form. `relax` takes the LP bound of a MIP, and rounds its point."""
    # HiGHS would take HiPO for "ipm" wherever its extras are installed, so each method is named outright.
    lp_solver = "ipx" if method == "ipm" else method
    settings = {"presolve": "choose" if presolve else "off", "native": native} | _iteration_limits(
        max_iterations
    )

    def backend(program: Program) -> Answer:
        if program.integer is None:
            return _solve(
                program, run, settings | {"solver": lp_solver if program.quadratic is None else "qpasm"}
            )
        if not relax:
            search = {
                "mip_lp_solver": lp_solver,
                "mip_ipm_solver": "ipx",
                "mip_rel_gap": 0.0,
                "mip_abs_gap": 0.0,
            }
            if problem.family != "location":
                search["mip_feasibility_tolerance"] = vertex_tolerance(run)
            run.own_point = lambda variables: own_point(problem, program, np.array(variables))
            return _solve(program, run, settings | search)
        answer = _solve(replace(program, integer=None), run, settings | {"solver": lp_solver})
        if answer.status == Status.OPTIMAL and answer.point is not None:
            values = answer.point[program.integer]
            answer.status = Status.OPTIMAL if np.allclose(values, values.round()) else Status.FEASIBLE
        return answer

    return solve_as_program(problem, run, epsilon, backend)


@_tried
@solver("transport", "network", "block", library="highspy", is_seeded=True)
def highs_ipx(
    problem: Problem,
    run: Run,
    *,
    presolve: bool = True,
    crossover: bool = True,
    tolerance_ratio: Positive = 1e-2,
    native: Native = None,
) -> Answer:
    """HiGHS's interior-point method IPX, for LPs. Its gap tolerance is `tolerance_ratio` times the verifier's."""
    settings = _interior_point("ipx", presolve, crossover, tolerance_ratio * run.tolerance) | {
        "native": native
    }
    return solve_as_program(problem, run, None, lambda program: _solve(program, run, settings))


@_tried
@solver(
    "transport",
    "projection",
    "network",
    "block",
    library="highspy_extras",
    distribution="highspy-extras",
    is_seeded=True,
)
def highs_hipo(
    problem: Problem,
    run: Run,
    *,
    presolve: bool = True,
    crossover: bool = True,
    tolerance_ratio: Positive = 1e-2,
    epsilon: Positive | None = None,
    native: Native = None,
) -> Answer:
    """HiGHS's interior-point method HiPO, for LPs and QPs. Its options are those of `highs_ipx`."""
    settings = _interior_point("hipo", presolve, crossover, tolerance_ratio * run.tolerance) | {
        "native": native
    }
    return solve_as_program(problem, run, epsilon, lambda program: _solve(program, run, settings))


def _iteration_limits(most: int | None) -> dict[str, Any]:
    methods = () if most is None else ("simplex", "ipm", "qp")
    return {f"{method}_iteration_limit": min(most or 0, highspy.kHighsIInf) for method in methods}


def _interior_point(method: str, presolve: bool, crossover: bool, tolerance: float) -> dict[str, Any]:
    return {
        "solver": method,
        "presolve": "choose" if presolve else "off",
        "run_crossover": "on" if crossover else "off",
        "ipm_optimality_tolerance": max(tolerance, TIGHTEST_IPM),
    }


def _solve(program: Program, run: Run, settings: dict[str, Any]) -> Answer:
    answer = _optimise(program, run, settings)
    limits = {name: value for name, value in settings.items() if name.endswith("_iteration_limit")}
    return with_certificate(answer, program, run, lambda lp, auxiliary: _optimise(lp, auxiliary, limits))


def _optimise(program: Program, run: Run, settings: dict[str, Any]) -> Answer:
    if program.cost.size == 0:
        raise Unsupported("HiGHS does not solve a model with no variables")
    with run.converting():
        is_linear = program.integer is None and program.quadratic is None
        if program.quadratic is None and typical_size(program.cost, rank=0.05) < EXCESSIVELY_SMALL_COST:
            settings = settings | {"user_objective_scale": small_cost_exponent(program)}
        model = _load(program, run, settings)
        if program.integer is not None and run.incumbents:
            model.cbMipImprovingSolution.subscribe(lambda event: run.incumbent(event.data_out.mip_solution))
    _run(model, run, settings.get("native"))
    iterations = _iterations(model)
    if is_linear and model.getModelStatus() == _Model.kOptimal and model.getBasis().valid:
        iterations += _clear_stray_reduced_costs(model, program, run)
    outcome, info = model.getModelStatus(), model.getInfo()
    answer = Answer(_STATUSES.get(outcome, Status.ERROR), iterations=iterations)
    if answer.status == Status.ERROR:
        answer.message = f"HiGHS ended with: {model.modelStatusToString(outcome)}"
    if answer.status == Status.INFEASIBLE:
        # It stands if there is no time left for a cleaner one.
        with run.converting():
            answer.ray = _own_farkas_certificate(model)
        answer.search_bound = None if program.integer is None else np.inf
    if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return answer
    if program.integer is not None:
        answer.search_bound, answer.details = info.mip_dual_bound, {"nodes": info.mip_node_count}
    with run.converting():
        solution = model.getSolution()
        answer.point = np.array(solution.col_value) if solution.value_valid else None
        answer.duals = np.array(solution.row_dual) if solution.dual_valid else None
    return answer


def final_basis(
    program: Program, run: Run, max_iterations: int
) -> tuple[Floats | None, Floats | None, Flags | None]:
    """The point, the duals and which columns and rows are basic where HiGHS ends, at its tightest tolerances."""
    model = _load(program, run, {"small_matrix_value": 1e-12} | _iteration_limits(max_iterations))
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


def _own_farkas_certificate(model: Any) -> Floats | None:
    """Only one that is at hand, since `getDualRay` would otherwise solve again."""
    return np.array(model.getDualRay()[2]) if model.getDualRayExist()[1] else None


def _iterations(model: highspy.Highs) -> int:
    info = model.getInfo()
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
    return sum(max(count, 0) for count in counts)


def _clear_stray_reduced_costs(model: highspy.Highs, program: Program, run: Run) -> int:
    """HiGHS's tolerance is absolute, and too loose for small costs. Returns the pivots that it takes on scaled ones."""
    stray = model.getInfo().max_dual_infeasibility
    if (
        stray == 0
        or stray <= vertex_tolerance(run) * (unit := typical_size(program.cost, rank=0.05))
        or unit >= 1
    ):
        return 0
    _check(
        model.setOptionValue("user_objective_scale", int(np.ceil(-np.log2(unit)))), "the objective's scale"
    )
    _check(model.setOptionValue("solver", "simplex"), "the simplex method")
    _run(model, run)
    return _iterations(model)


def _load(program: Program, run: Run, settings: dict[str, Any]) -> highspy.Highs:
    model = _new_model()
    # HiGHS keeps one scheduler per process, and refuses to run if it has another thread count.
    highspy.Highs.resetGlobalScheduler(True)
    shared = {
        "threads": run.threads,
        "random_seed": run.seed,
        # Simplex and the MIP search leave the threads idle unless told otherwise.
        "parallel": "on" if run.threads > 1 else "choose",
        "primal_feasibility_tolerance": vertex_tolerance(run),
        "dual_feasibility_tolerance": vertex_tolerance(run),
    }
    for name, value in (shared | settings).items():
        if name != "native":
            _check(model.setOptionValue(name, value), f"option {name}={value}")
    _set_native(model, settings.get("native"))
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


def _new_model() -> highspy.Highs:
    """With its extras, HiGHS prints a banner before it can be told to be quiet."""
    with standard_output_discarded():
        model = highspy.Highs()
        _check(model.setOptionValue("output_flag", False), "to be quiet")
    return model


def _run(model: highspy.Highs, run: Run, native: Native = None) -> None:
    # HiGHS's timer accumulates over the runs of one model.
    seconds = min(model.getRunTime() + run.remaining(), float((native or {}).get("time_limit", np.inf)))
    _check(model.setOptionValue("time_limit", seconds), "the time limit")
    model.run()


def _check(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports a bad call by its return value, not by raising."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")
