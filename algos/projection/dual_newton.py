"""Semismooth Newton on the dual, inside proximal steps that fade away.

A nearly linear objective has a nearly nonsmooth dual, on which Newton crawls. A proximal term smooths it.
Each stage weakens that term and starts from the last one's duals. On an LP the stages end at the optimum.
"""

import numpy as np

from ...problems import ProjectionProblem, Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.catalogue import Natural, Positive
from ..general import transport_for_epsilon
from ..interface import Answer, Run, Stopped, solver
from ..transport.duals import drop_surplus_consumer, shortage
from .form import BoxedQuadratic, from_projection, from_transport
from .stage import Stage

# Relative residuals: the mean that an early stage needs, the worst that a fine one leaves, and a stall's.
ROUGH_RESIDUAL = 1e-2
FINE_RESIDUAL = 1e-11
STALLED_RESIDUAL = 1e-8
STALLED_STEPS = 5
# The proximal term shrinks by this factor from stage to stage, down to the least share of its first value.
FADE = 5.0
LEAST_DAMPING = 1e-14
# An LP is finished at this relative gap; from the second figure on, its stages are solved finely.
FINAL_GAP = 1e-10
NEAR_GAP = 1e-5
MOST_STAGES = 100
# The Hessian is singular, so this share of a typical term is added to its diagonal.
SHIFT = 1e-10
# A step is first expected to move x by this share of the residual.
FIRST_REACH = 0.3
# Every so many steps the duals themselves are tried as a certificate of infeasibility.
CERTIFICATE_PERIOD = 8


@solver("projection", "transport")
def dual_newton(
    problem: ProjectionProblem | TransportProblem,
    run: Run,
    *,
    epsilon: Positive | None = None,
    max_iterations: Natural = 5_000,
) -> Answer:
    """Semismooth Newton on the dual: a projection, a transport LP, or with `epsilon` its regularisation."""
    if isinstance(problem, ProjectionProblem) and epsilon is None:
        return Newton(from_projection(problem), run, max_iterations).solve()
    transport = transport_for_epsilon(problem)
    if transport.surplus < 0:
        return shortage(transport)
    balanced = transport.balanced()
    answer = Newton(from_transport(balanced, epsilon or 0.0, headroom=0.1), run, max_iterations).solve()
    answer.point = None if answer.point is None else balanced.point_from(answer.point)
    answer.epsilon = epsilon
    return answer if epsilon else drop_surplus_consumer(transport, answer)


class Newton:
    def __init__(self, form: BoxedQuadratic, run: Run, max_iterations: int) -> None:
        self.form, self.run, self.max_iterations = form, run, max_iterations
        self.duals, self.x = np.zeros(form.rhs.size), form.guess
        self.iterations = self.stages = 0
        squares = form.operator.entry_squares(np.ones(self.x.size))
        self._entry_squares = np.where(squares > 0, squares, 1.0)

    def solve(self) -> Answer:
        answer = Answer(Status.OPTIMAL)
        try:
            if self.form.weights.any():
                self._solve_quadratic()
            else:
                self._solve_linear()
        except Stopped as stop:
            answer = Answer(stop.status, ray=stop.ray)
        if answer.ray is None:
            answer.point, answer.duals = self.x, self.duals
        answer.iterations, answer.details = self.iterations, {"stages": self.stages}
        return answer

    def _solve_quadratic(self) -> None:
        curvature = 2 * self.form.weights
        multiple = self._smoothing_damping() / float(curvature.mean())
        while multiple > FADE**0.5:
            self._solve_stage(multiple * curvature, ROUGH_RESIDUAL)
            multiple /= FADE
        self._solve_stage(0.0, FINE_RESIDUAL)

    def _solve_linear(self) -> None:
        first, gap = self._smoothing_damping() or 1.0, np.inf
        for stage in range(MOST_STAGES):
            is_fine = gap <= NEAR_GAP
            tolerance = FINE_RESIDUAL if is_fine else min(ROUGH_RESIDUAL, gap)
            self._solve_stage(first * max(FADE**-stage, LEAST_DAMPING), tolerance)
            gap = self._linear_gap()
            if is_fine and gap <= FINAL_GAP:
                return

    def _smoothing_damping(self) -> float:
        """The curvature at which the objective's slopes move x by about its own size."""
        form = self.form
        slopes = np.abs(form.cost + 2 * form.weights * form.guess)
        return float(slopes.mean() / (np.abs(form.guess).mean() or np.inf))

    def _linear_gap(self) -> float:
        form = self.form
        reduced = form.cost - form.operator.transposed(self.duals, np.empty(self.x.size))
        gap = reduced @ (self.x - np.where(reduced > 0, form.lower, form.upper))
        # The second term keeps the ratio meaningful when the optimum is zero.
        size = np.abs(form.cost) @ np.abs(self.x) + 1e-4 * np.abs(self.duals) @ form.row_sizes
        return float(gap / size) if size > 0 else 0.0

    def _solve_stage(self, damping: Floats | float, tolerance: float) -> None:
        form = self.form
        stage = Stage(form, self.duals, self.x, damping)
        self.x, self.stages = stage.x, self.stages + 1
        terms = form.operator.entry_squares(stage.give)
        shift = SHIFT * np.where(terms > 0, terms, terms.max() or 1.0)
        reach, least, stalled = FIRST_REACH, np.inf, 0
        while (residual := self._residual(stage, tolerance)) > tolerance:
            least, stalled = (residual, 0) if residual < least / 2 else (least, stalled + 1)
            if residual <= STALLED_RESIDUAL and stalled >= STALLED_STEPS:
                return
            self._check_limits()
            step = self._newton_step(stage, reach, shift)
            # A short step means that the Hessian was too bold, and a long one that it was too soft.
            reach = min(max(reach / min(max(step, 0.2), 5.0) ** 0.5, 1e-4), 1e3)
            self.iterations += 1
            self.run.record(self.iterations, form.objective(stage.x), residual=residual)

    def _residual(self, stage: Stage, tolerance: float) -> float:
        misses, sizes = np.abs(stage.residual), self.form.row_sizes
        return float((misses / sizes).max() if tolerance == FINE_RESIDUAL else misses.sum() / sizes.sum())

    def _newton_step(self, stage: Stage, reach: float, shift: Floats) -> float:
        if self.iterations % CERTIFICATE_PERIOD == CERTIFICATE_PERIOD - 1 and stage.rises_for_ever(
            self.duals
        ):
            raise Stopped(Status.INFEASIBLE, self.duals)
        needed_move = float(np.sqrt(np.mean(stage.residual**2 / self._entry_squares)))
        direction = self._direction(stage.hessian_weights(reach * needed_move), shift, stage.residual)
        if stage.rises_for_ever(direction):
            raise Stopped(Status.INFEASIBLE, direction)
        step = stage.best_step()
        stage.advance(step)
        self.duals = self.duals + step * direction
        return step

    def _direction(self, weights: Floats, shift: Floats, residual: Floats) -> Floats:
        while np.isfinite(shift).all():
            try:
                return self.form.operator.solve_normal(weights, shift, residual)
            except np.linalg.LinAlgError:
                shift = 100 * shift
        raise FloatingPointError("the Newton system cannot be factored")

    def _check_limits(self) -> None:
        if self.iterations >= self.max_iterations:
            raise Stopped(Status.ITERATION_LIMIT)
        if self.run.expired():
            raise Stopped(Status.TIME_LIMIT)
