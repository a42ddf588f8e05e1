"""Judging a claimed answer on the original data. Nothing here is shared with a solver."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import Problem
from ..status import Status
from .checks import Checks
from .judge import Judge, Verdict
from .linear import LinearChecks
from .location import LocationChecks
from .projection import ProjectionChecks
from .transport import TransportChecks

TOLERANCE = 1e-6

_CHECKS: dict[str, Callable[[Any], Checks]] = {
    "transport": TransportChecks,
    "projection": ProjectionChecks,
    "network": lambda problem: LinearChecks(problem.program()),
    "block": lambda problem: LinearChecks(problem.program()),
    "location": LocationChecks,
}


def verify(
    problem: Problem,
    status: str,
    *,
    point: ArrayLike | None = None,
    duals: ArrayLike | None = None,
    ray: ArrayLike | None = None,
    search_bound: float | None = None,
    tolerance: float = TOLERANCE,
) -> Verdict:
    """Check the claim `status`.

    `feasible` needs a point, `optimal` duals too, `unbounded` a point and a ray of the variables, and
    `infeasible` a ray of the duals. In plant location, the `search_bound` of a branch and bound is taken on
    trust unless the data refute it.
    """
    judge = Judge(_CHECKS[problem.family](problem), tolerance)
    if not problem.maximise:
        return judge.rule(Status(status), point, duals, ray, search_bound)
    verdict = judge.rule(Status(status), point, None if duals is None else np.negative(duals), ray)
    verdict.objective, verdict.bound = (
        None if it is None else 0.0 - it for it in (verdict.objective, verdict.bound)
    )
    return verdict
