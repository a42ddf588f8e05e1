"""Any solver that CVXPY finds installed."""

import warnings
from importlib import import_module
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...problems import InputError, Problem, Status
from ...problems.errors import unknown_name
from ...problems.options import Positive
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported, limit_reached, solver
from ..reformulation.general_form import solve_as_program
from .certificates import with_certificate
from .cvxpy_settings import WORDS, keywords_for
from .native import Native, Options, checked_by

# An inaccurate answer is a claim like any other: the verifier decides.
_STATUSES = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.UNBOUNDED,
}


def _check(options: Options) -> None:
    if options["solver"] is None:
        if options["native"]:
            raise InputError("native needs `solver`, whose options they are")
        return
    library, name = import_module("cvxpy"), options["solver"].upper()
    if name not in (known := library.settings.SOLVERS):
        raise unknown_name("solver", options["solver"], map(str.lower, known))
    if options["native"] and name in library.installed_solvers():
        one = np.ones(1)
        try:
            with warnings.catch_warnings(action="error", category=_option_warning()):
                _solve(
                    Program(one, csc_array(one[None]), one, one, 0 * one, 2 * one),
                    Run(),
                    name,
                    options["native"],
                )
        except Exception as error:
            raise InputError(f"{name} refuses the native options: {' '.join(str(error).split())}") from None


def _option_warning() -> type[Warning]:
    return import_module("scipy.optimize").OptimizeWarning


@checked_by(_check)
@solver(library="cvxpy", is_seeded=True)
def cvxpy(
    problem: Problem,
    run: Run,
    *,
    solver: str | None = None,
    native: Native = None,
    epsilon: Positive | None = None,
) -> Answer:
    """The installed `solver`, such as GUROBI or SCS, through CVXPY; by default the one that CVXPY chooses."""

    def backend(program: Program) -> Answer:
        if program.cost.size == 0:
            raise Unsupported("CVXPY does not solve a model with no variables")
        answer = _solve(program, run, solver and solver.upper(), native or {})
        chosen = answer.details["solver"]
        return with_certificate(answer, program, run, lambda lp, auxiliary: _solve(lp, auxiliary, chosen, {}))

    return solve_as_program(problem, run, epsilon, backend)


def _solve(program: Program, run: Run, name: str | None, native: dict[str, Any]) -> Answer:
    library = import_module("cvxpy")
    with run.converting():
        model, x, rows = _model(library, program)
        try:
            data, chain, inverse = model.get_problem_data(name, solver_opts={})
        except library.SolverError as error:
            raise Unsupported(" ".join(str(error).split())) from None
        name = str(chain.solver.name())
        if name == "HIGHS":
            # It keeps one scheduler per process, and refuses to run if that has another thread count.
            import_module("highspy").Highs.resetGlobalScheduler(True)
        keywords = keywords_for(name, run, native)
    found = chain.solve_via_data(model, data, solver_opts=keywords)
    with run.converting(), warnings.catch_warnings(action="ignore"):
        answer = Answer(Status.ERROR, details={"solver": name})
        try:
            model.unpack_results(found, chain, inverse)
        except library.SolverError:
            answer.status = Status.TIME_LIMIT if run.expired() else Status.ERROR
            answer.message = f"{name} ended with no answer"
            return answer
        is_cut_short = model.status == "user_limit" or (
            model.status.endswith("_inaccurate") and run.expired()
        )
        answer.status = (
            limit_reached(run) if is_cut_short else _STATUSES[model.status.removesuffix("_inaccurate")]
        )
        answer.iterations = int(model.solver_stats.num_iters or 0)
        if model.solver_stats.solve_time is not None:
            answer.details["reported_seconds"] = float(model.solver_stats.solve_time)
        answer.point = None if x.value is None else np.array(x.value, np.float64)
        if program.integer is not None:
            answer.search_bound = _search_bound(model, name, native)
        elif answer.point is not None and all(row.dual_value is not None for row, _, _ in rows):
            answer.duals = np.zeros(program.row_lower.size)
            for row, places, sign in rows:
                answer.duals[places] += sign * np.ravel(row.dual_value)
        return answer


def _search_bound(model: Any, name: str, native: dict[str, Any]) -> float | None:
    """CVXPY gives no bound, so there is one only where the solver was told to close the gap, and did."""
    if model.status == "infeasible":
        return np.inf
    gaps = WORDS[name].mip_gaps if name in WORDS else ()
    may_be_loosened = any(word in repr(native).lower() for word in ("gap", "stop", "limit"))
    return float(model.value) if model.status == "optimal" and gaps and not may_be_loosened else None


def _model(library: Any, program: Program) -> tuple[Any, Any, list[tuple[Any, Any, float]]]:
    """The model, its variables, and each constraint with its rows and the sign of its duals in our convention."""
    integer = (
        False if program.integer is None or not program.integer.any() else (np.flatnonzero(program.integer),)
    )
    x = library.Variable(program.cost.size, integer=integer, bounds=[program.lower, program.upper])
    objective = program.cost @ x + program.constant
    if program.quadratic is not None:
        objective += program.quadratic @ library.square(x)
    matrix, low, high = csr_array(program.matrix), program.row_lower, program.row_upper
    rows = []
    if (at := np.flatnonzero(low == high)).size:
        rows.append((matrix[at] @ x == low[at], at, -1.0))
    if (at := np.flatnonzero((low < high) & np.isfinite(high))).size:
        rows.append((matrix[at] @ x <= high[at], at, -1.0))
    if (at := np.flatnonzero((low < high) & np.isfinite(low))).size:
        rows.append((matrix[at] @ x >= low[at], at, 1.0))
    return library.Problem(library.Minimize(objective), [row for row, _, _ in rows]), x, rows
