"""Choosing our best solver for an instance."""

from ..problems import Problem
from ..problems.catalogue import Positive
from .interface import Handover, Run, solver


@solver()
def auto(problem: Problem, run: Run, *, epsilon: Positive | None = None) -> Handover:
    """Our best solver for the instance; the result names it."""
    return Handover("dual_newton", {"epsilon": epsilon})
