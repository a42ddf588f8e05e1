"""Mehrotra's predictor-corrector method, with proximal terms on both sides that keep its system quasi-definite."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats
from ....problems.program import Program
from ....problems.signed_tree import SignedTree
from ...team import Team
from . import iterate
from .bands import banded_rows_and_columns
from .iterate import IMMOVABLE, Data, Direction, Point, Residuals
from .layout import Layout
from .system import NewtonSystem

# Of the scaled problem: the relative error at which the path ends, and the one accepted if it stalls.
FINE, ACCEPTABLE = 1e-9, 5e-8
# The proximal weights follow the mean product between these limits, and rise when a solve fails.
LEAST_DAMPING, MOST_DAMPING, DAMPING_SHARE = 1e-12, 1e-7, 1e-4
# A first-stage variable stands against all its scenarios, so its product is held higher by this power of their number.
# That cuts the iterations on a large stochastic model to a third.
SHARE_POWER = 0.75
STEP_SHARE = 0.9995
# The path is given up after so many iterations without a better point, or at a point this much larger than the first.
PATIENCE, DIVERGENCE = 15, 1e10
# A centrality corrector aims at steps longer by this much, and must gain a tenth of it.
LENGTHENING = 0.25


@dataclass
class Estimate:
    point: Floats
    duals: Floats
    objective: float
    error: float


class Measures(NamedTuple):
    primal: float
    dual: float
    error: float
    objective: float
    bound: float
    mean_product: float
    size: float


class Move(NamedTuple):
    dx: Floats
    dy: Floats
    sides: Direction
    steps: tuple[float, float]
    mean_product: float
    """After those steps."""
    error: float


class CentralPath:
    def __init__(
        self, program: Program, tree: SignedTree, team: Team, small_costs: Floats | None = None
    ) -> None:
        """A reduced cost of the wrong sign is measured against `small_costs`, by default 1."""
        self.layout = layout = Layout(program, tree)
        products = banded_rows_and_columns(layout, team)
        self.team, self.system, self.constant = team, NewtonSystem(layout, products, team), program.constant
        bounds, is_movable, n = (
            np.array([layout.lower, layout.upper]),
            layout.lower < layout.upper,
            layout.cost.size,
        )
        has_bound, scales = np.isfinite(bounds) & is_movable, np.ones(n)
        if small_costs is not None:
            scales[layout.column_places] = 1 / small_costs
        shares = has_bound * layout.scenario_counts() ** SHARE_POWER
        flags = has_bound.astype(np.float64), is_movable.astype(np.float64), shares, np.isinf(bounds) * scales
        self.data = Data(*products, layout.rhs, layout.cost, np.where(has_bound, bounds, 0.0), *flags)
        self.sides = max(float(shares.sum()), 1.0)
        self.residuals = Residuals(np.zeros(layout.rhs.size), np.zeros(n), np.zeros(n))
        self.changes, self.g = np.zeros((2, n)), np.zeros(n)
        self.directions = [Direction(*np.zeros((2, 2, n))) for _ in range(2)]
        self.damping, self.least_damping = MOST_DAMPING, LEAST_DAMPING
        self.point = self._first_point()

    def follow(self, correctors: int | None, on_iteration: Callable[[Measures], None]) -> None:
        """Until `best` is fine, or stops improving."""
        correctors = (2 if self.system.remainder else 0) if correctors is None else correctors
        now = first = self._measure()
        self.best, least, idle = self._estimate(now), np.full(4, np.inf), 0
        while self.best.error > FINE and idle < (PATIENCE if self.best.error > ACCEPTABLE else 3):
            on_iteration(now)
            self._iterate(now, correctors)
            now = self._measure()
            if not now.size + now.mean_product < DIVERGENCE * (first.size + first.mean_product):
                break
            progress = np.maximum([now.primal, now.dual, now.error, now.mean_product], FINE)
            idle, least = (
                (0, np.minimum(least, progress)) if (progress < 0.9 * least).any() else (idle + 1, least)
            )
            if now.error < self.best.error:
                self.best = self._estimate(now)

    def _first_point(self) -> Point:
        """The solution nearest to the box's least point, the duals of least squares, and Mehrotra's shifts."""
        data, layout, m = self.data, self.layout, self.data.rhs.size
        x, zeros = np.clip(0.0, layout.lower, layout.upper), np.zeros_like(data.bounds)
        point = Point(x, np.zeros(m), zeros + 1, zeros.copy())
        self.system.update(data.is_movable + IMMOVABLE, MOST_DAMPING)
        self.team.run(iterate.measure_lines, data, point, self.residuals)
        x += self.system.solve(zeros[0], self.residuals.primal)[0] * data.is_movable
        excess, point.y[:], _ = self.system.solve(data.cost, np.zeros(m))
        signs, has_bound = np.array([[1.0], [-1.0]]), data.has_bound
        slacks, multipliers = signs * (x - data.bounds) * has_bound, -signs * excess * has_bound
        multipliers /= np.maximum(has_bound.sum(axis=0), 1)
        for part in (slacks, multipliers):
            part += has_bound * max(-1.5 * part.min(), 1e-2)
        product = float(np.vdot(slacks, multipliers)) / 2
        point.slacks[:] = slacks + has_bound * product / (multipliers.sum() or 1.0) + (1 - has_bound)
        point.multipliers[:] = multipliers + has_bound * product / (slacks.sum() or 1.0)
        return point

    def _measure(self) -> Measures:
        arguments = self.data, self.point, self.residuals
        row, column, sign, largest_x, largest_y = np.max(
            self.team.run(iterate.measure_lines, *arguments), axis=0
        )
        cost, bound, products, misses = np.sum(
            self.team.run(iterate.measure_sides, *arguments, self.damping), axis=0
        )
        bound += np.einsum("i,i", self.data.rhs, self.point.y)
        primal, objective = max(row, misses**0.5), cost + self.constant
        gap = max(abs(cost - bound), products) / max(abs(objective), 1e-3 * abs(cost), 1e-2)
        error = max(primal, column, sign / 100, gap / 3)
        return Measures(
            primal,
            column,
            error,
            objective,
            bound + self.constant,
            products / self.sides,
            1 + largest_x + largest_y,
        )

    def _iterate(self, now: Measures, correctors: int) -> None:
        run, arguments = self.team.run, (self.data, self.point)
        allowed = max(now.dual, FINE) / 10, max(now.primal, FINE) / 10
        self.system.update(self.residuals.theta, self.damping)
        run(iterate.want_products, *arguments, self.directions[0], (0.0, 0.0), self.changes)
        affine = self._move(now, self.directions[0], None)
        target = now.mean_product * min(affine.mean_product / (now.mean_product or 1.0), 1.0) ** 3
        # After a short step the second-order term misleads.
        weight = 1.0 if min(affine.steps) > 0.1 else max(affine.steps)
        run(iterate.want_products, *arguments, affine.sides, (target, weight), self.changes)
        move = self._move(now, self.directions[0], allowed)
        for _ in range(correctors):
            if min(move.steps) > 1 - LENGTHENING / 2:
                break
            longer = (min(step + LENGTHENING, 1.0) for step in move.steps)
            run(iterate.want_centrality, *arguments, move.sides, (target, *longer), self.changes)
            trial = self._move(now, self.directions[move.sides is self.directions[0]], allowed)
            if sum(trial.steps) < sum(move.steps) + LENGTHENING / 10:
                break
            move = trial
        if not move.error <= 10:
            self.least_damping = min(10 * self.damping, 1e-4)
        if move.error <= 1e3:
            run(iterate.advance, *arguments, move.dx, move.dy, move.sides, move.steps)
        self.damping = max(
            min(DAMPING_SHARE * move.mean_product, MOST_DAMPING, self.damping), self.least_damping
        )

    def _move(self, now: Measures, sides: Direction, allowed: tuple[float, float] | None) -> Move:
        """The direction that makes the wanted changes in the products, and how far it may be followed."""
        run, arguments = self.team.run, (self.data, self.point)
        run(iterate.aim, *arguments, self.residuals.dual, self.changes, self.g)
        dx, dy, error = self.system.solve(self.g, self.residuals.primal, allowed)
        parts = np.array(run(iterate.complete, *arguments, self.changes, dx, sides))
        primal, dual = (STEP_SHARE / max(float(fall), STEP_SHARE) for fall in parts[:, :2].max(axis=0))
        change = float(parts[:, 2:].sum(axis=0) @ [primal, dual, primal * dual]) / self.sides
        return Move(dx, dy, sides, (primal, dual), max(now.mean_product + change, 0.0), error)

    def _estimate(self, now: Measures) -> Estimate:
        return Estimate(self.point.x.copy(), self.point.y.copy(), now.objective, now.error)

    def answer(self) -> Estimate:
        """The best point so far, in the program's own order."""
        layout, best = self.layout, self.best
        point = np.clip(best.point, layout.lower, layout.upper)[layout.column_places]
        return Estimate(point, best.duals[layout.row_places], best.objective, best.error)
