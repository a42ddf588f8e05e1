"""Screening the claim that a point is feasible or optimal: what was forgiven, and whether that could matter."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .checks import Checks, Dual, Outcome, Primal
from .verdict import Verdict

# The terms of a gap are several sums, each rounded about as much as the objective is.
ROUNDINGS_IN_A_GAP = 10
# Rounding below this is harmless around an optimum of zero, however small the data are.
HARMLESS_ROUNDING = 1e-9
_NO_CLAIM_OF_A_BOUND = Dual(-np.inf, 0.0, 0.0)


@dataclass
class Screened:
    """Unless it is clear, the verdict's reason says what failed or what is in doubt."""

    outcome: Outcome
    verdict: Verdict
    stake: float = 0.0
    """How far the objective may be from the optimum."""
    is_tight: bool = True
    """Whether nothing but rounding was forgiven."""
    is_suspect: bool = False


class PointScreen:
    def __init__(self, checks: Checks, primal: Primal) -> None:
        self.checks, self.primal, self.tolerance = checks, primal, checks.tolerance
        self.size = abs(primal.objective)
        fault = primal.fault or ("" if self.size < np.inf else "the objective at the point is not finite")
        self.verdict = Verdict(
            reason=fault,
            point_is_valid=not fault,
            objective=primal.objective,
            objective_rounding=primal.rounding,
            residuals={"primal": primal.violation},
            point=primal.point,
        )

    def feasible(self, duals: Floats | None, search_bound: float | None) -> Screened:
        dual = self._measure(duals)
        if self.verdict.point_is_valid and search_bound is not None and not (dual and self._is_clear(dual)):
            self._trust_search(search_bound)
        return self._failed() if self.verdict.reason else self._weigh(_NO_CLAIM_OF_A_BOUND)

    def optimal(self, duals: Floats | None, search_bound: float | None, why_no_duals: str) -> Screened:
        dual = self._measure(duals)
        if self.verdict.reason:
            return self._failed()
        if dual is not None and self._is_clear(dual):
            return self._weigh(dual)
        if search_bound is not None:
            dual = self._trust_search(search_bound)
            if not (self.verdict.reason or dual.gap <= self._allowed_to_a_search()):
                return self._failed_gap("it is to the search's own bound")
            return self._failed() if self.verdict.reason else self._weigh(dual)
        if duals is None or dual is None:
            return self._failed(f"nothing proves the point optimal: {why_no_duals}")
        # Duals of zero have no rounding, and prove most optima of zero.
        if self._is_zero() and self._is_clear(without := self.checks.dual(self.primal, 0 * duals)):
            self._record(without)
            return self._weigh(without)
        where = self.checks.dual_fault(self.primal, duals)
        return self._failed_gap(where) if where else self._weigh(dual)

    def _measure(self, duals: Floats | None) -> Dual | None:
        if duals is None:
            return None
        self._record(dual := self.checks.dual(self.primal, duals))
        return dual

    def _record(self, dual: Dual) -> None:
        verdict, gap, scale = self.verdict, dual.gap + dual.stake, self.size
        if not self._is_within_tolerance(dual) and self._is_zero():
            verdict.objective_rounding = ROUNDINGS_IN_A_GAP * self.checks.zero_rounding(self.primal)
            scale = verdict.objective_rounding / self.tolerance
        verdict.bound, verdict.objective_scale, verdict.residuals["gap"] = (
            dual.bound,
            scale,
            relative(gap, scale),
        )

    def _is_zero(self) -> bool:
        """Whether the objective is zero to rounding, and that rounding is too small to hide a term of the data."""
        if self.size > (rounding := self.checks.zero_rounding(self.primal)):
            return False
        return ROUNDINGS_IN_A_GAP * rounding <= max(self.checks.negligible(self.primal), HARMLESS_ROUNDING)

    def _stake(self, dual: Dual) -> float:
        return self.primal.stake + dual.gap + dual.stake + dual.rounding

    def _is_within_tolerance(self, dual: Dual) -> bool:
        return self._stake(dual) + self.primal.rounding <= self.tolerance * self.size

    def _is_clear(self, dual: Dual) -> bool:
        if self._is_within_tolerance(dual):
            return True
        return self._is_zero() and self._stake(dual) <= ROUNDINGS_IN_A_GAP * self.checks.zero_rounding(
            self.primal
        )

    def _weigh(self, dual: Dual) -> Screened:
        primal = self.primal
        if primal.stake and not self._is_clear(dual):
            self._price_by_mending()
        parts = {
            "the violations of the rows": primal.stake,
            "the duality gap": dual.gap,
            "reduced costs that point to an infinite bound": dual.stake,
            "rounding": dual.rounding + primal.rounding,
        }
        screened = Screened(
            Outcome.CLEAR, self.verdict, sum(parts.values()), primal.is_tight and dual.is_tight
        )
        screened.is_suspect = self.checks.is_suspect(primal)
        if not self._is_clear(dual):
            part, stake = max(parts.items(), key=lambda item: item[1])
            screened.outcome = Outcome.IN_DOUBT
            self.verdict.reason = (
                f"{part} could be worth {stake:.2g}, beside an objective of size {self.size:.6g}"
            )
        return screened

    def _price_by_mending(self) -> None:
        if (point := self.checks.mended(self.primal)) is not None and not (
            mended := self.checks.primal(point)
        ).fault:
            self.primal.stake = min(
                self.primal.stake, abs(mended.objective - self.primal.objective) + mended.stake
            )

    def _trust_search(self, bound: float) -> Dual:
        verdict, objective = self.verdict, self.primal.objective
        if verdict.bound is not None:
            verdict.residuals["root_gap"], bound = verdict.residuals["gap"], max(bound, verdict.bound)
        self._record(dual := Dual(bound, abs(objective - bound), 0.0, is_tight=self.checks.suits_a_search()))
        verdict.rests_on_search = True
        if not bound <= objective - self.checks.easy_gain(self.primal.point) + self._allowed_to_a_search():
            verdict.reason, verdict.bound = (
                "a point next to this one costs less than the search's bound",
                None,
            )
        return dual

    def _allowed_to_a_search(self) -> float:
        return self.tolerance * self.size + ROUNDINGS_IN_A_GAP * self.primal.rounding

    def _failed_gap(self, where: str) -> Screened:
        gap = self.verdict.residuals["gap"]
        return self._failed(f"the relative duality gap is {gap:.2g}, above {self.tolerance:g}: {where}")

    def _failed(self, reason: str = "") -> Screened:
        self.verdict.reason = reason or self.verdict.reason
        return Screened(Outcome.FAILED, self.verdict)


def relative(error: float, scale: float) -> float:
    return error / scale if scale else np.inf if error else 0.0
