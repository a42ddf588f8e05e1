"""One proximal stage of `dual_newton`: how x answers to the duals, and the exact search along a line."""

import numpy as np

from ...problems.arrays import Floats
from ..compiled import vector_kernel
from .form import BoxedQuadratic

MOST_LINE_STEPS = 60
# The line search ends when the slope is this share of the first.
FLAT_SLOPE = 1e-3
# As shares of its terms: the slope that is a rounded zero, and the one that makes a certificate.
ROUNDED_SLOPE = 1e-15
CERTAIN_SLOPE = 1e-10


class Stage:
    """The problem with Σ damping·(x − anchor)² / 2 added, whose minimiser is x = clip(unclipped).

    `unclipped` is moved along with the duals and never recomputed from them. That would divide their
    rounding by a tiny curvature and put a floor under the residual.
    """

    def __init__(self, form: BoxedQuadratic, duals: Floats, anchor: Floats, damping: Floats | float) -> None:
        self.form = form
        self.give = 1 / (2 * form.weights + damping)
        """How far each free x moves for a unit of pull."""
        self._pull = form.operator.transposed(duals, np.empty(anchor.size))
        self.unclipped = anchor + self.give * (self._pull - form.cost - 2 * form.weights * anchor)
        self.x, self._weights = np.empty(anchor.size), np.empty(anchor.size)
        self.advance(0.0)

    def advance(self, step: float) -> None:
        """Move `step` along the direction last given to `aim`."""
        form = self.form
        _advance(step, self._pull, self.give, form.lower, form.upper, self.unclipped, self.x)
        self.residual = form.rhs - form.operator.product(self.x)

    def hessian_weights(self, reach: float) -> Floats:
        """`give` for a free x, and a share of it for one that a move of about `reach` would set free.

        The true Hessian knows nothing of the latter, so its steps end at the first one that they free.
        """
        form = self.form
        _soften(reach, self.give, form.lower, form.upper, self.unclipped, self.x, self._weights)
        return self._weights

    def aim(self, direction: Floats) -> None:
        self.form.operator.transposed(direction, self._pull)
        self._first_slope = float(direction @ self.residual)
        self._slope_terms = float(np.abs(direction) @ self.form.row_sizes)

    def rises_for_ever(self, direction: Floats) -> bool:
        """Aim, and tell whether the dual is unbounded along `direction`, making it a Farkas certificate."""
        self.aim(direction)
        drop = _whole_drop(self._pull, self.x, self.form.lower, self.form.upper)
        return self._first_slope - drop > CERTAIN_SLOPE * self._slope_terms

    def best_step(self) -> float:
        """The zero of the dual's slope, which is piecewise linear: Newton steps inside a bracket."""
        form, first = self.form, self._first_slope
        low, high, step = 0.0, np.inf, 1.0
        for _ in range(MOST_LINE_STEPS):
            drop, curvature = _slope_drop(
                step, self._pull, self.give, form.lower, form.upper, self.unclipped, self.x
            )
            slope = first - drop
            if abs(slope) <= FLAT_SLOPE * first + ROUNDED_SLOPE * self._slope_terms:
                return step
            low, high = (step, high) if slope > 0 else (low, step)
            newton = step + slope / curvature if curvature > 0 else np.inf
            if low < newton < high:
                step = newton
            else:
                step = 4 * step if high == np.inf else (low + high) / 2 if low > 0 else high / 8
        return low


@vector_kernel
def _advance(
    step: float, pull: Floats, give: Floats, lower: Floats, upper: Floats, unclipped: Floats, x: Floats
) -> None:
    for j in range(x.size):
        unclipped[j] += step * give[j] * pull[j]
        x[j] = min(max(unclipped[j], lower[j]), upper[j])


@vector_kernel
def _soften(
    reach: float, give: Floats, lower: Floats, upper: Floats, unclipped: Floats, x: Floats, weights: Floats
) -> None:
    for j in range(x.size):
        nearness = reach / (reach + abs(unclipped[j] - x[j]))
        weights[j] = give[j] * nearness * nearness * (lower[j] < upper[j])


@vector_kernel
def _slope_drop(
    step: float, pull: Floats, give: Floats, lower: Floats, upper: Floats, unclipped: Floats, x: Floats
) -> tuple[float, float]:
    """How much the slope has fallen after `step`, and how fast it is falling there."""
    drop = curvature = 0.0
    for j in range(x.size):
        speed = give[j] * pull[j]
        value = unclipped[j] + step * speed
        clipped = min(max(value, lower[j]), upper[j])
        drop += pull[j] * (clipped - x[j])
        curvature += speed * pull[j] * (clipped == value)
    return drop, curvature


@vector_kernel
def _whole_drop(pull: Floats, x: Floats, lower: Floats, upper: Floats) -> float:
    """How much the slope has fallen once every x has reached its bound."""
    drop = 0.0
    for j in range(x.size):
        room = (upper[j] if pull[j] > 0 else lower[j]) - x[j]
        drop += pull[j] * room if pull[j] != 0 else 0.0
    return drop
