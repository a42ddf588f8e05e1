"""Checks for a linear objective, and for any linear program in its general form."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats, Integers
from ..base import Problem
from ..decimals import COMPUTED_ERROR
from .checks import CLEARANCE, ROUNDING, TIGHT_ROUNDINGS, Finding, Outcome, Primal, least_size
from .optimality import ColumnTerms, Descents, OptimalityChecks
from .propagation import Inequalities, Propagation, limited_by

# Bounds are propagated for a lower estimate of a gain once the first one takes this share of the tolerance.
NOTICEABLE_GAIN = 0.5


class LinearChecks(OptimalityChecks):
    cost: Floats
    constant = 0.0

    def objective(self, x: Floats) -> tuple[float, float]:
        terms = float(np.abs(self.cost) @ np.abs(x)) + abs(self.constant)
        return float(self.cost @ x) + self.constant, ROUNDING * terms

    def gradient(self, x: Floats) -> Floats:
        return self.cost

    def costs(self) -> list[Floats]:
        return [self.cost]

    def column_gaps(self, x: Floats, reduced: Floats) -> Floats:
        lower, upper = self.implied_box()
        with np.errstate(invalid="ignore"):
            gaps = np.maximum(reduced * (x - lower), reduced * (x - upper))
        gaps[reduced == 0] = 0.0
        return gaps

    def zero_rounding(self, primal: Primal) -> float:
        x = primal.point.ravel()
        return primal.rounding + ROUNDING * float(np.abs(x).sum()) * least_size(self.cost[x != 0])

    def smallest_term(self, primal: Primal) -> float:
        return least_size(self.cost) * self.unit(primal.point.ravel())


class ProgramChecks(LinearChecks):
    def __init__(self, problem: Problem, tolerance: float) -> None:
        program = problem.program()
        rows, box = (program.row_lower, program.row_upper), (program.lower, program.upper)
        super().__init__(problem, tolerance, program.matrix, rows, box)
        self.cost, self.constant = program.cost, program.constant

    def column_terms(self, x: Floats, duals: Floats) -> ColumnTerms:
        reduced, sizes = self.cost - duals @ self.matrix, np.abs(self.cost)
        errors = ROUNDING * (sizes + self.magnitudes.column_terms(np.abs(duals)))
        # Only these can be zeros lost to rounding, or point the other way than they seem to.
        unsure = np.flatnonzero(np.abs(reduced) <= errors)
        reduced[unsure] = 0.0
        gaps = self.column_gaps(x, reduced)
        slopes = np.abs(reduced[stray := np.flatnonzero(np.isinf(gaps))])
        gaps[stray] = 0.0
        # Rounding that is small beside a variable's cost is a change in that cost's last digits. Huge duals hide more.
        hidden = unsure[errors[unsure] > self.tolerance * sizes[unsure]]
        hidden = hidden[errors[hidden] > self._slight_slopes(hidden)]
        is_tight = not hidden.size and bool((slopes <= TIGHT_ROUNDINGS * errors[stray]).all())
        terms = ColumnTerms(float(gaps.sum()), float(errors @ np.abs(x)), is_tight)
        if not (stray.size or hidden.size):
            return terms
        reach = self.reach(x)
        of_strays = np.where(slopes <= self._slight_slopes(stray), reach, np.inf)
        # A slope that is lost in rounding could hide a ray, unless the bounds alone rule one out.
        may_be_unbounded = np.isinf(np.where(self.cost > 0, self.lower, self.upper)[self.cost != 0]).any()
        of_hidden = np.minimum((self.upper - self.lower)[hidden], np.inf if may_be_unbounded else reach)
        descents = Descents(
            np.concatenate([stray + x.size * (reduced[stray] < 0), hidden, hidden + x.size]),
            np.concatenate([slopes, errors[hidden], errors[hidden]]),
            np.concatenate([of_strays, of_hidden, of_hidden]),
        )
        return terms._replace(descents=descents)

    def _slight_slopes(self, columns: Integers) -> Floats:
        """The tolerance of each variable's own cost, or of the least cost if that is more."""
        return self.tolerance * np.maximum(np.abs(self.cost[columns]), self._least_cost)

    @cached_property
    def _least_cost(self) -> float:
        return least_size(self.cost)

    def gain_from(self, descents: Descents, primal: Primal, duals: Floats, gap: float) -> float:
        moves, slopes, distances = descents
        # Implied bounds could prove a point optimal whatever its duals, and wrong ones must still be refused.
        if np.isinf(distances).any() and self.dual_fault(primal, duals):
            return np.inf
        if slopes @ distances > (noticeable := NOTICEABLE_GAIN * self.tolerance * abs(primal.objective)):
            region = self.near_optimal(primal, duals, gap)
            implied = region.longest_moves(moves, self.cost, self.objective_slack(primal))
            if (gain := float(slopes @ implied)) <= noticeable:
                return gain
            distances = np.minimum(distances, implied)
        gain = float(slopes @ distances)
        return gain if gain < np.inf and self._has_feasible_duals(primal, duals, gap + gain) else np.inf

    def _has_feasible_duals(self, primal: Primal, duals: Floats, gap: float) -> bool:
        """False if propagation in the dual shows that no duals prove the point optimal, so the reach is too short."""
        allowance, x, activity = 2 * gap + self.objective_slack(primal), primal.point, primal.activity
        room = np.append(duals, -duals) + ROUNDING * np.tile(np.abs(duals), 2)
        room += limited_by(allowance, np.append(self.row_upper - activity, activity - self.row_lower))
        errors = ROUNDING * (np.abs(self.cost) + self.magnitudes.column_terms(np.abs(duals)))
        reduced = self.cost - duals @ self.matrix
        slacks = np.append(errors + reduced, errors - reduced)
        slacks += limited_by(allowance, np.append(self.upper - x, x - self.lower))
        return Propagation(self._dual_inequalities, slacks, room).forced_moves() is not None

    @cached_property
    def _dual_inequalities(self) -> Inequalities:
        return Inequalities(csc_array(csc_array(self.matrix).T))

    def ray(self, ray: Floats) -> Finding:
        """Clipped to the directions that the bounds leave open, it must keep the rows and lower the cost outright."""
        given = ray
        ray = np.clip(
            ray, np.where(np.isinf(self.lower), -np.inf, 0.0), np.where(np.isinf(self.upper), np.inf, 0.0)
        )
        if abs(given[j := int(np.argmax(np.abs(given - ray)))] - ray[j]) > self.tolerance:
            return Finding(Outcome.FAILED, f"it takes {self.problem.column_label(j)} past its bound", 0.0)
        descent, terms = -float(self.cost @ ray), float(np.abs(self.cost) @ np.abs(ray))
        if not descent > -self.tolerance * terms:
            return Finding(Outcome.FAILED, "the objective does not improve along it", descent)
        change = self.matrix @ ray
        outward = np.maximum(change * np.isfinite(self.row_upper), -change * np.isfinite(self.row_lower))
        rounding = ROUNDING * self.magnitudes.row_terms(np.abs(ray))
        excess = outward - rounding
        if (excess > 0).any():
            shares = excess / self.magnitudes.row_extremes[1]
            i = int(np.argmax(shares))
            outcome = Outcome.IN_DOUBT if shares[i] <= self.tolerance else Outcome.FAILED
            return Finding(outcome, f"it takes {self.problem.row_label(i)} past its bound", descent)
        # A large part that costs nothing must not lend its rounding to a small part that does all the descent.
        is_held = (np.isfinite(self.row_lower) | np.isfinite(self.row_upper)) & (np.abs(change) <= rounding)
        error_bound = self.steepest_slope(ray) * float(
            (rounding / self.magnitudes.row_extremes[0])[is_held].sum()
        )
        if descent > 2 * COMPUTED_ERROR * terms + CLEARANCE * error_bound:
            return Finding(Outcome.CLEAR, "", descent)
        return Finding(Outcome.IN_DOUBT, "the objective improves along it by no more than rounding", descent)
