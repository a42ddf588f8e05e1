"""The screen: from a family's measurements in floating point to clear, failed or in doubt."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..base import Problem
from ..status import Status
from .checks import Checks, Dual, Finding, Outcome, Primal
from .linear import ProgramChecks
from .location import LocationChecks
from .network import NetworkChecks
from .projection import ProjectionChecks, SeparableChecks
from .transport import TransportChecks
from .verdict import Claim, Verdict

_CHECKS: dict[str, Callable[[Any, float], Checks]] = {
    "transport": TransportChecks,
    "projection": lambda problem, tolerance: (
        ProjectionChecks if problem.objective == "quadratic" else SeparableChecks
    )(problem, tolerance),
    "network": NetworkChecks,
    "block": ProgramChecks,
    "location": LocationChecks,
}
# The terms of a gap are several sums, each rounded about as much as the objective is.
ROUNDINGS_IN_A_GAP = 10


@dataclass
class Screened:
    """Unless it is clear, the verdict's reason says what failed or what is in doubt."""

    outcome: Outcome
    verdict: Verdict
    primal: Primal | None = None
    stake: float = 0.0
    """How far the objective may be from the optimum."""
    is_tight: bool = True
    """Whether nothing but rounding was forgiven."""


class Unusable(Exception):
    """A piece of evidence is missing or misshapen."""


