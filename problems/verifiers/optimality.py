"""The duality gap of a continuous problem, as a sum of complementarity terms."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .checks import ROUNDING, Dual, Primal, least_size
from .farkas import FarkasChecks

# Rounding is worth reducing once it takes this share of the tolerance.
NOTICEABLE = 0.01
# That of a sum in extended precision, and of the data themselves as decimals.
EXTENDED_ROUNDING = float(16 * np.finfo(np.longdouble).eps + np.finfo(np.float64).eps / 2)


class ColumnTerms(NamedTuple):
    """The variables' part of a `Dual`."""

    gap: float
    rounding: float = 0.0
    stake: float = 0.0
    is_tight: bool = True


class OptimalityChecks(FarkasChecks):
    @abstractmethod
    def column_gaps(self, x: Floats, reduced: Floats) -> Floats:
        """For each variable, how much the Lagrangian falls if it alone moves to its best; infinite if without end."""

    def dual(self, primal: Primal, duals: Floats) -> Dual:
        duals, row_bounds = self.signed_rightly(duals)
        residuals, row_rounding = self._residuals(primal, duals, row_bounds)
        of_rows, columns = duals * residuals, self.column_terms(primal.point.ravel(), duals)
        rounding = columns.rounding + row_rounding
        bound = (
            primal.objective - columns.gap - float(of_rows.sum()) - columns.stake - rounding - primal.rounding
        )
        return Dual(
            bound, columns.gap + float(np.abs(of_rows).sum()), rounding, columns.stake, columns.is_tight
        )

    def _residuals(self, primal: Primal, duals: Floats, row_bounds: Floats) -> tuple[Floats, float]:
        """Each row's distance from its bound, and what the rounding of those is worth at these duals.

        Nearly dependent dense rows have huge duals, and an exact answer is slow. So they get extended precision.
        """
        rounding = float(np.abs(duals) @ (primal.activity_rounding + ROUNDING * np.abs(row_bounds)))
        matters = rounding > NOTICEABLE * self.tolerance * abs(primal.objective)
        if not (matters and isinstance(self.matrix, np.ndarray)) or self.is_small():
            return primal.activity - row_bounds, rounding
        x = primal.point.astype(np.longdouble)
        activity = np.array([row @ x for row in self.matrix])
        return (activity - row_bounds).astype(np.float64), rounding * EXTENDED_ROUNDING / ROUNDING

    def column_terms(self, x: Floats, duals: Floats) -> ColumnTerms:
        return ColumnTerms(float(self.column_gaps(x, self.gradient(x) - duals @ self.matrix).sum()))

    def dual_fault(self, primal: Primal, duals: Floats) -> str:
        """This only sorts failure from doubt, so its scales may be generous."""
        x, gradient = primal.point.ravel(), self.gradient(primal.point.ravel())
        sizes = np.where(np.isinf(gradient), 0.0, np.abs(gradient))
        unit, smallest_term = self.unit(x), self.smallest_term(primal)
        terms, extent = float(sizes @ np.abs(x)), max(float(np.abs(x).max(initial=0.0)), unit)
        least_slope = smallest_term / unit if unit else least_size(*self.costs())
        noise = self.tolerance * max(terms / (float(np.abs(x).sum()) or 1.0), least_slope)
        allowed = max(self.tolerance * max(abs(primal.objective), terms, smallest_term), noise * extent)
        duals, row_bounds = self.signed_rightly(duals)
        reduced = gradient - duals @ self.matrix
        is_noise = np.abs(reduced) <= noise + self.tolerance * (
            sizes + self.magnitudes.column_terms(np.abs(duals))
        )
        of_columns = np.where(is_noise, 0.0, self.column_gaps(x, reduced))
        is_noise = np.abs(duals) * self.magnitudes.row_extremes[0] <= noise
        slacks = np.abs(primal.activity - row_bounds) - self.tolerance * primal.activity_rounding / ROUNDING
        of_rows = np.where(is_noise, 0.0, np.abs(duals) * np.maximum(slacks, 0.0))
        if of_columns.sum() + of_rows.sum() <= allowed:
            return ""
        sense = -1 if self.problem.maximise else 1
        if of_rows.max(initial=0.0) > of_columns.max(initial=0.0):
            i = int(np.argmax(of_rows))
            place = (
                f"{self.problem.row_label(i)} is at {primal.activity[i]:.12g}, not at {row_bounds[i]:.12g}"
            )
            return f"{place}, with a dual of {sense * duals[i]:.6g}"
        j = int(np.argmax(of_columns))
        return f"{self.problem.column_label(j)} is at {x[j]:.12g} with a reduced cost of {sense * reduced[j]:.6g}"
