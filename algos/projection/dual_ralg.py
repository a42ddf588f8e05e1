"""The dual algorithm of Stetsyuk, Nurminsky and Solomon (2013): Shor's r-algorithm on the multipliers.

Numbers in brackets are the paper's equations. Its multipliers u are the negatives of our duals.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

import numpy as np
from scipy.linalg.blas import dger  # pyright: ignore[reportAttributeAccessIssue]

from ...problems import ProjectionProblem, Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.catalogue import Count, Natural, NonNegative, Positive, Range
from ..compiled import vector_kernel
from ..general import transport_for_epsilon
from ..interface import Answer, Run, solver
from ..transport.duals import shortage
from .form import BoxedQuadratic, from_projection, from_transport

# The ε of the paper's Table 2, for a transport problem that comes without one.
DEFAULT_EPSILON = 1e-4
MOST_LINE_STEPS = 500
# ψ above this multiple of the largest objective in the box proves infeasibility (8).
CEILING_MARGIN = 1.1
# A slope this small beside its terms is a rounded zero. Following it would carry u off along a flat ridge.
FLAT_SLOPE = 1e-15


class Stop(IntEnum):
    """The paper's stop codes; 0 is ours."""

    TIME_LIMIT = 0
    SMALL_GRADIENT = 2
    SMALL_STEP = 3
    ITERATION_LIMIT = 4
    LONG_LINE_SEARCH = 5
    INFEASIBLE = 6


_CLAIMS = {
    Stop.TIME_LIMIT: Status.TIME_LIMIT,
    Stop.SMALL_GRADIENT: Status.OPTIMAL,
    Stop.SMALL_STEP: Status.OPTIMAL,
    Stop.ITERATION_LIMIT: Status.ITERATION_LIMIT,
    Stop.LONG_LINE_SEARCH: Status.ERROR,
    Stop.INFEASIBLE: Status.INFEASIBLE,
}


@dataclass(frozen=True)
class Settings:
    alpha: float
    h0: float
    q1: float
    q2: float
    nh: int
    eps_u: float
    eps_g: float
    max_iterations: int


@solver("projection", "transport")
def dual_ralg(
    problem: ProjectionProblem | TransportProblem,
    run: Run,
    *,
    epsilon: Positive | None = None,
    alpha: Annotated[float, Range(lambda value: 1 < value < np.inf, "above 1")] = 2.0,
    h0: Positive = 1.0,
    q1: Annotated[float, Range(lambda value: 0 < value <= 1, "above 0 and at most 1")] = 0.9,
    q2: Annotated[float, Range(lambda value: 1 <= value < np.inf, "at least 1")] = 1.1,
    nh: Count = 3,
    eps_u: NonNegative = 1e-12,
    eps_g: NonNegative = 1e-8,
    max_iterations: Natural = 100_000,
) -> Answer:
    """The paper's method: Shor's r-algorithm on the dual of a projection, or of the ε-regularised LP."""
    settings = Settings(alpha, h0, q1, q2, nh, eps_u, eps_g, max_iterations)
    if isinstance(problem, ProjectionProblem) and epsilon is None:
        return _maximise(DualFunction(from_projection(problem)), settings, run)
    balanced = transport_for_epsilon(problem).balanced()
    if balanced.surplus < 0:
        return shortage(balanced)
    answer = _maximise(DualFunction(from_transport(balanced, epsilon or DEFAULT_EPSILON)), settings, run)
    answer.epsilon = answer.details["epsilon"] = epsilon or DEFAULT_EPSILON
    answer.point = None if answer.point is None else balanced.point_from(answer.point)
    return answer


class DualFunction:
    """ψ (5), which remembers the multipliers with the smallest gradient that it has seen."""

    def __init__(self, form: BoxedQuadratic) -> None:
        self.form = form
        self.evaluations = 0
        self.best_multipliers = np.zeros(form.rhs.size)
        self.best_norm = np.inf
        self.value, self.objective = -np.inf, np.inf
        self._x = np.empty(form.cost.size)
        self._ceiling = self._infeasibility_threshold()

    def minimiser(self, multipliers: Floats) -> Floats:
        """x(u), in a buffer that the next call reuses."""
        form = self.form
        form.operator.transposed(multipliers, self._x)
        self.objective = form.constant + _minimise(self._x, form.cost, form.weights, form.lower, form.upper)
        return self._x

    def gradient(self, multipliers: Floats) -> Floats:
        gradient = self.form.operator.product(self.minimiser(multipliers)) - self.form.rhs
        self.value = self.objective + float(multipliers @ gradient)
        self.evaluations += 1
        if (norm := _norm(gradient)) < self.best_norm:
            self.best_norm, self.best_multipliers = norm, multipliers.copy()
        return gradient

    def proves_infeasible(self) -> bool:
        return self.value > self._ceiling

    def _infeasibility_threshold(self) -> float:
        """(8), moved by the difference between the paper's objective and the expanded one."""
        form = self.form
        centre = -form.cost / (2 * form.weights)
        farthest = np.maximum(np.abs(form.upper - centre), np.abs(centre - form.lower))
        return CEILING_MARGIN * float(form.weights @ farthest**2) + form.objective(centre)


