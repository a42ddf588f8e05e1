"""SciPy's `linprog`, which calls the copy of HiGHS that SciPy carries."""

import warnings
from importlib import import_module
from typing import Any, Literal

import numpy as np
from scipy.sparse import csr_array, vstack

from ...problems import Problem, Status
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported, limit_reached, solver
from ..reformulation.general_form import solve_as_program
from .certificates import with_certificate
from .native import Native, refused_value, tried_by, unknown_option
from .tolerances import small_cost_exponent, vertex_tolerance

Method = Literal["highs", "highs-ds", "highs-ipm"]

_STATUSES = {0: Status.OPTIMAL, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}
_LIMIT = 1
_OPTIONS = (
    *("maxiter", "disp", "presolve", "time_limit", "simplex_dual_edge_weight_strategy"),
    *("dual_feasibility_tolerance", "primal_feasibility_tolerance", "ipm_optimality_tolerance"),
)


def _try_native(native: dict[str, Any]) -> None:
    """SciPy only warns of a wrong option."""
    for name, value in native.items():
        if name not in _OPTIONS:
            raise unknown_option(name, _OPTIONS)
        try:
            with warnings.catch_warnings(action="error"):
                import_module("scipy.optimize").linprog([1.0], options={name: value})
        except (Warning, TypeError, ValueError):
            raise refused_value(name, value) from None


@tried_by(_try_native)
@solver("transport", "network", "block", library="scipy.optimize", distribution="scipy")
def linprog(
    problem: Problem, run: Run, *, method: Method = "highs", presolve: bool = True, native: Native = None
) -> Answer:
    """`scipy.optimize.linprog` on the problem's LP form."""

    def backend(program: Program) -> Answer:
        if program.cost.size == 0:
            raise Unsupported("linprog does not solve a model with no variables")
        answer = _solve(program, run, method, presolve, native)
        if answer.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            return answer
        return with_certificate(
            answer, program, run, lambda lp, auxiliary: _solve(lp, auxiliary, "highs", True)
        )

    return solve_as_program(problem, run, None, backend)


def _solve(program: Program, run: Run, method: Method, presolve: bool, native: Native = None) -> Answer:
    with run.converting():
        matrix, scale = csr_array(program.matrix), 2.0 ** small_cost_exponent(program)
        equal = program.row_lower == program.row_upper
        at_most, at_least = (np.isfinite(side) & ~equal for side in (program.row_upper, program.row_lower))
        arguments = {
            "c": scale * program.cost,
            "A_ub": vstack([matrix[at_most], -matrix[at_least]]),
            "b_ub": np.concatenate([program.row_upper[at_most], -program.row_lower[at_least]]),
            "A_eq": matrix[equal],
            "b_eq": program.row_upper[equal],
            "bounds": np.column_stack([program.lower, program.upper]),
        }
        options = {
            "presolve": presolve,
            "time_limit": run.remaining(),
            "primal_feasibility_tolerance": vertex_tolerance(run),
            "dual_feasibility_tolerance": vertex_tolerance(run),
        }
    found = import_module("scipy.optimize").linprog(
        **arguments, method=method, options=options | (native or {})
    )
    with run.converting():
        status = limit_reached(run) if found.status == _LIMIT else _STATUSES.get(found.status, Status.ERROR)
        # SciPy files the first under numerical trouble, and a model that HiGHS refuses under infeasibility.
        if "unbounded or infeasible" in found.message:
            status = Status.UNBOUNDED
        elif "Model error" in found.message:
            status = Status.ERROR
        answer = Answer(status, iterations=found.nit, message=found.message if status == Status.ERROR else "")
        if status == Status.OPTIMAL:
            duals = np.zeros(equal.size)
            of_upper, of_lower = np.split(found.ineqlin.marginals, [np.count_nonzero(at_most)])
            duals[equal], duals[at_most] = found.eqlin.marginals, of_upper
            duals[at_least] -= of_lower
            answer.point, answer.duals = found.x, duals / scale
        return answer
