"""Separable objectives over a box, as the dual methods see them: the x that answers a pull."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...problems.arrays import Floats
from ...problems.projection import Elementwise
from ..runtime.clock import imported
from ..runtime.compiled import vector_loop
from ..runtime.thread_pool import ThreadPool, part_range

# exp overflows soon after this.
LARGEST_EXPONENT = 300.0
# Where a bound is infinite, a bracket grows by this factor, so many times at most.
WIDENING, MOST_WIDENINGS = 16.0, 16
HALVINGS = 54
# The relative step of the difference that stands in for a second derivative.
DIFFERENCE_STEP = 1e-6


@dataclass
class Objective(ABC):
    """constant + cost·x + Σ weights·f(x) for lower ≤ x ≤ upper."""

    cost: Floats
    weights: Floats
    lower: Floats
    upper: Floats
    constant: float

    @abstractmethod
    def terms(self, x: Floats) -> Floats:
        """f(x)."""

    @abstractmethod
    def at_slopes(self, slopes: Floats) -> Floats:
        """The x in the box at which f′ is nearest to `slopes`."""

    @abstractmethod
    def give(self, x: Floats) -> Floats:
        """1 / (weights·f″): how far a free x moves for a unit of pull."""

    def value(self, x: Floats) -> float:
        return self.constant + float(self.cost @ x + self.weights @ self.terms(x))

    def answer(self, pull: Floats, thread_pool: ThreadPool) -> float:
        """Replace the pull Aᵀy by the x that minimises the objective less pull·x (7), and return its value."""
        pull[:] = self.at_slopes((pull - self.cost) / self.weights)
        return self.value(pull)


class Quadratic(Objective):
    """f is x². The paper's Σ w(x − x⁰)² is expanded, because with a small ε its constant swamps the rest."""

    def terms(self, x: Floats) -> Floats:
        return x * x

    def at_slopes(self, slopes: Floats) -> Floats:
        return np.clip(slopes / 2, self.lower, self.upper)

    def give(self, x: Floats) -> Floats:
        return 0.5 / self.weights

    def answer(self, pull: Floats, thread_pool: ThreadPool) -> float:
        return self.constant + sum(
            thread_pool.run(_clip_quadratic, pull, self.cost, self.weights, self.lower, self.upper)
        )


@dataclass
class Entropy(Objective):
    prior: Floats

    def terms(self, x: Floats) -> Floats:
        return imported("scipy.special").kl_div(x, self.prior)

    def at_slopes(self, slopes: Floats) -> Floats:
        return np.clip(self.prior * np.exp(np.minimum(slopes, LARGEST_EXPONENT)), self.lower, self.upper)

    def give(self, x: Floats) -> Floats:
        return x / self.weights


@dataclass
class Supplied(Objective):
    """The caller's function, whose derivative is inverted by bisection."""

    function: Elementwise
    derivative: Elementwise
    centre: Floats
    """A point of the box, from which brackets grow."""

    def terms(self, x: Floats) -> Floats:
        return self.function(x)

    def at_slopes(self, slopes: Floats) -> Floats:
        low = self._bracket(slopes, self.lower, -1.0)
        high = self._bracket(slopes, self.upper, 1.0)
        at_lower, at_upper = self.derivative(low) >= slopes, self.derivative(high) <= slopes
        low, width = np.where(at_upper, high, low), np.where(at_lower | at_upper, 0.0, high - low)
        for _ in range(HALVINGS):
            width /= 2
            low += width * (self.derivative(low + width) <= slopes)
        return low

    def give(self, x: Floats) -> Floats:
        step = DIFFERENCE_STEP * (np.abs(x) + DIFFERENCE_STEP * (np.abs(x).mean() or 1.0))
        low, high = np.maximum(x - step, self.lower), np.minimum(x + step, self.upper)
        rise = self.derivative(high) - self.derivative(low)
        gives = np.where(rise > 0, (high - low) / rise, 0.0)
        # Where f is nearly flat, as x⁴ is at zero, its curvature says nothing about a step of any length.
        return np.minimum(gives, 1e4 * (np.median(gives[gives > 0]) if gives.any() else 1.0)) / self.weights

    def _bracket(self, slopes: Floats, bound: Floats, side: float) -> Floats:
        reach = 1.0 + np.abs(self.centre)
        for _ in range(MOST_WIDENINGS):
            end = np.clip(self.centre + side * reach, self.lower, self.upper)
            if not (is_short := (side * (self.derivative(end) - slopes) < 0) & (end != bound)).any():
                break
            reach[is_short] *= WIDENING
        return np.clip(self.centre + side * reach, self.lower, self.upper)


@vector_loop
def _clip_quadratic(
    part: int, parts: int, x: Floats, cost: Floats, weights: Floats, lower: Floats, upper: Floats
) -> float:
    objective = 0.0
    start, end = part_range(part, parts, x.size)
    for j in range(start, end):
        x[j] = value = min(max((x[j] - cost[j]) / (2 * weights[j]), lower[j]), upper[j])
        objective += (cost[j] + weights[j] * value) * value
    return objective
