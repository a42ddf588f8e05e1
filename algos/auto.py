"""Choosing our best solver for an instance."""

from ..problems import BlockProblem, Problem
from ..problems.catalogue import Positive
from .interface import Handover, Run, solver


@solver()
def auto(problem: Problem, run: Run, *, epsilon: Positive | None = None) -> Handover:
    """Our best solver for the instance; the result names it."""
    if problem.family == "network" and epsilon:
        return Handover("support", {"epsilon": epsilon})
    if problem.family == "projection" or epsilon:
        return Handover("dual_newton", {"epsilon": epsilon})
    if isinstance(problem, BlockProblem):
        # Only here, so that other families do not wait for its imports.
        from .block.choice import choose

        return choose(problem)
    return Handover("location_bnb" if problem.family == "location" else "network_simplex", {})
