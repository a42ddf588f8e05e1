"""One proximal subproblem of `dual_newton`: its dual gradient, Newton direction and line search."""

from dataclasses import replace

import numpy as np

from ...problems.arrays import Floats
from ..runtime.thread_pool import ThreadPool
from .form import Form
from .minimisers import GeneralMinimiser, Minimiser, QuadraticMinimiser, limiting_decrease
from .objectives import Quadratic

MAX_LINE_SEARCH_STEPS = 60
# The line search ends when the slope's magnitude is this fraction of its initial value.
SLOPE_REDUCTION = 1e-3
# Relative to the magnitude of its terms: a slope that counts as zero, and a limiting slope that proves infeasibility.
SLOPE_ROUNDING = 1e-15
CERTIFICATE_SLOPE = 1e-10
# The Hessian may be singular, so each diagonal entry gains this fraction of the mean term in its sum.
REGULARISATION = 1e-10

_ONE_THREAD = ThreadPool(1)


class Subproblem:
    """The dual φ of dual_newton.py at the current duals. `residual` is its gradient, r − A·x.

    An objective that is not quadratic gets no proximal term in x: half of `proximal_weight` is added to its weights.
    The activity variables r are treated as variables with zero cost and the constraint matrix −I.
    """

    def __init__(
        self,
        form: Form,
        duals: Floats,
        centre: Floats,
        activity_centre: Floats,
        proximal_weight: Floats | float,
        activity_step: float,
    ) -> None:
        self.form, objective = form, form.objective
        aty = form.operator.rmatvec(duals, np.empty(form.typical_x.size))
        self.x_minimiser: Minimiser
        if isinstance(objective, Quadratic):
            self.x_minimiser = QuadraticMinimiser(objective, aty, centre, proximal_weight, form.thread_pool)
            diagonal = form.dual_hessian_diagonal(self.x_minimiser.inverse_hessian)
        else:
            self.x_minimiser = GeneralMinimiser(
                replace(objective, weights=objective.weights + proximal_weight / 2), aty
            )
            diagonal = form.dual_hessian_diagonal()
        self._regularisation = REGULARISATION * diagonal / form.operator.row_counts()
        self.r_minimiser = None
        if form.has_inequalities:
            row_bounds = Quadratic(0 * duals, 0 * duals, form.row_lower, form.row_upper, 0.0)
            self.r_minimiser = QuadraticMinimiser(
                row_bounds, -duals, activity_centre, 1 / (activity_step * diagonal), _ONE_THREAD
            )
        self._minimisers = (
            [self.x_minimiser] if self.r_minimiser is None else [self.x_minimiser, self.r_minimiser]
        )
        self.x = self.x_minimiser.x
        self.activities = form.row_lower if self.r_minimiser is None else self.r_minimiser.x
        self.advance(0.0)

    def advance(self, step: float) -> None:
        """Move x and r by `step` along the direction last given to `is_unbounded_along`."""
        for minimiser in self._minimisers:
            minimiser.advance(step)
        self.residual = self.form.attainable(self.activities - self.form.operator.matvec(self.x))

    def newton_direction(self, radius: float) -> Floats:
        """Solve (A·D·Aᵀ + E + δ)·d = residual, raising the regularisation δ until the factorisation succeeds."""
        weights, regularisation = self.x_minimiser.hessian_weights(radius), self._regularisation
        activity_weights = 0.0
        if self.r_minimiser is not None:
            activity_weights = self.r_minimiser.hessian_weights(float(np.sqrt(np.mean(self.residual**2))))
        while np.isfinite(regularisation).all():
            try:
                return self.form.operator.solve_normal(
                    weights, regularisation + activity_weights, self.residual
                )
            except np.linalg.LinAlgError:
                regularisation = 100 * regularisation
        raise FloatingPointError("the Newton system cannot be factored")

    def _set_direction(self, direction: Floats) -> None:
        self.form.operator.rmatvec(direction, self.x_minimiser.atd)
        if self.r_minimiser is not None:
            self.r_minimiser.atd[:] = -direction
        self._initial_slope = float(direction @ self.residual)
        self._slope_scale = float(np.abs(direction) @ self.form.row_scales)

    def is_unbounded_along(self, direction: Floats) -> bool:
        """Whether the dual is unbounded along `direction`, which is then a Farkas certificate.

        It also sets the direction for `line_search` and `advance`.
        """
        self._set_direction(direction)
        decrease = sum(limiting_decrease(minimiser, self.form.thread_pool) for minimiser in self._minimisers)
        return self._initial_slope - decrease > CERTIFICATE_SLOPE * self._slope_scale

    def line_search(self) -> float:
        """The step that maximises the dual along the direction: a zero of its slope, by safeguarded Newton."""
        tolerance = SLOPE_REDUCTION * self._initial_slope + SLOPE_ROUNDING * self._slope_scale
        low, high = 0.0, np.inf  # the bracket: the slope is positive at low, and negative at high
        step, last_correction = 1.0, np.inf
        for _ in range(MAX_LINE_SEARCH_STEPS):
            slope, curvature = self._slope_and_curvature(step)
            if abs(slope) <= tolerance:
                return step
            low, high = (step, high) if slope > 0 else (low, step)
            newton = step + slope / curvature if curvature > 0 else np.inf
            correction = abs(newton - step)
            # Far beyond the maximum, shrinking the bracket is faster than Newton corrections that fail to halve.
            is_slow = slope < -self._initial_slope and correction > last_correction / 2
            step = newton if low < newton < high and not is_slow else _safeguard_step(step, low, high)
            last_correction = correction
        return low

    def _slope_and_curvature(self, step: float) -> tuple[float, float]:
        """The first derivative of φ(y + step·d) with respect to the step, and the negative of the second."""
        parts = [minimiser.slope_decrease(step) for minimiser in self._minimisers]
        slope = self._initial_slope - sum(decrease for decrease, _ in parts)
        return slope, sum(curvature for _, curvature in parts)


def _safeguard_step(step: float, low: float, high: float) -> float:
    """Expand while the bracket has no upper end, backtrack while its lower end is zero, and otherwise bisect."""
    if high == np.inf:
        return 4 * step
    return (low + high) / 2 if low > 0 else high / 8
