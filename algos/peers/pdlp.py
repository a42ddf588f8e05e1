"""PDLP, the first-order solver of OR-Tools."""

from importlib import import_module
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from ...problems import Problem, Status
from ...problems.options import Positive
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported, solver
from ..reformulation.general_form import solve_as_program
from .native import Native, refused_value, tried_by, unknown_option

_STATUSES = {
    "OPTIMAL": Status.OPTIMAL,
    "PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "DUAL_INFEASIBLE": Status.UNBOUNDED,
    "TIME_LIMIT": Status.TIME_LIMIT,
    "ITERATION_LIMIT": Status.ITERATION_LIMIT,
}


@tried_by(lambda native: _parameters(Run(), 1e-6, native))
@solver("transport", "projection", "network", "block", library="ortools")
def pdlp(
    problem: Problem,
    run: Run,
    *,
    tolerance_ratio: Positive = 1e-4,
    epsilon: Positive | None = None,
    native: Native = None,
) -> Answer:
    """PDLP's primal-dual hybrid gradient method. Its tolerances are `tolerance_ratio` times the verifier's."""
    tolerance = tolerance_ratio * run.tolerance
    return solve_as_program(problem, run, epsilon, lambda program: _solve(program, run, tolerance, native))


def _solve(program: Program, run: Run, tolerance: float, native: Native) -> Answer:
    if program.integer is not None:
        raise Unsupported("pdlp takes no integer variables")
    with run.converting():
        library = import_module("ortools.pdlp.python.pdlp")
        reasons = import_module("ortools.pdlp.solve_log_pb2").TerminationReason
        model, parameters = _model(library, program), _parameters(run, tolerance, native)
    found = library.primal_dual_hybrid_gradient(model, parameters)
    with run.converting():
        log = found.solve_log
        outcome = reasons.Name(log.termination_reason).removeprefix("TERMINATION_REASON_")
        answer = Answer(_STATUSES.get(outcome, Status.ERROR), iterations=log.iteration_count)
        primal, dual = np.array(found.primal_solution), np.array(found.dual_solution)
    if answer.status == Status.ERROR:
        answer.message = f"PDLP ended with {outcome} {log.termination_string}".strip()
    elif answer.status == Status.INFEASIBLE:
        answer.ray = dual
    elif answer.status == Status.UNBOUNDED:
        answer.ray = primal
    else:
        answer.point, answer.duals = primal, dual
    return answer


def _model(library: Any, program: Program) -> Any:
    model = library.QuadraticProgram()
    model.objective_vector, model.objective_offset = program.cost, program.constant
    model.constraint_matrix = csc_matrix(program.matrix, dtype=np.float64, copy=True).sorted_indices()
    model.constraint_lower_bounds, model.constraint_upper_bounds = program.row_lower, program.row_upper
    model.variable_lower_bounds, model.variable_upper_bounds = program.lower, program.upper
    if program.quadratic is not None:
        model.set_objective_matrix_diagonal(2 * program.quadratic)
    return model


def _parameters(run: Run, tolerance: float, native: Native) -> Any:
    parameters = import_module("ortools.pdlp.solvers_pb2").PrimalDualHybridGradientParams()
    parameters.num_threads = run.threads
    criteria = parameters.termination_criteria
    criteria.time_sec_limit = run.remaining()
    criteria.simple_optimality_criteria.eps_optimal_absolute = tolerance
    criteria.simple_optimality_criteria.eps_optimal_relative = tolerance
    reader = import_module("google.protobuf.json_format")
    for name, value in (native or {}).items():
        if name not in (known := parameters.DESCRIPTOR.fields_by_name):
            raise unknown_option(name, known)
        try:
            reader.ParseDict({name: value}, parameters)
        except reader.ParseError:
            raise refused_value(name, value) from None
    return parameters
