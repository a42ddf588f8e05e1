"""Checking a point against rows and bounds, which all the continuous families share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from math import prod

import numpy as np
from numpy.linalg import LinAlgError

from ..arrays import Flags, Floats
from ..base import Problem
from ..decimals import COMPUTED_ERROR, is_computed, is_meant, is_whole
from ..margins import Margins
from .checks import (
    ROUNDING,
    TIGHT_ROUNDINGS,
    VERTEX_ACCURACY,
    WIDEST_RANGE,
    Checks,
    Primal,
    Range,
    least_size,
    nonzero_sizes,
    size_range,
)
from .magnitudes import Magnitudes, Matrix
from .repair import Repair, can_repair

SMALL_ROWS, SMALL_NONZEROS = 50, 1000
MEDIUM_ROWS, MEDIUM_NONZEROS = 2000, 50_000
# A row is binding if its activity is within this share of its bound.
BINDING = 1e-3
# At a vertex, a nonbasic row is within this share of its terms of its bound.
AT_BOUND = 1e-9
# After a first repair, room counts up to this many times the worst violation, or the small would be lost in rounding.
AMPLE_ROOM = 1e3
MOST_REPAIRS = 6
CHANCE_DIGITS, CHANCE_SHARE = 12, 0.25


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
        return np.clip(0.0, self.lower, self.upper)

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
        nearest, rounding = np.clip(found.activity, self.row_lower, self.row_upper), found.activity_rounding
        misses = np.abs(found.activity - nearest)
        if (misses <= rounding).all() and rounding.max(initial=0.0) <= self.tolerance * self._least_row_bound:
            return
        x, (least_entries, largest_entries) = found.point.ravel(), self.magnitudes.row_extremes
        sizes = np.maximum(self._row_sizes(x, found), np.finfo(np.float64).tiny)
        shares = np.maximum(misses - rounding - self.data_rounding(nearest), 0.0) / sizes
        row = int(np.argmax(shares))
        self._classify_faults(
            found, shares, misses / largest_entries, (nearest == 0) | (nearest == self._activity_at_origin)
        )
        self._record(found, shares[row], self.problem.row_label, row, found.activity[row], nearest[row])
        # Rounding is free only while it is small beside its row. A padded point has enough of it to hide a demand.
        slacks = np.minimum(found.activity - self.row_lower, self.row_upper - found.activity)
        hides = (rounding > self.tolerance * sizes) & (slacks <= rounding)
        excess = np.where(hides, misses + rounding, np.maximum(misses - rounding, 0.0))
        found.is_tight = not hides.any() and bool((excess <= TIGHT_ROUNDINGS * rounding).all())
        if excess.any():
            found.error_bound = self.steepest_slope(x) * float((excess / least_entries).sum())
        # Whole-number data that are infeasible, however narrowly, make every point miss by about a unit.
        if (misses / largest_entries).sum() >= 0.5 and self._may_miss_by_whole_units():
            found.error_bound = np.inf

    def steepest_slope(self, x: Floats) -> float:
        return float(np.max(np.abs(self.gradient(x)), where=self.lower < self.upper, initial=0.0))

    def reach(self, x: Floats) -> float:
        """How far a variable with no bound may be expected to move. Where nothing gives a scale, any distance."""
        row_bounds = np.array([self.row_lower, self.row_upper]) / self.magnitudes.row_extremes[0]
        return float(nonzero_sizes(row_bounds, self.lower, self.upper, x).max(initial=0.0)) or np.inf

    def _measure_bounds(self, found: Primal, given: Floats) -> None:
        x = found.point.ravel()
        excess = np.maximum(np.abs(given - x) - ROUNDING * np.abs(x).max(), 0.0)
        if excess.any():
            sizes = np.maximum(np.abs(x - self.origin), max(self.unit(x), np.finfo(np.float64).tiny))
            column = int(np.argmax(shares := excess / sizes))
            self._classify_faults(found, shares, excess, (x == 0) | (x == self.origin))
            self._record(found, shares[column], self.problem.column_label, column, given[column], x[column])

    def _classify_faults(self, found: Primal, shares: Floats, misses: Floats, has_no_size: Flags) -> None:
        """Where a bound has no size of its own, the data's least quantity can be far below a solver's noise."""
        if (is_fault := ~(shares <= self.tolerance)).any():
            sizes = nonzero_sizes(self.row_lower, self.row_upper, self.lower, self.upper)
            typical = (
                min(float(np.median(sizes)), float(np.abs(found.point).max()), 1.0) if sizes.size else 0.0
            )
            found.is_plainly_invalid |= not (has_no_size & (misses <= self.tolerance * typical))[
                is_fault
            ].all()

    def _record(
        self, found: Primal, share: float, label: Callable[[int], str], place: int, value: float, bound: float
    ) -> None:
        found.violation = float(np.maximum(found.violation, share))
        if not share <= self.tolerance:
            where = "below its lower" if value < bound else "above its upper"
            found.fault = (
                f"the point violates {label(place)}: it is at {value:.12g}, {where} bound of {bound:.12g}, "
                f"which is off by {share:.2g} (relative) where {self.tolerance:g} is allowed"
            )

    def _row_sizes(self, x: Floats, found: Primal) -> Floats:
        """That of a row's own bound, or of its terms up to the largest quantity that a binding row asks for.

        So neither a slack row nor flow round a costless cycle raises it. A row with no size has the data's least.
        """
        activity, (least_entries, largest_entries) = found.activity, self.magnitudes.row_extremes
        takes_lower = activity - self.row_lower <= self.row_upper - activity
        bounds = np.where(takes_lower, self.row_lower, self.row_upper)
        own = np.where(np.isinf(bounds), 0.0, np.abs(bounds - self._activity_at_origin))
        asked = np.max(own / largest_entries, where=np.abs(activity - bounds) <= BINDING * own, initial=0.0)
        terms = found.activity_rounding / ROUNDING
        if self.origin.any():
            terms = self.magnitudes.row_terms(np.abs(x - self.origin))
        terms = np.minimum(terms, asked * largest_entries)
        return np.maximum(np.maximum(own, terms), self.unit(x) * least_entries)

    def unit(self, x: Floats) -> float:
        """The least nonzero quantity in the data, in the units of x; and no more than x itself."""
        return least_size(np.array([self._least_quantity, max(x.max(initial=0.0), -x.min(initial=0.0))]))

    @cached_property
    def _least_quantity(self) -> float:
        row_bounds = np.array([self.row_lower, self.row_upper])
        from_origin = np.abs(row_bounds - self._activity_at_origin)
        of_rows = np.where(from_origin > COMPUTED_ERROR * np.abs(row_bounds), from_origin, 0.0)
        of_box = nonzero_sizes(self.origin - self.lower, self.upper - self.origin)
        distances = np.append(of_rows, of_box)
        entries = np.append(np.tile(self.magnitudes.row_extremes[0], 2), np.ones(of_box.size))
        return least_size((distances / entries)[is_meant(distances)])

    @cached_property
    def _least_row_bound(self) -> float:
        return least_size(self.row_lower, self.row_upper)

    @cached_property
    def _activity_at_origin(self) -> Floats:
        origin = np.broadcast_to(self.origin, self.problem.size)
        return self.matrix @ origin if self.origin.any() else np.zeros(self.dual_count)

    def data_rounding(self, bounds: Floats) -> Floats:
        """Computed right-hand sides, such as normalised masses, agree only to the rounding of their sum.

        A row whose own bound was typed takes no share of that.
        """
        forced = np.abs(np.clip(0.0, self.row_lower, self.row_upper))
        return ROUNDING * float(forced[is_computed(forced)].sum()) * (is_computed(bounds) | (bounds == 0))

    def _may_miss_by_whole_units(self) -> bool:
        return all(map(is_whole, (self.row_lower, self.row_upper, self.lower, self.upper)))

    def repairs(self, primal: Primal, duals: Floats | None) -> Iterator[tuple[Floats, Floats | None]]:
        matrix, x = self.matrix, primal.point.ravel()
        if isinstance(matrix, Margins) or not can_repair(matrix):
            return
        rows, box = (self.row_lower, self.row_upper), (self.lower, self.upper)
        is_stuck, least_room, cap, worst = self.lower == self.upper, 0.0, np.abs(x).max(), np.inf
        with suppress(LinAlgError):
            for _ in range(MOST_REPAIRS):
                repair = Repair(matrix, rows, box, x, least_room, cap)
                x = np.clip(stepped := repair.point(), *box)
                yield x, None if duals is None else repair.duals(self.gradient(x), duals)
                activity, before = matrix @ x, worst
                worst = np.max(np.abs(activity - np.clip(activity, *rows)) / self.magnitudes.row_extremes[1])
                # An invalid point has no other chance, so it gets every attempt.
                if worst == 0 or not (primal.fault or worst < before / 2):
                    return
                # What is still missed may need a variable to leave its bound.
                is_stuck |= x != stepped
                least_room, cap = np.where(is_stuck, 0.0, worst), min(cap, AMPLE_ROOM * worst)

    def signed_rightly(self, duals: Floats) -> tuple[Floats, Floats]:
        """The duals, zero where they point to an infinite bound, and the row bound that each points to."""
        bounds = np.where(duals > 0, *self.implied_rows())
        return np.where(np.isinf(bounds), 0.0, duals), np.where(np.isinf(bounds), 0.0, bounds)

    def is_small(self) -> bool:
        return self._is_within(SMALL_ROWS, SMALL_NONZEROS)

    def is_suspect(self, primal: Primal) -> bool:
        """A vertex comes from a linear system, so it misses a row by more than rounding only if it has to."""
        x = primal.point.ravel()
        if primal.violation <= VERTEX_ACCURACY or not self._is_within(MEDIUM_ROWS, MEDIUM_NONZEROS):
            return False
        slacks = np.minimum(primal.activity - self.row_lower, self.row_upper - primal.activity)
        slack_rows = np.count_nonzero(slacks > AT_BOUND * primal.activity_rounding / ROUNDING)
        return bool(slack_rows + np.count_nonzero((x != self.lower) & (x != self.upper)) <= self.dual_count)

    def _is_within(self, rows: int, nonzeros: int) -> bool:
        is_narrow = self.dual_count <= rows and self.problem.size <= nonzeros
        return is_narrow and self.magnitudes.nonzeros() <= nonzeros

    def is_well_scaled(self) -> bool:
        return self._is_well_scaled

    @cached_property
    def _is_well_scaled(self) -> bool:
        kinds = (
            (self.row_lower, self.row_upper, self.lower, self.upper, self.origin),
            self.costs(),
            self.magnitudes.row_extremes,
        )
        sizes = [nonzero_sizes(*kind) for kind in kinds]
        return prod(map(size_range, sizes)) <= WIDEST_RANGE and all(map(_has_few_places, sizes))


def _has_few_places(sizes: Floats) -> bool:
    """Whether the last digit of each typed number, which is meant as written, is far above the largest's rounding."""
    places = int(np.log10(WIDEST_RANGE / sizes.max(initial=1.0)))
    if not (long := np.unique(sizes[sizes.round(places) != sizes])).size:
        return True
    # Among computed numbers, about one in ten has 15 digits by chance.
    typed = long[~is_computed(long)]
    has_many_digits = all(float(f"{it:.{CHANCE_DIGITS}g}") != it for it in typed)
    return has_many_digits and typed.size <= CHANCE_SHARE * long.size
