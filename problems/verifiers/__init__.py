"""Judging a claimed answer on the original data. Nothing here is shared with a solver."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..base import Problem
from ..status import Status
from .checks import Checks
from .linear import LinearChecks
from .projection import ProjectionChecks
from .transport import TransportChecks

TOLERANCE = 1e-6

_CHECKS: dict[str, Callable[[Any], Checks]] = {
    "transport": TransportChecks,
    "projection": ProjectionChecks,
    "network": lambda problem: LinearChecks(problem.program()),
}


@dataclass
class Verdict:
    """What the verifier found. `objective` and `bound` are its own figures, never the solver's."""

    verified: bool = False
    reason: str = ""
    point_is_valid: bool = False
    objective: float | None = None
    bound: float | None = None
    objective_scale: float | None = None
    """What the gap was measured against: the objective's size, unless that is too near zero."""
    residuals: dict[str, float] = field(default_factory=dict)


def verify(
    problem: Problem,
    status: str,
    *,
    point: ArrayLike | None = None,
    duals: ArrayLike | None = None,
    ray: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
) -> Verdict:
    """Check the claim `status`.

    `feasible` needs a point, `optimal` duals too, `unbounded` a point and a ray of the variables, and
    `infeasible` a ray of the duals.
    """
    return judge(_CHECKS[problem.family](problem), Status(status), point, duals, ray, tolerance)


def judge(
    checks: Checks,
    status: Status,
    point: ArrayLike | None,
    duals: ArrayLike | None,
    ray: ArrayLike | None,
    tolerance: float,
) -> Verdict:
    """`verify`, for the problem that `checks` measures."""
    # Overflow in a wild answer ends as inf or NaN, which fails every comparison below.
    with np.errstate(all="ignore"):
        if status == Status.INFEASIBLE:
            return _judge_certificate(checks, _usable(ray, (checks.dual_count,)))
        if status == Status.UNBOUNDED:
            return _judge_ray(
                checks, _usable(point, checks.point_shape), _usable(ray, checks.point_shape), tolerance
            )
        verdict = _judge_point(
            checks, _usable(point, checks.point_shape), _usable(duals, (checks.dual_count,)), tolerance
        )
    if not status.is_answer:
        verdict.reason = ""
    elif verdict.point_is_valid:
        gap = verdict.residuals.get("gap")
        if status == Status.FEASIBLE or (gap is not None and gap <= tolerance):
            verdict.verified = True
        elif gap is None:
            verdict.reason = "there are no usable duals to prove the point optimal"
        else:
            verdict.reason = f"the relative duality gap is {gap:.2g}, above {tolerance:g}"
    return verdict


def _judge_point(checks: Checks, point: Floats | None, duals: Floats | None, tolerance: float) -> Verdict:
    if point is None:
        return Verdict(reason="the point is missing, misshapen or not finite")
    objective, violation = checks.objective(point), checks.violation(point)
    verdict = Verdict(objective=objective, residuals={"primal": violation})
    verdict.point_is_valid = violation <= tolerance and bool(np.isfinite(objective))
    if not verdict.point_is_valid:
        verdict.reason = f"the point violates a constraint by {violation:.2g} (relative), above {tolerance:g}"
    if duals is not None:
        verdict.bound = checks.dual_bound(duals, tolerance)
        gap, size = abs(objective - verdict.bound), abs(objective)
        if not gap < tolerance * size:
            size = max(size, checks.gap_floor(point))
        verdict.residuals["gap"], verdict.objective_scale = gap / size, size
    return verdict


def _judge_certificate(checks: Checks, ray: Floats | None) -> Verdict:
    if ray is None or not ray.any():
        return Verdict(reason="there is no certificate of infeasibility")
    margin = checks.farkas_margin(ray / np.abs(ray).max())
    reason = "" if margin > 0 else "the certificate does not prove infeasibility"
    return Verdict(verified=margin > 0, reason=reason, residuals={"certificate_margin": margin})


def _judge_ray(checks: Checks, point: Floats | None, ray: Floats | None, tolerance: float) -> Verdict:
    if point is None or ray is None:
        return Verdict(reason="unboundedness needs a feasible point and a ray")
    residuals = {"primal": checks.violation(point), "ray": checks.ray_violation(ray)}
    if not residuals["primal"] <= tolerance:
        return Verdict(reason="the point that the ray starts from is not feasible", residuals=residuals)
    if not residuals["ray"] <= tolerance:
        return Verdict(reason="the ray is not an endless descent", residuals=residuals)
    return Verdict(verified=True, residuals=residuals)


def _usable(values: ArrayLike | None, shape: tuple[int, ...]) -> Floats | None:
    if values is None:
        return None
    array = np.asarray(values, dtype=np.float64)
    return array if array.shape == shape and np.isfinite(array.sum()) else None
