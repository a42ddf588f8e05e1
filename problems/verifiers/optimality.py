"""The duality gap of a continuous problem, as a sum of complementarity terms."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats, Integers
from ..decimals import is_meant
from .checks import ROUNDING, TIGHT_ROUNDINGS, Dual, Primal, least_size
from .farkas import FarkasChecks
from .propagation import Inequalities, Propagation, limited_by

# Rounding is worth reducing once it takes this share of the tolerance.
NOTICEABLE = 0.01
# That of a sum in extended precision, and of the data themselves as decimals.
EXTENDED_ROUNDING = float(16 * np.finfo(np.longdouble).eps + np.finfo(np.float64).eps / 2)


class Descents(NamedTuple):
    """Moves that may lower the Lagrangian, and that no bound of their own limits."""

    moves: Integers
    """Numbered as in propagation.py."""
    slopes: Floats
    distances: Floats
    """A first estimate of how far each can go."""


class ColumnTerms(NamedTuple):
    """The variables' part of a `Dual`."""

    gap: float
    rounding: float = 0.0
    is_tight: bool = True
    descents: Descents | None = None


class OptimalityChecks(FarkasChecks):
    @abstractmethod
    def column_gaps(self, x: Floats, reduced: Floats) -> Floats:
        """For each variable, how much the Lagrangian falls if it alone moves to its best; infinite if without end."""

    def dual(self, primal: Primal, duals: Floats) -> Dual:
        duals, row_bounds = self.signed_rightly(duals)
        residuals, row_rounding = self._residuals(primal, duals, row_bounds)
        of_rows, columns = duals * residuals, self.column_terms(primal.point.ravel(), duals)
        rounding = columns.rounding + row_rounding
        gap = columns.gap + float(np.abs(of_rows).sum())
        error_bound = (
            self.gain_from(columns.descents, primal, duals, gap + rounding) if columns.descents else 0.0
        )
        bound = (
            primal.objective - columns.gap - float(of_rows.sum()) - error_bound - rounding - primal.rounding
        )
        return Dual(bound, gap, rounding, error_bound, columns.is_tight)

    def gain_from(self, descents: Descents, primal: Primal, duals: Floats, gap: float) -> float:
        """How far they could lower the objective."""
        return np.inf

    def curvature(self) -> Floats | float:
        """Half the objective's second derivative, or less."""
        return 0.0

    def propagated(self, primal: Primal, duals: Floats | None, gap: float) -> float:
        misses = np.abs(primal.activity - np.clip(primal.activity, self.row_lower, self.row_upper))
        if (misses <= primal.activity_rounding).all() or not self.magnitudes.is_sparse():
            return 0.0
        moves = self.near_optimal(primal, duals, gap).forced_moves()
        return np.inf if moves is None else float(np.abs(self.gradient(primal.point)) @ moves)

    def near_optimal(self, primal: Primal, duals: Floats | None, gap: float) -> Propagation:
        """Limits that hold wherever the objective is within the tolerance of this one: reduced cost fixing."""
        x, activity = primal.point, primal.activity
        room = np.append(x - self.lower, self.upper - x) + ROUNDING * np.tile(np.abs(x), 2)
        slacks = np.append(self.row_upper - activity, activity - self.row_lower)
        if duals is not None:
            allowance, duals = 2 * gap + self.objective_slack(primal), self.signed_rightly(duals)[0]
            reduced = self.gradient(x) - duals @ self.matrix
            root = np.hypot(reduced, 2 * np.sqrt(self.curvature() * allowance))
            room = np.minimum(room, limited_by(2 * allowance, np.append(root - reduced, root + reduced)))
            slacks = np.minimum(slacks, limited_by(allowance, np.append(duals, -duals)))
        errors = primal.activity_rounding + self.data_rounding(
            np.clip(activity, self.row_lower, self.row_upper)
        )
        specks = self.specks()
        return Propagation(
            self._inequalities,
            slacks + np.tile(errors, 2) + specks[: slacks.size],
            room + specks[slacks.size :],
        )

    def specks(self) -> Floats:
        """Each bound's size where it is rounding residue in place of a zero; in the order of `Propagation`."""
        sizes = np.abs(np.concatenate([self.row_upper, self.row_lower, self.lower, self.upper]))
        return np.where(is_meant(sizes) | np.isinf(sizes), 0.0, sizes)

    def objective_slack(self, primal: Primal) -> float:
        return 2 * self.tolerance * abs(primal.objective) + TIGHT_ROUNDINGS * self.zero_rounding(primal)

    @cached_property
    def _inequalities(self) -> Inequalities:
        return Inequalities(csc_array(self.matrix))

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
        # A solver's tolerance on reduced costs is often absolute.
        noise = max(noise, self.tolerance * min(float(np.append(sizes, np.abs(duals)).max(initial=0.0)), 1.0))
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
