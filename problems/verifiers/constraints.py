"""Checks on rows and bounds, which all the continuous families share: of a point, and of a Farkas certificate."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import prod

import numpy as np

from ..arrays import Floats
from ..base import Problem
from ..decimals import COMPUTED_ERROR, is_computed, is_whole, least_meant
from ..margins import Margins
from .checks import (
    ROUNDING,
    TIGHT_ROUNDINGS,
    WIDEST_RANGE,
    Checks,
    Finding,
    Outcome,
    Primal,
    least_size,
    nonzero_sizes,
    size_range,
)
from .magnitudes import Magnitudes, Matrix

SMALL_ROWS, SMALL_NONZEROS = 50, 1000
SHORT_DIGITS = 10
# A point is mended only if there are at most so many rows, and by moving at most so many variables.
MOST_MENDED_ROWS, MOST_MOVED = 300, 2000
# A row is binding if its activity is within this share of its bound.
BINDING = 1e-3

Range = tuple[Floats, Floats]


class ConstraintChecks(Checks):
    """For row_lower ≤ A·x ≤ row_upper and lower ≤ x ≤ upper. Inside, a point is flat, and a bound may be one number."""

    def __init__(self, problem: Problem, tolerance: float, matrix: Matrix, rows: Range, box: Range) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.matrix, self.magnitudes = matrix, Magnitudes(matrix)
        (self.row_lower, self.row_upper), (self.lower, self.upper) = rows, box
        self.point_shape, self.dual_count = (problem.size,), self.row_lower.size

    @abstractmethod
    def objective(self, x: Floats) -> tuple[float, float]:
        """Its value, and how far rounding may have moved that."""

    @abstractmethod
    def gradient(self, x: Floats) -> Floats: ...

    @abstractmethod
    def costs(self) -> list[Floats]:
        """The objective's coefficients."""

    @cached_property
    def origin(self) -> Floats:
        """Sizes are measured from here, so that shifting a variable along with its bounds changes none."""
        return np.clip(np.zeros(self.problem.size), self.lower, self.upper)

    def implied_rows(self) -> Range:
        """Ranges that hold at every feasible point; a family may know tighter ones than it was given."""
        return self.row_lower, self.row_upper

    def implied_box(self) -> Range:
        return self.lower, self.upper

    def primal(self, point: Floats) -> Primal:
        given = point.ravel()
        is_inside = (given >= self.lower).all() and (given <= self.upper).all()
        x = given if is_inside else np.clip(given, self.lower, self.upper)
        found = Primal(x.reshape(self.point_shape), *self.objective(x), activity=self.matrix @ x)
        found.activity_rounding = ROUNDING * self._activity_terms(x, found.activity)
        self._measure_rows(found)
        if not is_inside:
            self._measure_bounds(found, given)
        return found

    def _activity_terms(self, x: Floats, activity: Floats) -> Floats:
        return self.magnitudes.row_terms(np.abs(x))

    def _measure_rows(self, found: Primal) -> None:
        nearest = np.clip(found.activity, self.row_lower, self.row_upper)
        excess = np.abs(found.activity - nearest) - found.activity_rounding
        if (excess <= 0).all():
            return
        found.is_tight = bool((excess <= TIGHT_ROUNDINGS * found.activity_rounding).all())
        if ((excess := np.maximum(excess - self._data_rounding, 0.0)) == 0).all():
            return
        x, (least_entries, largest_entries) = found.point.ravel(), self.magnitudes.row_extremes
        shares = excess / np.maximum(self._row_sizes(x, found.activity), np.finfo(np.float64).tiny)
        row = int(np.argmax(shares))
        self._record(found, shares[row], self.problem.row_label, row, found.activity[row], nearest[row])
        slopes = np.abs(self.gradient(x))
        dearest = np.max(slopes, where=(self.lower < self.upper) & (slopes < np.inf), initial=0.0)
        found.stake = float(dearest * (excess / least_entries).sum())
        # Whole-number data that are infeasible, however narrowly, make every point miss by about a unit.
        if (excess / largest_entries).sum() >= 0.5 and self._may_miss_by_whole_units():
            found.stake = np.inf

    def _measure_bounds(self, found: Primal, given: Floats) -> None:
        x = found.point.ravel()
        excess = np.maximum(np.abs(given - x) - ROUNDING * np.abs(x).max(), 0.0)
        if excess.any():
            sizes = np.maximum(np.abs(x - self.origin), max(self.unit(x), np.finfo(np.float64).tiny))
            column = int(np.argmax(shares := excess / sizes))
            self._record(found, shares[column], self.problem.column_label, column, given[column], x[column])

    def _record(
        self, found: Primal, share: float, label: Callable[[int], str], place: int, value: float, bound: float
    ) -> None:
        found.violation = float(np.maximum(found.violation, share))
        if not share <= self.tolerance:
            side = "below its lower" if value < bound else "above its upper"
            found.fault = (
                f"the point violates {label(place)}: it is at {value:.12g}, {side} bound of {bound:.12g}, "
                f"which is off by {share:.2g} (relative) where {self.tolerance:g} is allowed"
            )

    def _row_sizes(self, x: Floats, activity: Floats) -> Floats:
        """That of a row's own bound, or of its terms up to the largest quantity that a binding row asks for.

        So neither a slack row nor flow round a costless cycle raises it. A row with no size has the data's least.
        """
        least_entries, largest_entries = self.magnitudes.row_extremes
        takes_lower = activity - self.row_lower <= self.row_upper - activity
        bounds = np.where(takes_lower, self.row_lower, self.row_upper)
        own = np.where(np.isinf(bounds), 0.0, np.abs(bounds - self._activity_at_origin))
        asked = np.max(own / largest_entries, where=np.abs(activity - bounds) <= BINDING * own, initial=0.0)
        terms = np.minimum(self.magnitudes.row_terms(np.abs(x - self.origin)), asked * largest_entries)
        return np.maximum(np.maximum(own, terms), self.unit(x) * least_entries)

    def unit(self, x: Floats) -> float:
        """The least nonzero quantity in the data, in the units of x; and no more than x itself."""
        return least_size(np.array([self._least_quantity, np.abs(x).max(initial=0.0)]))

    @cached_property
    def _least_quantity(self) -> float:
        sides = np.array([self.row_lower, self.row_upper])
        from_origin = np.abs(sides - self._activity_at_origin)
        of_rows = np.where(from_origin > COMPUTED_ERROR * np.abs(sides), from_origin, 0.0)
        sizes = nonzero_sizes(
            of_rows / self.magnitudes.row_extremes[0], self.origin - self.lower, self.upper - self.origin
        )
        return least_meant(sizes)

    @cached_property
    def _activity_at_origin(self) -> Floats:
        return self.matrix @ self.origin if self.origin.any() else np.zeros(self.dual_count)

    @cached_property
    def _data_rounding(self) -> float:
        """Computed right-hand sides, such as normalised masses, agree only to the rounding of their sum."""
        forced = np.abs(np.clip(0.0, self.row_lower, self.row_upper))
        return ROUNDING * float(forced[is_computed(forced)].sum())

    def _may_miss_by_whole_units(self) -> bool:
        return all(map(is_whole, (self.row_lower, self.row_upper, self.lower, self.upper)))

    def mended(self, primal: Primal) -> Floats | None:
        """By least squares, on the variables with the most room. It shows what a violation really costs."""
        if self.dual_count > MOST_MENDED_ROWS or isinstance(self.matrix, Margins):
            return None
        x, activity = primal.point.copy(), primal.activity
        room = np.minimum(np.minimum(x - self.lower, self.upper - x), np.abs(x).max())
        moved = np.sort(np.argpartition(-room, min(MOST_MOVED, x.size - 1))[:MOST_MOVED])
        misses = np.clip(activity, self.row_lower, self.row_upper) - activity
        is_held = np.minimum(activity - self.row_lower, self.row_upper - activity) <= np.abs(misses).sum()
        columns = self.matrix[:, moved]
        scaled = (columns if isinstance(columns, np.ndarray) else columns.toarray())[is_held] * room[moved]
        lengths = np.maximum(np.linalg.norm(scaled, axis=1), np.finfo(np.float64).tiny)
        scaled /= lengths[:, None]
        if not (np.isfinite(scaled).all() and np.isfinite(misses[is_held] / lengths).all()):
            return None
        x[moved] += room[moved] * (np.linalg.lstsq(scaled @ scaled.T, misses[is_held] / lengths)[0] @ scaled)
        return x

    def signed_rightly(self, duals: Floats) -> tuple[Floats, Floats]:
        """The duals, zero where they point to an infinite bound, and the row bound that each points to."""
        bounds = np.where(duals > 0, *self.implied_rows())
        return np.where(np.isinf(bounds), 0.0, duals), np.where(np.isinf(bounds), 0.0, bounds)

    def farkas(self, ray: Floats) -> Finding:
        """It must hold outright. It is in doubt if it might, were the noise in it cleaned away."""
        margin, terms, stray = self._farkas_margin(ray, ROUNDING, 0.0)
        if stray is None and margin > 2 * COMPUTED_ERROR * terms:
            return Finding(Outcome.CLEAR, "", margin)
        if stray is not None:
            reason = f"the weighted rows can be met by moving {self.problem.column_label(stray)} far enough"
        else:
            reason = f"the weighted rows can be met, with {max(-margin, 0.0):.3g} to spare"
        for noise in (0.0, self.tolerance):
            cleaned = np.where(np.abs(ray) > noise, ray, 0.0)
            hoped, terms, stray = self._farkas_margin(cleaned, self.tolerance, self.tolerance)
            if stray is None and hoped > -self.tolerance * terms:
                return Finding(Outcome.IN_DOUBT, reason, margin)
        return Finding(Outcome.FAILED, reason, margin)

    def _farkas_margin(self, ray: Floats, share: float, noise: float) -> tuple[float, float, int | None]:
        """The margin, the size of its terms, and a column whose slope points to an infinite bound.

        A slope counts as zero below `share` of its own terms, plus what `noise` in every weight would make of it.
        """
        ray, row_bounds = self.signed_rightly(ray)
        slopes = -(ray @ self.matrix)
        sizes = self.magnitudes.column_terms(np.abs(ray) + noise / share)
        bounds = np.where(slopes > 0, *self.implied_box())
        is_zero = np.abs(slopes) <= share * sizes
        is_stray = np.isinf(bounds) & ~is_zero
        bounds = np.where(np.isinf(bounds) | (is_zero & ((slopes == 0) | (noise > 0))), self.origin, bounds)
        margin = float(ray @ row_bounds + slopes @ bounds)
        terms = float(np.abs(ray) @ np.abs(row_bounds) + sizes @ np.abs(bounds))
        return margin, terms, int(np.argmax(is_stray)) if is_stray.any() else None

    def is_small(self) -> bool:
        is_narrow = self.dual_count <= SMALL_ROWS and self.problem.size <= SMALL_NONZEROS
        return is_narrow and self.magnitudes.nonzeros() <= SMALL_NONZEROS

    def is_well_scaled(self) -> bool:
        kinds = (
            (self.row_lower, self.row_upper, self.lower, self.upper, self.origin),
            self.costs(),
            self.magnitudes.row_extremes,
        )
        if prod(size_range(*kind) for kind in kinds) > WIDEST_RANGE:
            return False
        # The last digits of a long decimal are meant as written, and rounding would hide them.
        numbers = nonzero_sizes(*(array for kind in kinds for array in kind))
        return not (is_computed(numbers, SHORT_DIGITS) & ~is_computed(numbers)).any()