class Ascent:
    """The state of the r-algorithm: the multipliers, the step, and the dilated space."""

    def __init__(self, dual: DualFunction, settings: Settings, run: Run) -> None:
        self.dual, self.settings, self.run = dual, settings, run
        self.multipliers = np.zeros(dual.form.rhs.size)
        self.space = np.eye(self.multipliers.size, order="F")
        self.step = settings.h0
        self.gradient = dual.gradient(self.multipliers)

    def iterate(self) -> Stop | None:
        previous = self.gradient
        dilated = previous @ self.space
        if not (length := _norm(dilated)) > 0:
            return Stop.SMALL_STEP
        stop = self._search_line(self.space @ (dilated / length))
        if stop is None:
            self._dilate(self.gradient - previous)
        return stop

    def _search_line(self, direction: Floats) -> Stop | None:
        """Step on until ψ stops rising, adapting the step to how long that took."""
        settings, travelled, length = self.settings, 0.0, _norm(direction)
        flat = FLAT_SLOPE * float(np.abs(direction) @ self.dual.form.row_sizes)
        for steps in range(1, MOST_LINE_STEPS + 1):
            self.multipliers += self.step * direction
            travelled += self.step * length
            self.gradient = self.dual.gradient(self.multipliers)
            if self.dual.proves_infeasible():
                return Stop.INFEASIBLE
            if self.dual.best_norm <= settings.eps_g:
                return Stop.SMALL_GRADIENT
            if self.run.expired():
                return Stop.TIME_LIMIT
            if steps % settings.nh == 0:
                self.step *= settings.q2
            if direction @ self.gradient <= flat:
                self.step *= settings.q1 if steps == 1 else 1.0
                return Stop.SMALL_STEP if travelled < settings.eps_u else None
        return Stop.LONG_LINE_SEARCH

    def _dilate(self, change: Floats) -> None:
        """Stretch the space α times along the difference of two successive gradients."""
        axis = change @ self.space
        if (length := _norm(axis)) > 0:
            axis /= length
            shrink = 1 / self.settings.alpha - 1
            self.space = dger(shrink, self.space @ axis, axis, a=self.space, overwrite_a=True)


def _maximise(dual: DualFunction, settings: Settings, run: Run) -> Answer:
    ascent = Ascent(dual, settings, run)
    stop = Stop.SMALL_GRADIENT if dual.best_norm <= settings.eps_g else None
    iterations = 0
    while stop is None and iterations < settings.max_iterations:
        stop = ascent.iterate()
        iterations += 1
        run.record(iterations, dual.objective, dual.value, _norm(ascent.gradient))
    stop = Stop.ITERATION_LIMIT if stop is None else stop

    answer = Answer(_CLAIMS[stop], iterations=iterations)
    answer.details = {
        "stop_code": int(stop),
        "evaluations": dual.evaluations,
        "gradient_norm": dual.best_norm,
    }
    answer.message = f"stop code {stop:d} ({stop.name.lower().replace('_', ' ')})" if stop else ""
    if stop == Stop.INFEASIBLE:
        answer.ray = -ascent.multipliers
    else:
        answer.point, answer.duals = dual.minimiser(dual.best_multipliers), -dual.best_multipliers
    return answer


def _norm(vector: Floats) -> float:
    return float(vector @ vector) ** 0.5


@vector_kernel
def _minimise(x: Floats, cost: Floats, weights: Floats, lower: Floats, upper: Floats) -> float:
    """Replace Aᵀu, held in `x`, by x(u) (7), and return its objective."""
    objective = 0.0
    for j in range(x.size):
        value = min(max(-(cost[j] + x[j]) / (2 * weights[j]), lower[j]), upper[j])
        objective += (cost[j] + weights[j] * value) * value
        x[j] = value
    return objective
