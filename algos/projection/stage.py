"""One proximal stage of `dual_newton`: its residual, its Hessian, and the exact search along a line."""

from dataclasses import replace

import numpy as np

from ...problems.arrays import Floats
from ..runtime.thread_pool import ThreadPool
from .form import Form
from .objectives import Quadratic
from .responses import CurvedResponse, LinearResponse, Response, whole_drop

MOST_LINE_STEPS = 60
# The line search ends when the slope is this share of the first.
FLAT_SLOPE = 1e-3
# As shares of its terms: the slope that is a rounded zero, and the one that makes a certificate.
ROUNDED_SLOPE = 1e-15
CERTAIN_SLOPE = 1e-10
# The Hessian is singular, so this share of a typical term is added to its diagonal.
SHIFT = 1e-10

_ALONE = ThreadPool(1)


class Stage:
    """`damping` holds x to its anchor or, for an objective that is not quadratic, adds to its weights.

    An inequality is an equation whose side is a variable. That has no curvature of its own, so it is held to its
    anchor just enough to move `looseness` times as far as the row does.
    """

    def __init__(
        self,
        form: Form,
        duals: Floats,
        anchors: tuple[Floats, Floats],
        damping: Floats | float,
        looseness: float,
    ) -> None:
        self.form, objective = form, form.objective
        pull = form.operator.transposed(duals, np.empty(form.guess.size))
        self.variables: Response
        if isinstance(objective, Quadratic):
            self.variables = LinearResponse(objective, pull, anchors[0], damping, form.thread_pool)
            gives = form.row_gives(self.variables.give)
        else:
            self.variables = CurvedResponse(replace(objective, weights=objective.weights + damping / 2), pull)
            gives = form.row_gives()
        self._least_diagonal = SHIFT * gives / form.operator.lengths()
        self.sides = None
        if form.has_ranges:
            box = Quadratic(0 * duals, 0 * duals, form.row_lower, form.row_upper, 0.0)
            self.sides = LinearResponse(box, -duals, anchors[1], 1 / (looseness * gives), _ALONE)
        self._responses = [self.variables] if self.sides is None else [self.variables, self.sides]
        self.x, self.rhs = self.variables.x, form.row_lower if self.sides is None else self.sides.x
        self.advance(0.0)

    def advance(self, step: float) -> None:
        """Move `step` along the direction last given to `aim`."""
        for response in self._responses:
            response.advance(step)
        self.residual = self.rhs - self.form.operator.product(self.x)

    def direction(self, reach: float) -> Floats:
        """Newton's, with the variables that are within about `reach` of being free partly counted as free."""
        weights, shift = self.variables.hessian_weights(reach), self._least_diagonal
        of_sides = 0.0
        if self.sides is not None:
            of_sides = self.sides.hessian_weights(float(np.sqrt(np.mean(self.residual**2))))
        while np.isfinite(shift).all():
            try:
                return self.form.operator.solve_normal(weights, shift + of_sides, self.residual)
            except np.linalg.LinAlgError:
                shift = 100 * shift
        raise FloatingPointError("the Newton system cannot be factored")

    def aim(self, direction: Floats) -> None:
        self.form.operator.transposed(direction, self.variables.pull)
        if self.sides is not None:
            self.sides.pull[:] = -direction
        self._first_slope = float(direction @ self.residual)
        self._slope_terms = float(np.abs(direction) @ self.form.row_sizes)

    def rises_for_ever(self, direction: Floats) -> bool:
        """Aim, and tell whether the dual is unbounded along `direction`, making it a Farkas certificate."""
        self.aim(direction)
        drop = sum(whole_drop(response, self.form.thread_pool) for response in self._responses)
        return self._first_slope - drop > CERTAIN_SLOPE * self._slope_terms

    def best_step(self) -> float:
        """The zero of the dual's slope: Newton steps inside a bracket, or halvings where they creep."""
        first, low, high, step, last = self._first_slope, 0.0, np.inf, 1.0, np.inf
        for _ in range(MOST_LINE_STEPS):
            drops = [response.slope_drop(step) for response in self._responses]
            slope = first - sum(drop for drop, _ in drops)
            curvature = sum(rate for _, rate in drops)
            if abs(slope) <= FLAT_SLOPE * first + ROUNDED_SLOPE * self._slope_terms:
                return step
            low, high = (step, high) if slope > 0 else (low, step)
            newton = step + slope / curvature if curvature > 0 else np.inf
            creeps = slope < -first and abs(newton - step) > last / 2
            last = abs(newton - step)
            if low < newton < high and not creeps:
                step = newton
            else:
                step = 4 * step if high == np.inf else (low + high) / 2 if low > 0 else high / 8
        return low
