"""How variables answer to their pull as the duals move along a line, within one stage of `dual_newton`."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats
from ..runtime.compiled import vector_loop
from ..runtime.thread_pool import ThreadPool, part_range
from .objectives import Objective, Quadratic


class _Arrays(NamedTuple):
    pull: Floats
    give: Floats
    lower: Floats
    upper: Floats
    unclipped: Floats
    x: Floats


class LinearResponse:
    """For a quadratic with Σ damping·(x − anchor)² / 2 added, whose minimiser is x = clip(unclipped).

    `unclipped` is moved along with the duals and never recomputed from them. That would divide their
    rounding by a tiny curvature and put a floor under the residual.
    """

    def __init__(
        self,
        objective: Quadratic,
        pull: Floats,
        anchor: Floats,
        damping: Floats | float,
        thread_pool: ThreadPool,
    ) -> None:
        self.objective, self.thread_pool, self.pull = objective, thread_pool, pull
        """`pull` is overwritten with its rate of change along each new line."""
        self.give = 1 / (2 * objective.weights + damping)
        unclipped = anchor + self.give * (pull - objective.cost - 2 * objective.weights * anchor)
        self.x, self._weights = np.empty(anchor.size), np.empty(anchor.size)
        self._arrays = _Arrays(pull, self.give, objective.lower, objective.upper, unclipped, self.x)

    def advance(self, step: float) -> None:
        self.thread_pool.run(_advance, self._arrays, step)

    def hessian_weights(self, reach: float) -> Floats:
        """`give` for a free x, and a share of it for one that a move of about `reach` would set free.

        The true Hessian knows nothing of the latter, so its steps end at the first one that they free.
        """
        self.thread_pool.run(_soften, self._arrays, reach, self._weights)
        return self._weights

    def slope_drop(self, step: float) -> tuple[float, float]:
        """How much the dual's slope has fallen after `step`, and how fast it is falling there."""
        parts = self.thread_pool.run(_slope_drop, self._arrays, step)
        return sum(drop for drop, _ in parts), sum(curvature for _, curvature in parts)


class CurvedResponse:
    """The same for any other objective."""

    def __init__(self, objective: Objective, pull: Floats) -> None:
        self.objective, self.pull = objective, pull
        self._slopes = (pull - objective.cost) / objective.weights
        self.x = objective.at_slopes(self._slopes)

    def advance(self, step: float) -> None:
        self._slopes += step * self.pull / self.objective.weights
        self.x[:] = self.objective.at_slopes(self._slopes)

    def hessian_weights(self, reach: float) -> Floats:
        objective = self.objective
        inward = np.clip(
            np.where(self.x == objective.lower, self.x + reach, self.x - reach),
            objective.lower,
            objective.upper,
        )
        # A variable at a bound keeps a little weight, so that a row with no free one still gets a sensible step.
        return np.where(
            self._is_free(self.x),
            objective.give(self.x),
            1e-3
            * objective.give(inward)
            * np.minimum(np.abs(inward - self.x) / (np.abs(inward) + reach), 1.0),
        )

    def slope_drop(self, step: float) -> tuple[float, float]:
        x = self.objective.at_slopes(self._slopes + step * self.pull / self.objective.weights)
        return float(self.pull @ (x - self.x)), float(
            self.pull**2 @ (self.objective.give(x) * self._is_free(x))
        )

    def _is_free(self, x: Floats) -> np.ndarray:
        return (self.objective.lower < x) & (x < self.objective.upper)


Response = LinearResponse | CurvedResponse


def whole_drop(response: Response, thread_pool: ThreadPool) -> float:
    """How much the slope has fallen once every x has reached its bound."""
    return sum(
        thread_pool.run(
            _whole_drop, response.pull, response.x, response.objective.lower, response.objective.upper
        )
    )


@vector_loop
def _advance(part: int, parts: int, it: _Arrays, step: float) -> None:
    start, end = part_range(part, parts, it.x.size)
    for j in range(start, end):
        it.unclipped[j] += step * it.give[j] * it.pull[j]
        it.x[j] = min(max(it.unclipped[j], it.lower[j]), it.upper[j])


@vector_loop
def _soften(part: int, parts: int, it: _Arrays, reach: float, weights: Floats) -> None:
    start, end = part_range(part, parts, it.x.size)
    for j in range(start, end):
        nearness = reach / (reach + abs(it.unclipped[j] - it.x[j]))
        weights[j] = it.give[j] * nearness * nearness * (it.lower[j] < it.upper[j])


@vector_loop
def _slope_drop(part: int, parts: int, it: _Arrays, step: float) -> tuple[float, float]:
    drop = curvature = 0.0
    start, end = part_range(part, parts, it.x.size)
    for j in range(start, end):
        speed = it.give[j] * it.pull[j]
        value = it.unclipped[j] + step * speed
        clipped = min(max(value, it.lower[j]), it.upper[j])
        drop += it.pull[j] * (clipped - it.x[j])
        curvature += speed * it.pull[j] * (clipped == value)
    return drop, curvature


@vector_loop
def _whole_drop(part: int, parts: int, pull: Floats, x: Floats, lower: Floats, upper: Floats) -> float:
    drop = 0.0
    start, end = part_range(part, parts, x.size)
    for j in range(start, end):
        room = (upper[j] if pull[j] > 0 else lower[j]) - x[j]
        drop += pull[j] * room if pull[j] != 0 else 0.0
    return drop
