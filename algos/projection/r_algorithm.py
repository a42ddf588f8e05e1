"""Shor's r-algorithm, with the step rules and stop codes of Stetsyuk, Nurminsky and Solomon (2013).

The mathematics and the paper's symbols are in dual_ralg.py.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Annotated

import numpy as np
from scipy.linalg.blas import dger  # pyright: ignore[reportAttributeAccessIssue]

from ...problems import Status
from ...problems.arrays import Floats
from ...problems.options import Range
from ..interface import Answer, Run
from ..reformulation.termination import qualified
from .dual_function import DualFunction
from .units import Units

Dilation = Annotated[float, Range(lambda value: 1 < value < np.inf, "above 1")]
Shrinking = Annotated[float, Range(lambda value: 0 < value <= 1, "above 0 and at most 1")]
Growth = Annotated[float, Range(lambda value: 1 <= value < np.inf, "at least 1")]

MAX_LINE_SEARCH_STEPS = 500
COLUMNS_BETWEEN_CHECKS = 256
# A directional derivative below this, relative to its terms, counts as zero. Otherwise u drifts where ψ is constant.
SLOPE_ROUNDING = 1e-15
# With inequalities, the r-algorithm is restarted until the relative change in the proximal centres is this small.
PROXIMAL_TOLERANCE, MAX_PROXIMAL_ITERATIONS = 1e-10, 200


class Stop(IntEnum):
    """The paper's stop codes; 0 is ours."""

    TIME_LIMIT = 0
    SMALL_GRADIENT = 2
    SMALL_STEP = 3
    ITERATION_LIMIT = 4
    LONG_LINE_SEARCH = 5
    INFEASIBLE = 6


_STATUSES = {
    Stop.TIME_LIMIT: Status.TIME_LIMIT,
    Stop.SMALL_GRADIENT: Status.OPTIMAL,
    Stop.SMALL_STEP: Status.OPTIMAL,
    Stop.ITERATION_LIMIT: Status.ITERATION_LIMIT,
    Stop.LONG_LINE_SEARCH: Status.ERROR,
    Stop.INFEASIBLE: Status.INFEASIBLE,
}


@dataclass(frozen=True)
class Settings:
    alpha: float = 2.0
    h0: float = 1.0
    q1: float = 0.9
    q2: float = 1.1
    nh: int = 3
    eps_u: float = 1e-12
    eps_g: float = 1e-8
    max_iterations: int = 100_000

    def in_units(
        self, units: Units, h0: float | None, eps_u: float | None, eps_g: float | None
    ) -> "Settings":
        """Set h0, eps_u and eps_g to the given values, or else to the defaults scaled by `units`."""
        return replace(
            self,
            h0=self.h0 * units.multiplier if h0 is None else h0,
            eps_u=self.eps_u * units.multiplier if eps_u is None else eps_u,
            eps_g=self.eps_g * units.gradient if eps_g is None else eps_g,
        )


