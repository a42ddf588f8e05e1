"""Semismooth Newton on the dual, inside proximal steps that fade away.

A nearly linear objective has a nearly nonsmooth dual, on which Newton crawls. A proximal term smooths it.
Each stage weakens that term and starts from the last one's duals. On an LP the stages end at the optimum.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...problems import ProjectionProblem, Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.catalogue import Natural, Positive
from ..interface import Answer, Run, Stopped, solver
from ..reformulation.balancing import drop_surplus_consumer, shortage
from ..reformulation.big_m import solve_without_big_m
from ..reformulation.general_form import transport_for_epsilon
from .conditioning import conditioned
from .feasibility import infeasibility
from .form import Form, from_projection, from_transport
from .objectives import Quadratic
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
# A step is first expected to move x by this share of the residual.
FIRST_REACH = 0.3
# Every so many steps the duals themselves are tried as a certificate of infeasibility.
CERTIFICATE_PERIOD = 8
# After so many steps in one stage, infeasibility is looked for in another way.
SUSPICIOUS_STEPS = 100
# From stage to stage the sides of inequalities are loosened by this factor, up to the second figure.
LOOSENING, LOOSEST = 10.0, 1e8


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
        return solve_without_big_m(problem, lambda problem: _project(problem, run, max_iterations))
    transport = transport_for_epsilon(problem)
    if epsilon:
        return _transport(transport, run, epsilon, max_iterations)
    return solve_without_big_m(transport, lambda problem: _transport(problem, run, None, max_iterations))


def _transport(transport: TransportProblem, run: Run, epsilon: float | None, max_iterations: int) -> Answer:
    if transport.surplus < 0:
        return shortage(transport)
    balanced = transport.balanced()
    answer = Newton(
        from_transport(balanced, epsilon or 0.0, run.threads, headroom=0.1), run, max_iterations
    ).solve()
    if answer.point is not None:
        # The headroom would leave traces in the rows and columns that have no mass.
        answer.point = balanced.point_from(answer.point) * np.outer(balanced.supply > 0, balanced.demand > 0)
    answer.epsilon = epsilon
    return answer if epsilon else drop_surplus_consumer(transport, answer)


def _project(problem: ProjectionProblem, run: Run, max_iterations: int) -> Answer:
    form, mix = conditioned(from_projection(problem, run.threads))
    newton = Newton(form, run, max_iterations, lambda: infeasibility(problem, run))
    answer = newton.solve()
    if newton.proof is not None:
        return replace(newton.proof, iterations=answer.iterations, details=answer.details)
    if mix is not None:
        answer.duals, answer.ray = (None if it is None else it @ mix for it in (answer.duals, answer.ray))
    return answer


class Newton:
    def __init__(
        self, form: Form, run: Run, max_iterations: int, find_proof: Callable[[], Answer | None] | None = None
    ) -> None:
        self.form = form
        self.run = run
        self.max_iterations = max_iterations
        self._find_proof = find_proof
        self.proof: Answer | None = None
        self.duals, self.x = np.zeros(form.row_sizes.size), form.guess
        self.sides = np.clip(form.operator.product(self.x), form.row_lower, form.row_upper)
        self.iterations, self.stages, self.looseness = 0, 0, 1.0
        squares = form.operator.squares(np.ones(self.x.size)) / form.operator.lengths()
        self._entry_squares = np.where(squares > 0, squares, 1.0)
        self._dual_size = (
            float((form.row_sizes / form.row_gives()).max(initial=0.0)) if find_proof else np.inf
        )

    def solve(self) -> Answer:
        answer = Answer(Status.OPTIMAL)
        try:
            if self.form.objective.weights.any():
                self._solve_strictly_convex()
            else:
                self._solve_linear()
        except Stopped as stop:
            answer = Answer(stop.status, ray=stop.ray)
        if answer.ray is None:
            answer.point, answer.duals = self.x, self.duals
        return replace(answer, iterations=self.iterations, details={"stages": self.stages})

    def _solve_strictly_convex(self) -> None:
        curvature = 2 * self.form.objective.weights
        multiple = self._smoothing_damping() / float(curvature.mean())
        while multiple > FADE**0.5:
            self._solve_stage(multiple * curvature, ROUGH_RESIDUAL)
            multiple /= FADE
        for _ in range(MOST_STAGES):
            anchors = self.sides
            self._solve_stage(0.0, FINE_RESIDUAL)
            if (np.abs(self.sides - anchors) <= FINE_RESIDUAL * self.looseness * self.form.row_sizes).all():
                return
            self.looseness = min(LOOSENING * self.looseness, LOOSEST)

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
        objective, guess = self.form.objective, self.form.guess
        if not isinstance(objective, Quadratic):
            move = float(np.abs(objective.cost) @ objective.give(guess)) / (
                float(np.abs(guess).sum()) or np.inf
            )
            return 2 * float(objective.weights.mean()) * move
        slopes = np.abs(objective.cost + 2 * objective.weights * guess)
        return float(slopes.mean() / (np.abs(guess).mean() or np.inf))

    def _linear_gap(self) -> float:
        form, objective = self.form, self.form.objective
        reduced = objective.cost - form.operator.transposed(self.duals, np.empty(self.x.size))
        gap = reduced @ (self.x - np.where(reduced > 0, objective.lower, objective.upper))
        # The second term keeps the ratio meaningful when the optimum is zero.
        size = np.abs(objective.cost) @ np.abs(self.x) + 1e-4 * np.abs(self.duals) @ form.row_sizes
        return float(gap / size) if size > 0 else 0.0

    def _solve_stage(self, damping: Floats | float, tolerance: float) -> None:
        stage = Stage(self.form, self.duals, (self.x, self.sides), damping, self.looseness)
        self.x, self.sides, self.stages = stage.x, stage.rhs, self.stages + 1
        reach, least, stalled, first_step = FIRST_REACH, np.inf, 0, self.iterations
        while not (residual := self._residual(stage, tolerance)) <= tolerance:
            least, stalled = (residual, 0) if residual < least / 2 else (least, stalled + 1)
            if stalled >= STALLED_STEPS and (residual <= STALLED_RESIDUAL or self._is_rounding(stage)):
                return
            if self.iterations - first_step == SUSPICIOUS_STEPS or not self._is_sane(residual):
                self._look_for_proof()
            self._check_limits()
            step = self._newton_step(stage, reach)
            # A short step means that the Hessian was too bold, and a long one that it was too soft.
            reach = min(max(reach / min(max(step, 0.2), 5.0) ** 0.5, 1e-4), 1e3)
            self.iterations += 1
            self.run.record(self.iterations, self.form.objective.value(stage.x), residual=residual)
        if not self._is_sane(residual):
            self._look_for_proof()

    def _is_rounding(self, stage: Stage) -> bool:
        """The rounding of a huge row spreads to the small ones that share its variables, and no step removes it."""
        return bool(np.abs(stage.residual).max() <= np.finfo(np.float64).eps * self.form.row_sizes.max())

    def _is_sane(self, residual: float) -> bool:
        """Duals that run off can outgrow the arithmetic, and then even seem to meet the rows."""
        return bool(np.isfinite(residual)) and np.abs(self.duals).max(initial=0.0) < 1e12 * self._dual_size

    def _look_for_proof(self) -> None:
        find_proof, self._find_proof = self._find_proof, None
        if find_proof and (proof := find_proof()):
            self.proof = proof
            raise Stopped(Status.INFEASIBLE)

    def _residual(self, stage: Stage, tolerance: float) -> float:
        misses, sizes = np.abs(stage.residual), self.form.row_sizes
        return float(
            (misses / sizes).max(initial=0.0)
            if tolerance == FINE_RESIDUAL
            else misses.sum() / (sizes.sum() or 1.0)
        )

    def _newton_step(self, stage: Stage, reach: float) -> float:
        if self.iterations % CERTIFICATE_PERIOD == CERTIFICATE_PERIOD - 1 and stage.rises_for_ever(
            self.duals
        ):
            raise Stopped(Status.INFEASIBLE, self.duals)
        needed_move = float(np.sqrt(np.mean(stage.residual**2 / self._entry_squares)))
        direction = stage.direction(reach * needed_move)
        if stage.rises_for_ever(direction):
            raise Stopped(Status.INFEASIBLE, direction)
        step = stage.best_step()
        stage.advance(step)
        self.duals = self.duals + step * direction
        return step

    def _check_limits(self) -> None:
        if self.iterations >= self.max_iterations:
            raise Stopped(Status.ITERATION_LIMIT)
        if self.run.expired():
            raise Stopped(Status.TIME_LIMIT)
