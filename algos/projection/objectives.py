"""Separable convex objectives over a box, and the minimiser of the Lagrangian for given Aᵀy."""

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
BRACKET_GROWTH, MAX_BRACKET_EXPANSIONS = 16.0, 16
BISECTION_STEPS = 54
# The relative step of the finite difference that approximates f″.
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
    def inverse_derivative(self, targets: Floats) -> Floats:
        """(f′)⁻¹(targets), clipped to the box."""

    @abstractmethod
    def inverse_hessian(self, x: Floats) -> Floats:
        """The inverse Hessian's diagonal, 1 / (weights·f″(x))."""

    def value(self, x: Floats) -> float:
        return self.constant + float(self.cost @ x + self.weights @ self.terms(x))

    def minimise_lagrangian(self, aty: Floats, thread_pool: ThreadPool) -> float:
        """Overwrite Aᵀy with the x that minimises the objective − yᵀAx in the box (7), and return the objective."""
        aty[:] = self.inverse_derivative((aty - self.cost) / self.weights)
        return self.value(aty)


class Quadratic(Objective):
    """f is x². The paper's Σ w(x − x⁰)² is expanded, because with a small ε its constant swamps the rest."""

    def terms(self, x: Floats) -> Floats:
        return x * x

    def inverse_derivative(self, targets: Floats) -> Floats:
        return np.clip(targets / 2, self.lower, self.upper)

    def inverse_hessian(self, x: Floats) -> Floats:
        return 0.5 / self.weights

    def minimise_lagrangian(self, aty: Floats, thread_pool: ThreadPool) -> float:
        return self.constant + sum(
            thread_pool.run(_clip_quadratic, aty, self.cost, self.weights, self.lower, self.upper)
        )


@dataclass
class Entropy(Objective):
    prior: Floats

    def terms(self, x: Floats) -> Floats:
        return imported("scipy.special").kl_div(x, self.prior)

    def inverse_derivative(self, targets: Floats) -> Floats:
        return np.clip(self.prior * np.exp(np.minimum(targets, LARGEST_EXPONENT)), self.lower, self.upper)

    def inverse_hessian(self, x: Floats) -> Floats:
        return x / self.weights


@dataclass
class UserFunction(Objective):
    """The caller's function, whose derivative is inverted by bisection."""

    function: Elementwise
    derivative: Elementwise
    start_point: Floats
    """A point of the box, from which brackets grow."""

    def terms(self, x: Floats) -> Floats:
        return self.function(x)

    def inverse_derivative(self, targets: Floats) -> Floats:
        low = self._bracket(targets, self.lower, -1.0)
        high = self._bracket(targets, self.upper, 1.0)
        at_lower, at_upper = self.derivative(low) >= targets, self.derivative(high) <= targets
        low, width = np.where(at_upper, high, low), np.where(at_lower | at_upper, 0.0, high - low)
        for _ in range(BISECTION_STEPS):
            width /= 2
            low += width * (self.derivative(low + width) <= targets)
        return low

    def inverse_hessian(self, x: Floats) -> Floats:
        step = DIFFERENCE_STEP * (np.abs(x) + DIFFERENCE_STEP * (np.abs(x).mean() or 1.0))
        low, high = np.maximum(x - step, self.lower), np.minimum(x + step, self.upper)
        difference = self.derivative(high) - self.derivative(low)
        inverse = np.where(difference > 0, (high - low) / difference, 0.0)
        # Capped, as f″ may nearly vanish at a point (x⁴ at zero) and yet be large a short step away.
        return (
            np.minimum(inverse, 1e4 * (np.median(inverse[inverse > 0]) if inverse.any() else 1.0))
            / self.weights
        )

    def _bracket(self, targets: Floats, bound: Floats, sign: float) -> Floats:
        """The lower (sign −1) or upper (sign 1) end of an interval that contains `inverse_derivative(targets)`."""
        radius = 1.0 + np.abs(self.start_point)
        for _ in range(MAX_BRACKET_EXPANSIONS):
            end = np.clip(self.start_point + sign * radius, self.lower, self.upper)
            if not (is_short := (sign * (self.derivative(end) - targets) < 0) & (end != bound)).any():
                break
            radius[is_short] *= BRACKET_GROWTH
        return np.clip(self.start_point + sign * radius, self.lower, self.upper)


@vector_loop
def _clip_quadratic(
    part: int, parts: int, x: Floats, cost: Floats, weights: Floats, lower: Floats, upper: Floats
) -> float:
    """`minimise_lagrangian` for a quadratic: `x` holds Aᵀy on entry."""
    objective = 0.0
    start, end = part_range(part, parts, x.size)
    for j in range(start, end):
        x[j] = value = min(max((x[j] - cost[j]) / (2 * weights[j]), lower[j]), upper[j])
        objective += (cost[j] + weights[j] * value) * value
    return objective