class RAlgorithm:
    """The state of the r-algorithm: the multipliers u, the step size h and the space transformation B."""

    def __init__(self, dual: DualFunction, settings: Settings, run: Run) -> None:
        self.dual, self.settings, self.run = dual, settings, run
        self.best_multipliers = np.zeros(dual.row_scales.size)
        self.evaluations = self.iterations = 0

    def ascend(self) -> Stop:
        """Iterate until a stop, from B = I and the multipliers with the smallest gradient norm so far."""
        self.multipliers = self.best_multipliers.copy()
        self.best_norm = np.inf
        self.step = self.settings.h0
        self._evaluate()
        stop = Stop.SMALL_GRADIENT if self.best_norm <= self.settings.eps_g else self._reset_transform()
        while stop is None and self.iterations < self.settings.max_iterations:
            if self.run.expired():
                return Stop.TIME_LIMIT
            stop = self.iterate()
            self.iterations += 1
            self.run.record(self.iterations, self.objective, self.dual_value, _norm(self.gradient))
        return Stop.ITERATION_LIMIT if stop is None else stop

    def _reset_transform(self) -> Stop | None:
        """B = I. The first writing of a large B takes seconds."""
        order = self.multipliers.size
        self.transform = np.empty((order, order), order="F")
        for start in range(0, order, COLUMNS_BETWEEN_CHECKS):
            if self.run.expired():
                return Stop.TIME_LIMIT
            self.transform[:, start : start + COLUMNS_BETWEEN_CHECKS] = 0.0
        np.fill_diagonal(self.transform, 1.0)
        return None

    def _evaluate(self) -> None:
        self.objective, self.gradient = self.dual.evaluate(self.multipliers)
        self.dual_value = self.objective + float(self.multipliers @ self.gradient)
        self.evaluations += 1
        if (norm := _norm(self.gradient)) < self.best_norm:
            self.best_norm, self.best_multipliers = norm, self.multipliers.copy()

    def iterate(self) -> Stop | None:
        previous = self.gradient
        dilated = previous @ self.transform
        if not (length := _norm(dilated)) > 0:
            return Stop.SMALL_STEP
        stop = self._line_search(self.transform @ (dilated / length))
        if stop is None:
            self._dilate(self.gradient - previous)
        return stop

    def _line_search(self, direction: Floats) -> Stop | None:
        """Step along `direction` until ψ stops increasing, and adapt h to the number of steps taken."""
        settings, distance, length = self.settings, 0.0, _norm(direction)
        zero_slope = SLOPE_ROUNDING * float(np.abs(direction) @ self.dual.row_scales)
        for steps in range(1, MAX_LINE_SEARCH_STEPS + 1):
            self.multipliers += self.step * direction
            distance += self.step * length
            self._evaluate()
            if self.dual_value > self.dual.infeasibility_threshold:  # (8)
                return Stop.INFEASIBLE
            if self.best_norm <= settings.eps_g:
                return Stop.SMALL_GRADIENT
            if self.run.expired():
                return Stop.TIME_LIMIT
            if steps % settings.nh == 0:
                self.step *= settings.q2
            if direction @ self.gradient <= zero_slope:
                self.step *= settings.q1 if steps == 1 else 1.0
                return Stop.SMALL_STEP if distance < settings.eps_u else None
        return Stop.LONG_LINE_SEARCH

    def _dilate(self, change: Floats) -> None:
        """Space dilation: B += (1/α − 1)·Bξξᵀ, where ξ is the unit vector along Bᵀ·(change in the gradient)."""
        axis = change @ self.transform
        if (length := _norm(axis)) > 0:
            axis /= length
            shrink = 1 / self.settings.alpha - 1
            self.transform = dger(shrink, self.transform @ axis, axis, a=self.transform, overwrite_a=True)


def maximise(dual: DualFunction, settings: Settings, run: Run) -> Answer:
    """Solve the dual problem (6). With inequalities, each proximal iteration is one run of the r-algorithm."""
    method = RAlgorithm(dual, settings, run)
    stop = method.ascend()
    for _ in range(MAX_PROXIMAL_ITERATIONS if dual.form.has_inequalities else 0):
        if (
            _STATUSES[stop] != Status.OPTIMAL
            or dual.update_centres(method.best_multipliers) <= PROXIMAL_TOLERANCE
        ):
            break
        stop = method.ascend()
    answer = Answer(_STATUSES[stop], iterations=method.iterations)
    answer.details = {
        "stop_code": int(stop),
        "evaluations": method.evaluations,
        "gradient_norm": method.best_norm,
    }
    answer.message = f"stop code {stop:d} ({stop.name.lower().replace('_', ' ')})" if stop else ""
    if stop == Stop.INFEASIBLE:
        _, answer.ray = dual.primal_dual(method.multipliers)
        return answer
    answer.point, answer.duals = dual.primal_dual(method.best_multipliers)
    return qualified(answer, dual.form.kkt_error(answer.point.ravel(), answer.duals), run.tolerance)


def _norm(vector: Floats) -> float:
    return float(vector @ vector) ** 0.5
