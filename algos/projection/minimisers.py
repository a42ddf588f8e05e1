"""The minimiser x(y) of the Lagrangian in a subproblem of `dual_newton`, as y moves along a direction d.

The dual's slope along d is dᵀ(r − A·x). By step s, the variables x have lowered it by (Aᵀd)ᵀ(x(y + s·d) − x(y)).
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats
from ..runtime.compiled import vector_loop
from ..runtime.thread_pool import ThreadPool, part_range
from .objectives import Objective, Quadratic


class _Arrays(NamedTuple):
    atd: Floats
    inverse_hessian: Floats
    lower: Floats
    upper: Floats
    unclipped: Floats
    x: Floats


class QuadraticMinimiser:
    """x(y) = clip(unclipped), for a quadratic plus the proximal term Σ proximal_weight·(x − centre)² / 2.

    `unclipped` is updated with each step and never recomputed from y. That would divide the rounding error of y by a
    tiny Hessian entry, and limit the residual that can be reached.
    """

    def __init__(
        self,
        objective: Quadratic,
        aty: Floats,
        centre: Floats,
        proximal_weight: Floats | float,
        thread_pool: ThreadPool,
    ) -> None:
        self.objective, self.thread_pool, self.atd = objective, thread_pool, aty
        """`atd` reuses the storage of Aᵀy: the caller overwrites it with Aᵀd for each new direction."""
        self.inverse_hessian = 1 / (2 * objective.weights + proximal_weight)
        unclipped = centre + self.inverse_hessian * (aty - objective.cost - 2 * objective.weights * centre)
        self.x, self._weights = np.empty(centre.size), np.empty(centre.size)
        self._arrays = _Arrays(
            self.atd, self.inverse_hessian, objective.lower, objective.upper, unclipped, self.x
        )

    def advance(self, step: float) -> None:
        self.thread_pool.run(_advance, self._arrays, step)

    def hessian_weights(self, radius: float) -> Floats:
        """D = inverse_hessian·(radius / (radius + |unclipped − x|))², and zero for a fixed variable.

        The generalised Hessian has D = 0 at every active bound, so its steps end at the first that becomes inactive.
        """
        self.thread_pool.run(_smoothed_weights, self._arrays, radius, self._weights)
        return self._weights

    def slope_decrease(self, step: float) -> tuple[float, float]:
        """The decrease in the dual's slope from 0 to `step`, and the derivative of that decrease at `step`."""
        parts = self.thread_pool.run(_slope_decrease, self._arrays, step)
        return sum(decrease for decrease, _ in parts), sum(curvature for _, curvature in parts)


class GeneralMinimiser:
    """x(y) = clip((f′)⁻¹((Aᵀy − cost) / weights)), for any other objective. It has no proximal term."""

    def __init__(self, objective: Objective, aty: Floats) -> None:
        self.objective, self.atd = objective, aty
        self._derivatives = (aty - objective.cost) / objective.weights
        self.x = objective.inverse_derivative(self._derivatives)

    def advance(self, step: float) -> None:
        self._derivatives += step * self.atd / self.objective.weights
        self.x[:] = self.objective.inverse_derivative(self._derivatives)

    def hessian_weights(self, radius: float) -> Floats:
        objective = self.objective
        inward = np.clip(
            np.where(self.x == objective.lower, self.x + radius, self.x - radius),
            objective.lower,
            objective.upper,
        )
        # A variable at a bound keeps a small weight, so that a row with all its variables at bounds has curvature.
        return np.where(
            self._is_interior(self.x),
            objective.inverse_hessian(self.x),
            1e-3
            * objective.inverse_hessian(inward)
            * np.minimum(np.abs(inward - self.x) / (np.abs(inward) + radius), 1.0),
        )

    def slope_decrease(self, step: float) -> tuple[float, float]:
        x = self.objective.inverse_derivative(self._derivatives + step * self.atd / self.objective.weights)
        return float(self.atd @ (x - self.x)), float(
            self.atd**2 @ (self.objective.inverse_hessian(x) * self._is_interior(x))
        )

    def _is_interior(self, x: Floats) -> np.ndarray:
        return (self.objective.lower < x) & (x < self.objective.upper)


Minimiser = QuadraticMinimiser | GeneralMinimiser


def limiting_decrease(minimiser: Minimiser, thread_pool: ThreadPool) -> float:
    """The decrease in the dual's slope as the step tends to infinity, when each moving variable is at a bound."""
    return sum(
        thread_pool.run(
            _limiting_decrease,
            minimiser.atd,
            minimiser.x,
            minimiser.objective.lower,
            minimiser.objective.upper,
        )
    )


@vector_loop
def _advance(part: int, parts: int, arrays: _Arrays, step: float) -> None:
    start, end = part_range(part, parts, arrays.x.size)
    for j in range(start, end):
        arrays.unclipped[j] += step * arrays.inverse_hessian[j] * arrays.atd[j]
        arrays.x[j] = min(max(arrays.unclipped[j], arrays.lower[j]), arrays.upper[j])


@vector_loop
def _smoothed_weights(part: int, parts: int, arrays: _Arrays, radius: float, weights: Floats) -> None:
    start, end = part_range(part, parts, arrays.x.size)
    for j in range(start, end):
        decay = radius / (radius + abs(arrays.unclipped[j] - arrays.x[j]))
        weights[j] = arrays.inverse_hessian[j] * decay * decay * (arrays.lower[j] < arrays.upper[j])


@vector_loop
def _slope_decrease(part: int, parts: int, arrays: _Arrays, step: float) -> tuple[float, float]:
    decrease = curvature = 0.0
    start, end = part_range(part, parts, arrays.x.size)
    for j in range(start, end):
        dx = arrays.inverse_hessian[j] * arrays.atd[j]
        value = arrays.unclipped[j] + step * dx
        clipped = min(max(value, arrays.lower[j]), arrays.upper[j])
        decrease += arrays.atd[j] * (clipped - arrays.x[j])
        curvature += dx * arrays.atd[j] * (clipped == value)
    return decrease, curvature


@vector_loop
def _limiting_decrease(part: int, parts: int, atd: Floats, x: Floats, lower: Floats, upper: Floats) -> float:
    decrease = 0.0
    start, end = part_range(part, parts, x.size)
    for j in range(start, end):
        to_bound = (upper[j] if atd[j] > 0 else lower[j]) - x[j]
        decrease += atd[j] * to_bound if atd[j] != 0 else 0.0
    return decrease
