"""Choosing our best solver for an instance."""

from typing import Any

from scipy.sparse import issparse

from ..problems import (
    BlockProblem,
    IntegerProblem,
    OwnProblem,
    PointTransportProblem,
    Problem,
    ProjectionProblem,
)
from ..problems.options import Positive
from ..problems.point_transport import MOST_CELLS_UNASKED
from .interface import Attempt, Handover, Run, solver
from .limits import MOST_EXACT_WORK, cycling_limit

# Newton's steps grow with the number of inequalities, and the interior point's do not. They cross at about so many.
FEWEST_INEQUALITIES_FOR_IPM = 10
# With so few variables, a method that needs so many iterations has stalled, and the next should have the time.
SMALL_PROJECTION, PATIENCE = 100, 300


@solver()
def auto(problem: Problem, run: Run, *, epsilon: Positive | None = None) -> Handover:
    """Our best solver for the instance, and the next best if that ends unverified; the result names it."""
    if isinstance(problem, IntegerProblem | OwnProblem):
        return Handover(
            [Attempt("highs")],
            f"we have no solver for the family {problem.family}, so auto handed over to highs",
        )
    if epsilon:
        return Handover(
            [Attempt("support" if problem.family == "network" else "dual_newton", {"epsilon": epsilon})]
        )
    if isinstance(problem, PointTransportProblem) and problem.size > MOST_CELLS_UNASKED:
        return Handover([Attempt("network_simplex")])
    if isinstance(problem, ProjectionProblem):
        handover = _for_projection(problem)
    elif isinstance(problem, BlockProblem):
        # Only here, so that other families do not wait for its imports.
        from .block.choice import choose

        handover = choose(problem)
    else:
        first = "location_bnb" if problem.family == "location" else "network_simplex"
        handover = Handover([Attempt(first), Attempt("highs")])
    if len(handover.attempts) == 1:
        return handover
    return handover._replace(attempts=[*handover.attempts, Attempt("exact", {"max_work": MOST_EXACT_WORK})])


def projection_solvers(problem: ProjectionProblem) -> tuple[str, ...]:
    """Our own, the best first."""
    if problem.objective != "quadratic":
        return ("dual_newton",)
    if issparse(problem.matrix) and (problem.rhs < problem.rhs_upper).sum() >= FEWEST_INEQUALITIES_FOR_IPM:
        return "block_ipm", "dual_newton"
    return "dual_newton", "block_ipm"


def _for_projection(problem: ProjectionProblem) -> Handover:
    first, *others = projection_solvers(problem)
    options: dict[str, Any] = {"structure": "none"} if first == "block_ipm" else {}
    if not others:
        return Handover([Attempt(first)])
    if problem.size <= SMALL_PROJECTION:
        options["max_iterations"] = PATIENCE
    # HiGHS's active-set method can cycle.
    highs = Attempt("highs", {"max_iterations": cycling_limit(problem.rhs.size, problem.size)})
    return Handover([Attempt(first, options), *map(Attempt, others), highs])
