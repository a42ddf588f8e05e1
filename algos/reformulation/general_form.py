"""Handing a problem to a solver of general programs, and taking its answer back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...problems import OwnProblem, Problem, ProjectionProblem, Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported
from ..replies import as_point


def solve_as_program(
    problem: Problem, run: Run, epsilon: float | None, backend: Callable[[Program], Answer]
) -> Answer:
    """Run `backend` on the problem's general form, or on that of its ε-regularisation."""
    if isinstance(problem, ProjectionProblem) and problem.objective != "quadratic":
        raise Unsupported("it takes linear and quadratic objectives only")
    with run.converting():
        if epsilon is None:
            program = problem.program()
        else:
            problem = transport_for_epsilon(problem).balanced()
            program = problem.program()
            program = replace(program, quadratic=np.full(program.cost.size, epsilon))
    answer = backend(program)
    with run.converting():
        if isinstance(problem, OwnProblem):
            return _for_own_family(problem, program, answer)
        point = None if answer.point is None else problem.point_from(answer.point)
        duals = None if answer.duals is None else problem.duals_from(answer.duals)
        ray = (
            problem.duals_from(answer.ray)
            if answer.status == Status.INFEASIBLE and answer.ray is not None
            else answer.ray
        )
    return replace(answer, point=point, duals=duals, ray=ray, epsilon=epsilon)


def own_point(problem: Problem, program: Program, variables: Floats) -> Floats:
    """A user's checker gets whole numbers where the program asks for them."""
    if not isinstance(problem, OwnProblem):
        return problem.point_from(variables)
    whole = variables if program.integer is None else np.where(program.integer, variables.round(), variables)
    return as_point(problem, problem.point_from(whole + 0.0))


def _for_own_family(problem: OwnProblem, program: Program, answer: Answer) -> Answer:
    """The verifier sees only `objective_of`, so even a linear program's optimum is the peer's own word."""
    bound, x = answer.search_bound, answer.point
    if answer.status == Status.INFEASIBLE:
        bound = np.inf
    elif answer.status == Status.OPTIMAL and program.integer is None and x is not None:
        curvature = 0.0 if program.quadratic is None else program.quadratic @ x**2
        bound = float(program.constant + program.cost @ x + curvature)
    point = None if x is None else own_point(problem, program, x)
    return replace(answer, point=point, duals=None, ray=None, search_bound=bound)


def transport_for_epsilon(problem: Problem) -> TransportProblem:
    if not isinstance(problem, TransportProblem):
        raise Unsupported(f"epsilon regularises transport problems, and this is a {problem.family} problem")
    return problem
