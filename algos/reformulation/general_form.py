"""Handing a problem to a solver of general programs, and taking its answer back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...problems import Problem, ProjectionProblem, Status, TransportProblem
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported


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
        point = None if answer.point is None else problem.point_from(answer.point)
        duals = None if answer.duals is None else problem.duals_from(answer.duals)
        ray = (
            problem.duals_from(answer.ray)
            if answer.status == Status.INFEASIBLE and answer.ray is not None
            else answer.ray
        )
    return replace(answer, point=point, duals=duals, ray=ray, epsilon=epsilon)


def transport_for_epsilon(problem: Problem) -> TransportProblem:
    if not isinstance(problem, TransportProblem):
        raise Unsupported(f"epsilon regularises transport problems, and this is a {problem.family} problem")
    return problem
