"""The screen: from a family's measurements in floating point to clear, failed or in doubt."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..base import Problem
from ..status import Status
from .checks import Checks, Finding, Outcome, Primal
from .error_bound import PointScreen, Screened
from .linear import ProgramChecks
from .location import LocationChecks
from .network import NetworkChecks
from .projection import ProjectionChecks, SeparableChecks
from .transport import TransportChecks
from .verdict import Claim, Verdict

# How a verdict tells evidence that was not given from evidence that is wrong.
MISSING = "is missing"
REPAIRED = "the point missed a bound of zero by a solver's noise, so a repaired one is reported"
_CHECKS: dict[str, Callable[[Any, float], Checks]] = {
    "transport": TransportChecks,
    "projection": lambda problem, tolerance: (
        ProjectionChecks if problem.objective == "quadratic" else SeparableChecks
    )(problem, tolerance),
    "network": NetworkChecks,
    "block": ProgramChecks,
    "location": LocationChecks,
}


class Unusable(Exception):
    """A piece of evidence is missing or misshapen."""


class Screen:
    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.checks, self.tolerance = _CHECKS[problem.family](problem, tolerance), tolerance

    def of(self, claim: Claim) -> Screened:
        try:
            if claim.status == Status.INFEASIBLE:
                return self._infeasibility(claim)
            given = self.checks.primal(usable("point", claim.point, self.checks.point_shape))
            primal = self._without_noise(given) if claim.status.is_answer else given
            is_ray = claim.status == Status.UNBOUNDED
            screened = self._unboundedness(claim, primal) if is_ray else self._point(claim, primal)
        except Unusable as fault:
            return Screened(Outcome.FAILED, Verdict(reason=str(fault)))
        if primal is not given:
            screened.verdict.notes += (REPAIRED,)
        return screened

    def _without_noise(self, given: Primal) -> Primal:
        """A point that fails only by noise gives way to a repaired one, if that is valid and as good."""
        if given.fault and not given.is_plainly_invalid:
            # Moving it into its bounds may have been enough.
            for point, _ in chain([(given.point, None)], self.checks.repairs(given, None)):
                repaired = self.checks.primal(point)
                shift = abs(repaired.objective - given.objective)
                if not repaired.fault and shift <= self.tolerance * abs(given.objective):
                    return repaired
        return given

    def _infeasibility(self, claim: Claim) -> Screened:
        found = self.checks.farkas(
            _direction("certificate of infeasibility", claim.ray, (self.checks.dual_count,))
        )
        verdict = Verdict(residuals={"certificate_margin": found.margin})
        return _of_finding(found, verdict, "the certificate does not prove infeasibility")

    def _unboundedness(self, claim: Claim, primal: Primal) -> Screened:
        verdict = Verdict(residuals={"primal": primal.violation}, reason=primal.fault, point=primal.point)
        if primal.fault:
            return Screened(Outcome.FAILED, verdict)
        found = self.checks.ray(_direction("ray", claim.ray, self.checks.point_shape))
        verdict.residuals["ray"] = 0.0 if found.outcome == Outcome.CLEAR else np.inf
        if found.outcome == Outcome.CLEAR and primal.error_bound == np.inf:
            found = Finding(
                Outcome.IN_DOUBT, "the point that it starts from misses its rows by whole units", 0.0
            )
        screened = _of_finding(found, verdict, "the ray does not prove unboundedness")
        screened.is_tight, screened.is_suspect = primal.is_tight, self.checks.is_suspect(primal)
        return screened

    def _point(self, claim: Claim, primal: Primal) -> Screened:
        try:
            duals, why_no_duals = usable("vector of duals", claim.duals, (self.checks.dual_count,)), ""
        except Unusable as fault:
            duals, why_no_duals = None, str(fault)
        screen = PointScreen(self.checks, primal)
        search_bound = claim.search_bound if self.checks.allows_search else None
        if claim.status == Status.OPTIMAL:
            return screen.optimal(duals, search_bound, why_no_duals)
        return screen.feasible(duals, search_bound)


def _of_finding(found: Finding, verdict: Verdict, rejection: str) -> Screened:
    verdict.reason = found.reason and f"{rejection}: {found.reason}"
    return Screened(found.outcome, verdict)


def usable(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    if values is None:
        raise Unusable(f"the {name} {MISSING}")
    array = np.asarray(values, dtype=np.float64)
    if array.shape != shape:
        raise Unusable(f"the {name} must have the shape {shape}, but has {array.shape}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise Unusable(f"the {name} is {array[tuple(place)]} at {place}")
    return array


def _direction(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    """Scaled by a power of two, which rounds nothing, to a largest entry near 1."""
    if not (array := usable(name, values, shape)).any():
        raise Unusable(f"the {name} is all zeros")
    return np.ldexp(array, -np.frexp(np.abs(array).max())[1])
