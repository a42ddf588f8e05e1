"""Checking a Farkas certificate: weights under which the rows cannot be met anywhere in the box."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..decimals import COMPUTED_ERROR, is_whole
from .checks import CLEARANCE, ROUNDING, Finding, Outcome
from .constraints import ConstraintChecks

# Sums of a billion products of such numbers stay within the 53 bits of a float.
EXACT_FACTOR = 2.0**11


class Margin(NamedTuple):
    """By how much the weighted rows cannot be met."""

    value: float
    terms: float
    neglected: float
    """The slopes that were taken for zeros, at their largest."""
    stray: Integers
    """The columns whose slopes towards an infinite bound are no zeros."""


class FarkasChecks(ConstraintChecks):
    def farkas(self, ray: Floats) -> Finding:
        """It must hold outright. It is in doubt if it might, were the noise in it cleaned away."""
        margin = self._margin(ray, ROUNDING, 0.0)
        if self.adds_up_unequal_totals(ray):
            return Finding(Outcome.CLEAR, "", margin.value)
        error_bound = CLEARANCE * margin.neglected * self.reach(self.origin) if margin.neglected else 0.0
        if margin.stray.size:
            column = self.problem.column_label(int(margin.stray[0]))
            reason = f"the weighted rows can be met by moving {column} far enough"
        elif margin.value > 2 * COMPUTED_ERROR * margin.terms + error_bound:
            return Finding(Outcome.CLEAR, "", margin.value)
        elif margin.value > 0:
            reason = "its margin could be due to rounding"
        else:
            reason = f"the weighted rows can be met, with {abs(margin.value):.3g} to spare"
        for noise in (0.0, self.tolerance):
            hoped = self._margin(np.where(np.abs(ray) > noise, ray, 0.0), self.tolerance, self.tolerance)
            if hoped.stray.size == 0 and hoped.value > -self.tolerance * hoped.terms:
                return Finding(Outcome.IN_DOUBT, reason, margin.value)
        return Finding(Outcome.FAILED, reason, margin.value)

    def adds_up_unequal_totals(self, ray: Floats) -> bool:
        """Totals of supply and demand were compared as decimals, so rounding has no part in their difference."""
        return False

    def _margin(self, ray: Floats, share: float, noise: float) -> Margin:
        """A slope counts as zero below `share` of its own terms, plus what `noise` in every weight would make of it."""
        ray, row_bounds = self.signed_rightly(ray)
        slopes, (lower, upper) = -(ray @ self.matrix), self.implied_box()
        sizes = self.magnitudes.column_terms(np.abs(ray) + noise / share)
        is_zero, bounds = np.abs(slopes) <= share * sizes, np.where(slopes > 0, lower, upper)
        stray = np.flatnonzero(np.isinf(bounds) & ~is_zero)
        bounds = np.where(np.isinf(bounds) | is_zero, self.origin, bounds)
        value = float(ray @ row_bounds + slopes @ bounds)
        terms = float(np.abs(ray) @ np.abs(row_bounds) + sizes @ np.abs(bounds))
        is_neglected = is_zero & (lower < upper) & ((slopes != 0) | (not self._multiplies_exactly(ray)))
        return Margin(value, terms, share * float(sizes[is_neglected].sum()), stray)

    def _multiplies_exactly(self, ray: Floats) -> bool:
        """Weights of few bits on small whole entries, as in a cut of a network, give slopes with no rounding."""
        if not is_whole(ray * EXACT_FACTOR):
            return False
        entries = self.magnitudes.entries_of(ray != 0)
        return is_whole(entries) and bool(np.abs(entries).max(initial=0.0) <= EXACT_FACTOR)
