"""The dual function ψ of Stetsyuk, Nurminsky and Solomon (2013). Its multipliers u are the negatives of our duals."""

import numpy as np

from ...problems.arrays import Floats
from .form import Form
from .objectives import Quadratic

# ψ above this multiple of the largest objective in the box proves infeasibility (8).
THRESHOLD_FACTOR = 1.1
# The proximal step size of a row's activity variable, as a multiple of the dual Hessian's diagonal entry.
ACTIVITY_STEP = 100.0


class DualFunction:
    """ψ (5), extended to inequalities.

    A row with unequal bounds is written aᵀx − r = 0, with an activity variable r between those bounds. The proximal
    term (r − centre)² / 2t, with step size t, keeps ψ differentiable. In an equation r is the right-hand side.
    """

    def __init__(self, form: Form) -> None:
        self.form, self.row_scales = form, form.row_scales
        self._x = np.empty(form.typical_x.size)
        self._proximal_steps = ACTIVITY_STEP * form.dual_hessian_diagonal() if form.has_inequalities else None
        self._centres = np.clip(form.operator.matvec(form.typical_x), form.row_lower, form.row_upper)
        self.infeasibility_threshold = np.inf if form.has_inequalities else self._infeasibility_threshold()

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The objective at the Lagrangian's minimiser x(u), and the gradient A·x(u) − r(u) of ψ."""
        form = self.form
        objective = form.objective.minimise_lagrangian(
            form.operator.rmatvec(-multipliers, self._x), form.thread_pool
        )
        return objective, form.operator.matvec(self._x) - self._activities(multipliers)

    def primal_dual(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The point x(u) and the duals y = −u."""
        self.evaluate(multipliers)
        return self._x, -multipliers

    def update_centres(self, multipliers: Floats) -> float:
        """Move the proximal centres to r(u). Returns the largest relative change, divided by ACTIVITY_STEP."""
        before, self._centres = self._centres, self._activities(multipliers)
        return (
            float(np.max(np.abs(self._centres - before) / self.form.row_scales, initial=0.0)) / ACTIVITY_STEP
        )

    def _activities(self, multipliers: Floats) -> Floats:
        """r(u) = clip(centre + t·u)."""
        if self._proximal_steps is None:
            return self._centres
        return np.clip(
            self._centres + self._proximal_steps * multipliers, self.form.row_lower, self.form.row_upper
        )

    def _infeasibility_threshold(self) -> float:
        """The bound in (8), for an objective whose minimum need not be zero."""
        objective = self.form.objective
        if isinstance(objective, Quadratic):
            minimum = objective.value(-objective.cost / (2 * objective.weights))
        else:
            minimum = objective.value(objective.inverse_derivative(-objective.cost / objective.weights))
        at_bounds = [
            objective.cost * bound + objective.weights * objective.terms(bound)
            for bound in (objective.lower, objective.upper)
        ]
        maximum = objective.constant + float(np.maximum(*at_bounds).sum())
        return (
            minimum + THRESHOLD_FACTOR * (maximum - minimum) + 1e-9 * abs(maximum)
            if np.isfinite(maximum)
            else np.inf
        )
