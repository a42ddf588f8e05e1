"""The dual function ψ of Stetsyuk, Nurminsky and Solomon (2013). Its multipliers u are the negatives of our duals."""

import numpy as np

from ...problems.arrays import Floats
from .form import Form
from .objectives import Quadratic

# ψ above this multiple of the largest objective in the box proves infeasibility (8).
CEILING_MARGIN = 1.1
# An inequality's side moves this many times as far as its row, for a unit of its multiplier.
LOOSENESS = 100.0


class DualFunction:
    """ψ (5). The side of an inequality is a variable, which a proximal term holds to its anchor."""

    def __init__(self, form: Form) -> None:
        self.form, self.row_sizes = form, form.row_sizes
        self._x = np.empty(form.guess.size)
        self._side_gives = LOOSENESS * form.row_gives() if form.has_ranges else None
        self._anchors = np.clip(form.operator.product(form.guess), form.row_lower, form.row_upper)
        self.ceiling = np.inf if form.has_ranges else self._infeasibility_threshold()

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The objective at x(u), and the gradient of ψ."""
        form = self.form
        objective = form.objective.answer(form.operator.transposed(-multipliers, self._x), form.thread_pool)
        return objective, form.operator.product(self._x) - self._sides(multipliers)

    def evidence(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The point and the duals."""
        self.evaluate(multipliers)
        return self._x, -multipliers

    def move_anchors(self, multipliers: Floats) -> float:
        """Returns how far the rows are from where they would be without the proximal term, relatively."""
        before, self._anchors = self._anchors, self._sides(multipliers)
        return float(np.max(np.abs(self._anchors - before) / self.form.row_sizes, initial=0.0)) / LOOSENESS

    def _sides(self, multipliers: Floats) -> Floats:
        if self._side_gives is None:
            return self._anchors
        return np.clip(
            self._anchors + self._side_gives * multipliers, self.form.row_lower, self.form.row_upper
        )

    def _infeasibility_threshold(self) -> float:
        """(8), for an objective whose least value need not be zero."""
        objective = self.form.objective
        if isinstance(objective, Quadratic):
            least = objective.value(-objective.cost / (2 * objective.weights))
        else:
            least = objective.value(objective.at_slopes(-objective.cost / objective.weights))
        ends = [
            objective.cost * end + objective.weights * objective.terms(end)
            for end in (objective.lower, objective.upper)
        ]
        most = objective.constant + float(np.maximum(*ends).sum())
        return least + CEILING_MARGIN * (most - least) + 1e-9 * abs(most) if np.isfinite(most) else np.inf
