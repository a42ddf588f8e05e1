"""Clarabel, a conic interior-point solver."""

from importlib import import_module

import numpy as np
from scipy.sparse import csc_matrix, diags, eye_array, vstack

from ...problems import Problem, Status
from ...problems.options import Positive
from ...problems.program import Program
from ..interface import Answer, Run, solver
from ..reformulation.general_form import solve_as_program
from .native import Native, set_attributes, tried_by

_STATUSES = {
    "Solved": Status.OPTIMAL,
    "PrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.UNBOUNDED,
    "MaxIterations": Status.ITERATION_LIMIT,
    "MaxTime": Status.TIME_LIMIT,
}


@tried_by(lambda native: set_attributes(import_module("clarabel").DefaultSettings(), native))
@solver("transport", "projection", "network", "block", library="clarabel")
def clarabel(
    problem: Problem,
    run: Run,
    *,
    tolerance_ratio: Positive = 1e-5,
    epsilon: Positive | None = None,
    native: Native = None,
) -> Answer:
    """Clarabel's interior-point method. Its tolerances are `tolerance_ratio` times the verifier's."""
    tolerance = tolerance_ratio * run.tolerance
    return solve_as_program(problem, run, epsilon, lambda program: _solve(program, run, tolerance, native))


def _solve(program: Program, run: Run, tolerance: float, native: Native) -> Answer:
    library = import_module("clarabel")
    with run.converting():
        # Clarabel takes Ax + s = b with s in a cone, so each finite bound of a row or a variable is a row.
        rows = vstack([program.matrix, eye_array(program.cost.size)], format="csr")
        lower = np.concatenate([program.row_lower, program.lower])
        upper = np.concatenate([program.row_upper, program.upper])
        equal = lower == upper
        groups = [
            np.flatnonzero(group) for group in (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
        ]
        origin = np.concatenate(groups)
        signs = np.repeat([1.0, 1.0, -1.0], [group.size for group in groups])
        matrix = csc_matrix(diags(signs) @ rows.tocsr()[origin])
        rhs = np.where(signs > 0, upper[origin], -lower[origin])
        cones = [library.ZeroConeT(groups[0].size), library.NonnegativeConeT(origin.size - groups[0].size)]
        curvature = np.zeros_like(program.cost) if program.quadratic is None else 2 * program.quadratic
        hessian = csc_matrix(diags(curvature))
    settings = library.DefaultSettings()
    settings.verbose = False
    settings.max_threads = run.threads
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    settings.time_limit = run.remaining()
    set_attributes(settings, native)
    found = library.DefaultSolver(hessian, program.cost, matrix, rhs, cones, settings).solve()
    with run.converting():
        # An "almost" answer is a claim like any other: the verifier decides.
        outcome = str(found.status).removeprefix("Almost")
        answer = Answer(_STATUSES.get(outcome, Status.ERROR), iterations=found.iterations)
        duals = np.bincount(origin, -signs * np.array(found.z), lower.size)[: program.row_lower.size]
        if answer.status == Status.INFEASIBLE:
            answer.ray = duals.astype(np.float64)
        else:
            answer.point, answer.duals = np.array(found.x), duals.astype(np.float64)
    answer.message = f"Clarabel ended with {outcome}" if answer.status == Status.ERROR else ""
    return answer
