"""Farkas certificates and unbounded rays, for peers whose own are missing after presolve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack

from ...problems import Status
from ...problems.program import Program, steepest_ray
from ..interface import Answer, Run
from .tolerances import vertex_tolerance


def with_certificate(
    answer: Answer, program: Program, run: Run, solve: Callable[[Program, Run], Answer]
) -> Answer:
    """Find the evidence by auxiliary LPs. They are ours, so they count as conversion and not as the peer's time."""
    if answer.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        return answer
    with run.converting():
        auxiliary = Run(run.remaining(), run.threads, run.tolerance)
        # The duals of the least total violation are a Farkas certificate; if it is zero, its point is feasible.
        least = solve(_least_violation(program), auxiliary)
        if least.status != Status.OPTIMAL or least.point is None:
            return answer
        point, violations = np.split(least.point, [program.cost.size])
        if violations.sum() <= vertex_tolerance(run):
            if program.integer is not None and answer.status == Status.INFEASIBLE:
                return answer
            steepest = solve(steepest_ray(program), auxiliary)
            ray = steepest.point
            if steepest.status == Status.OPTIMAL and ray is not None and program.cost @ ray < 0:
                return replace(answer, status=Status.UNBOUNDED, point=point, ray=ray)
            if not violations.any():
                return answer
        return replace(answer, status=Status.INFEASIBLE, point=None, duals=None, ray=least.duals)


def _least_violation(program: Program) -> Program:
    rows, columns = program.row_lower.size, program.cost.size
    matrix = csc_array(hstack([program.matrix, eye_array(rows), -eye_array(rows)], format="csc"))
    cost = np.repeat([0.0, 1.0], [columns, 2 * rows])
    lower, upper = np.pad(program.lower, (0, 2 * rows)), np.append(program.upper, np.full(2 * rows, np.inf))
    return Program(cost, matrix, program.row_lower, program.row_upper, lower, upper)