class Judge:
    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.checks, self.tolerance = _CHECKS[problem.family](problem, tolerance), tolerance

    def screen(self, claim: Claim) -> Screened:
        try:
            if claim.status == Status.INFEASIBLE:
                return self._infeasibility(claim)
            primal = self.checks.primal(_usable("point", claim.point, self.checks.point_shape))
            return (
                self._unboundedness(claim, primal)
                if claim.status == Status.UNBOUNDED
                else self._point(claim, primal)
            )
        except Unusable as fault:
            return Screened(Outcome.FAILED, Verdict(reason=str(fault)))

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
        if found.outcome == Outcome.CLEAR and primal.stake == np.inf:
            found = Finding(
                Outcome.IN_DOUBT, "the point that it starts from misses its rows by whole units", 0.0
            )
        screened = _of_finding(found, verdict, "the ray does not prove unboundedness")
        screened.is_tight = primal.is_tight
        return screened

    def _point(self, claim: Claim, primal: Primal) -> Screened:
        fault = primal.fault or (
            "" if np.isfinite(primal.objective) else "the objective at the point is not finite"
        )
        verdict = Verdict(
            reason=fault, point_is_valid=not fault, objective=primal.objective, point=primal.point
        )
        verdict.residuals["primal"], verdict.objective_rounding = primal.violation, primal.rounding
        screened = Screened(Outcome.FAILED, verdict, primal, primal.stake, primal.is_tight)
        try:
            duals, missing = _usable("vector of duals", claim.duals, (self.checks.dual_count,)), ""
        except Unusable as unusable:
            duals, missing = None, str(unusable)
        dual = None if duals is None else self.checks.dual(primal, duals)
        if dual is not None:
            self._record_gap(verdict, primal, dual.bound, dual.gap + dual.stake)
        if fault:
            return screened
        is_proved = dual is not None and self._is_clear(primal, dual)
        if not is_proved and claim.search_bound is not None and self.checks.allows_search:
            self._trust_search(
                screened, primal, claim.search_bound, claims_optimum=claim.status == Status.OPTIMAL
            )
        elif claim.status != Status.OPTIMAL:
            self._weigh(screened, primal, Dual(0.0, 0.0, 0.0))
        elif duals is None or dual is None:
            verdict.reason = f"nothing proves the point optimal: {missing}"
        elif is_proved or not self._is_proved_by_zero_duals(screened, primal):
            if not is_proved and (where := self.checks.dual_fault(primal, duals)):
                gap = verdict.residuals["gap"]
                verdict.reason = f"the relative duality gap is {gap:.2g}, above {self.tolerance:g}: {where}"
            else:
                self._weigh(screened, primal, dual)
        return screened

    def _is_clear(self, primal: Primal, dual: Dual) -> bool:
        """Whether all that was forgiven is within the tolerance of the objective, or is as much a zero as it is."""
        stake, size = primal.stake + dual.gap + dual.stake + dual.rounding, abs(primal.objective)
        if stake + primal.rounding <= self.tolerance * size:
            return True
        zero = self.checks.zero_rounding(primal)
        return size <= zero and stake <= ROUNDINGS_IN_A_GAP * zero

    def _weigh(self, screened: Screened, primal: Primal, dual: Dual) -> None:
        if (
            primal.stake
            and not self._is_clear(primal, dual)
            and (point := self.checks.mended(primal)) is not None
        ):
            mended = self.checks.primal(point)
            if not mended.fault:
                primal.stake = min(primal.stake, abs(mended.objective - primal.objective) + mended.stake)
        parts = {
            "the violations of the rows": primal.stake,
            "the duality gap": dual.gap,
            "reduced costs that point to an infinite bound": dual.stake,
            "rounding": dual.rounding + primal.rounding,
        }
        screened.stake, screened.is_tight = sum(parts.values()), primal.is_tight and dual.is_tight
        if self._is_clear(primal, dual):
            screened.outcome, screened.verdict.reason = Outcome.CLEAR, ""
            return
        largest = max(parts, key=lambda part: parts[part])
        screened.outcome = Outcome.IN_DOUBT
        size = abs(primal.objective)
        screened.verdict.reason = (
            f"{largest} could be worth {parts[largest]:.2g}, beside an objective of {size:.6g}"
        )

    def _is_proved_by_zero_duals(self, screened: Screened, primal: Primal) -> bool:
        """They have no rounding, and prove most optima of zero."""
        if abs(primal.objective) > self.checks.zero_rounding(primal):
            return False
        if is_clear := self._is_clear(
            primal, dual := self.checks.dual(primal, np.zeros(self.checks.dual_count))
        ):
            self._record_gap(screened.verdict, primal, dual.bound, dual.gap + dual.stake)
            self._weigh(screened, primal, dual)
        return is_clear

    def _record_gap(self, verdict: Verdict, primal: Primal, bound: float, gap: float) -> None:
        scale = abs(primal.objective)
        if not (gap + primal.rounding <= self.tolerance * scale) and scale <= (
            zero := self.checks.zero_rounding(primal)
        ):
            verdict.objective_rounding, scale = (
                ROUNDINGS_IN_A_GAP * zero,
                ROUNDINGS_IN_A_GAP * zero / self.tolerance,
            )
        verdict.bound, verdict.objective_scale = bound, scale
        verdict.residuals["gap"] = relative(gap, scale)

    def _trust_search(
        self, screened: Screened, primal: Primal, bound: float, *, claims_optimum: bool
    ) -> None:
        verdict = screened.verdict
        if verdict.bound is not None:
            verdict.residuals["root_gap"], bound = verdict.residuals["gap"], max(bound, verdict.bound)
        gap = abs(primal.objective - bound)
        self._record_gap(verdict, primal, bound, gap)
        verdict.rests_on_search = True
        allowed = self.tolerance * abs(primal.objective) + ROUNDINGS_IN_A_GAP * primal.rounding
        if not bound <= primal.objective - self.checks.easy_gain(primal.point) + allowed:
            verdict.reason, verdict.bound = (
                "a point next to this one costs less than the search's bound",
                None,
            )
        elif claims_optimum and not gap <= allowed:
            share = verdict.residuals["gap"]
            verdict.reason = (
                f"the relative gap to the search's bound is {share:.2g}, above {self.tolerance:g}"
            )
        else:
            self._weigh(
                screened,
                primal,
                Dual(bound, gap * claims_optimum, 0.0, is_tight=self.checks.suits_a_search()),
            )


def relative(error: float, scale: float) -> float:
    return error / scale if scale else np.inf if error else 0.0


def _of_finding(found: Finding, verdict: Verdict, rejection: str) -> Screened:
    verdict.reason = found.reason and f"{rejection}: {found.reason}"
    return Screened(found.outcome, verdict)


def _usable(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    if values is None:
        raise Unusable(f"the {name} is missing")
    array = np.asarray(values, dtype=np.float64)
    if array.shape != shape:
        raise Unusable(f"the {name} must have the shape {shape}, but has {array.shape}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise Unusable(f"the {name} is {array[tuple(place)]} at {place}")
    return array


def _direction(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    """Scaled by a power of two, which rounds nothing, to a largest entry near 1."""
    if not (array := _usable(name, values, shape)).any():
        raise Unusable(f"the {name} is all zeros")
    return np.ldexp(array, -np.frexp(np.abs(array).max())[1])
