"""PIQP, a proximal interior-point solver."""

from importlib import import_module

import numpy as np
from scipy.sparse import csc_matrix, diags

from ...problems import Problem, Status
from ...problems.options import Positive
from ...problems.program import Program
from ..interface import Answer, Run, solver
from ..reformulation.general_form import solve_as_program
from .native import Native, set_attributes, tried_by

# As in PIQP's defaults.
ABSOLUTE_TO_RELATIVE = 10

_STATUSES = {
    "PIQP_SOLVED": Status.OPTIMAL,
    "PIQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PIQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
}


@tried_by(lambda native: set_attributes(import_module("piqp").SparseSolver().settings, native))
@solver("transport", "projection", "network", "block", library="piqp")
def piqp(
    problem: Problem,
    run: Run,
    *,
    tolerance_ratio: Positive = 1e-3,
    epsilon: Positive | None = None,
    native: Native = None,
) -> Answer:
    """PIQP's sparse interior-point method. Its tolerances are `tolerance_ratio` times the verifier's."""
    tolerance = tolerance_ratio * run.tolerance
    return solve_as_program(problem, run, epsilon, lambda program: _solve(program, run, tolerance, native))


def _solve(program: Program, run: Run, tolerance: float, native: Native) -> Answer:
    with run.converting():
        equal = program.row_lower == program.row_upper
        rows = program.matrix.tocsr()
        curvature = np.zeros_like(program.cost) if program.quadratic is None else 2 * program.quadratic
        hessian = csc_matrix(diags(curvature))
        equations = csc_matrix(rows[equal]), program.row_lower[equal]
        ranges = csc_matrix(rows[~equal]), program.row_lower[~equal], program.row_upper[~equal]
    peer = import_module("piqp").SparseSolver()
    peer.settings.num_threads = run.threads
    peer.settings.eps_rel = peer.settings.eps_duality_gap_rel = tolerance
    peer.settings.eps_abs = peer.settings.eps_duality_gap_abs = ABSOLUTE_TO_RELATIVE * tolerance
    set_attributes(peer.settings, native)
    peer.setup(hessian, program.cost, *equations, *ranges, program.lower, program.upper)
    outcome = peer.solve().name
    found = peer.result
    duals = np.empty(equal.size)
    duals[equal], duals[~equal] = -found.y, found.z_l - found.z_u
    answer = Answer(_STATUSES.get(outcome, Status.ERROR), iterations=found.info.iter)
    if answer.status == Status.INFEASIBLE:
        answer.ray = duals
    else:
        answer.point, answer.duals = np.array(found.x), duals
    answer.message = f"PIQP ended with {outcome}" if answer.status == Status.ERROR else ""
    return answer
