"""Screening the claim that a point is feasible or optimal, by a bound on the error in its objective."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from .checks import VERTEX_ACCURACY, Checks, Dual, Outcome, Primal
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
    error_bound: float = 0.0
    """How far the objective may be from the optimum."""
    is_tight: bool = True
    """Whether the residuals, repaired if need be, are within a few roundings."""
    is_suspect: bool = False
    """Whether they hint that the problem is infeasible."""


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
            return self._weigh(dual, duals)
        if search_bound is not None:
            dual = self._trust_search(search_bound)
            if not (self.verdict.reason or dual.gap <= self._allowed_to_a_search()):
                return self._failed_gap("it is to the search's own bound")
            if self.verdict.reason:
                return self._failed()
            return replace(self._weigh(dual), is_suspect=not self.checks.suits_a_search(self.primal))
        if duals is None or dual is None:
            return self._failed(f"nothing proves the point optimal: {why_no_duals}")
        # Duals of zero have no rounding, and prove most optima of zero.
        if self._is_zero() and self._is_clear(without := self.checks.dual(self.primal, 0 * duals)):
            self._record(without)
            return self._weigh(without, 0 * duals)
        where = self.checks.dual_fault(self.primal, duals)
        return self._failed_gap(where) if where else self._weigh(dual, duals)

    def _measure(self, duals: Floats | None) -> Dual | None:
        if duals is None:
            return None
        self._record(dual := self.checks.dual(self.primal, duals))
        return dual

    def _record(self, dual: Dual) -> None:
        verdict, scale = self.verdict, self.size
        if not self._is_within_tolerance(dual) and self._is_zero():
            verdict.objective_rounding = ROUNDINGS_IN_A_GAP * self.checks.zero_rounding(self.primal)
            scale = verdict.objective_rounding / self.tolerance
        verdict.bound, verdict.objective_scale = dual.bound, scale
        verdict.residuals["gap"] = relative(dual.gap + dual.error_bound, scale)

    def _is_zero(self) -> bool:
        """Whether the objective is zero to rounding, and that rounding is too small to hide a term of the data."""
        if self.size > (rounding := self.checks.zero_rounding(self.primal)):
            return False
        return ROUNDINGS_IN_A_GAP * rounding <= max(self.checks.negligible(self.primal), HARMLESS_ROUNDING)

    def _error_bound(self, dual: Dual) -> float:
        return self.primal.error_bound + _of_duals(dual)

    def _is_within_tolerance(self, dual: Dual) -> bool:
        return self._error_bound(dual) + self.primal.rounding <= self.tolerance * self.size

    def _is_clear(self, dual: Dual) -> bool:
        if self._is_within_tolerance(dual):
            return True
        rounding = ROUNDINGS_IN_A_GAP * self.checks.zero_rounding(self.primal)
        return self._is_zero() and self._error_bound(dual) <= rounding

    def _weigh(self, dual: Dual, duals: Floats | None = None) -> Screened:
        """Evidence that leaves any question open is repaired, and the best of what comes out is kept."""
        checks, primal = self.checks, self.primal
        primal.error_bound = max(primal.error_bound, checks.propagated(primal, duals, dual.gap))
        is_suspect, repairs = checks.is_suspect(primal), checks.repairs(primal, duals)
        while is_suspect or not self._is_clear(dual) or self._would_be_examined(dual):
            if (repair := next(repairs, None)) is None:
                break
            if (repaired := checks.primal(repair[0])).fault:
                continue
            if repair[1] is not None and _of_duals(other := checks.dual(primal, repair[1])) < _of_duals(dual):
                self._record(dual := other)
                duals = repair[1]
            gap = dual.gap + (shift := abs(repaired.objective - primal.objective))
            error_bound = shift + max(repaired.error_bound, checks.propagated(repaired, duals, gap))
            # A violation that was cheap only by the estimate has now shown its price.
            primal.error_bound = max(min(primal.error_bound, error_bound), shift * repaired.is_tight)
            primal.is_tight |= repaired.is_tight
            is_suspect &= repaired.violation > VERTEX_ACCURACY
        return self._outcome(dual, is_suspect)

    def _would_be_examined(self, dual: Dual) -> bool:
        """On a small instance, residuals above rounding are otherwise left to exact arithmetic."""
        is_tight = self.primal.is_tight and dual.is_tight
        return not is_tight and self.checks.is_small() and self.checks.is_well_scaled()

    def _outcome(self, dual: Dual, is_suspect: bool) -> Screened:
        primal = self.primal
        parts = {
            "the violations of the rows": primal.error_bound,
            "the duality gap": dual.gap,
            "reduced costs that point to an infinite bound": dual.error_bound,
            "rounding": dual.rounding + primal.rounding,
        }
        is_tight = primal.is_tight and dual.is_tight
        screened = Screened(Outcome.CLEAR, self.verdict, sum(parts.values()), is_tight, is_suspect)
        if not self._is_clear(dual):
            part, worth = max(parts.items(), key=lambda item: item[1])
            screened.outcome = Outcome.IN_DOUBT
            amount = f"{worth:.2g}" if worth < np.inf else "any amount"
            self.verdict.reason = (
                f"{part} could be worth {amount}, beside an objective of size {self.size:.6g}"
            )
        return screened

    def _trust_search(self, bound: float) -> Dual:
        verdict, objective = self.verdict, self.primal.objective
        if verdict.bound is not None:
            verdict.residuals["root_gap"], bound = verdict.residuals["gap"], max(bound, verdict.bound)
        self._record(dual := Dual(bound, abs(objective - bound), 0.0))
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


def _of_duals(dual: Dual) -> float:
    """The duals' part of the error bound."""
    return dual.gap + dual.error_bound + dual.rounding


def relative(error: float, scale: float) -> float:
    return error / scale if scale else np.inf if error else 0.0
