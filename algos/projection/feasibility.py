"""A Farkas certificate from phase 1 of our simplex method, for a problem on which a dual method diverges.

A certificate y needs (Aᵀy)ⱼ = 0 exactly for a variable with no bounds, which dual ascent reaches only in the limit.
"""

import numpy as np

from ...problems import BlockProblem, ProjectionProblem, Status
from ..interface import Answer, Run
from .form import matvec_work

MAX_ENTRIES = 5_000_000
PIVOTS_PER_ROW_OR_COLUMN = 10


def infeasibility_certificate(problem: ProjectionProblem, run: Run) -> Answer | None:
    if matvec_work(problem) > MAX_ENTRIES or run.expired():
        return None
    # Imported here, as it is seldom needed and slow to load.
    from ..block.block_simplex import block_simplex

    bounds = problem.rhs, problem.rhs_upper, problem.lower, problem.upper
    constraints = BlockProblem(np.zeros(problem.size), *bounds, matrix=problem.stored_matrix())
    recorded, max_pivots = len(run.trace), PIVOTS_PER_ROW_OR_COLUMN * sum(constraints.shape)
    found = block_simplex(constraints, run, structure="none", warm_steps=0, max_iterations=max_pivots)
    # The simplex method's trace is of another objective.
    del run.trace[recorded:]
    if found.status != Status.INFEASIBLE:
        return None
    return Answer(Status.INFEASIBLE, ray=found.ray, message="the certificate comes from block_simplex")
