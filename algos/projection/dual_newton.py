"""A proximal point method whose subproblems are solved by semismooth Newton on their duals.

The problem is min F(x) subject to Ax − r = 0, with F separable and convex, x in a box, and each activity variable rᵢ
between the bounds of its row. Each outer iteration, or stage, adds proximal terms and maximises the concave dual

    φ(y) = min over x and r of  F(x) + Σⱼ ρⱼ(xⱼ − x̄ⱼ)²/2 + Σᵢ (rᵢ − r̄ᵢ)²/2tᵢ − yᵀ(Ax − r).

Its gradient is r(y) − A·x(y). The Newton direction d solves the normal equations

    (A·D·Aᵀ + E + δ)·d = r(y) − A·x(y),

and a line search along d follows. D and E are diagonal: 1/(F″ + ρ) and t for variables strictly between their bounds.
The generalised Hessian has zeros for the others; here their entries decay with the distance from becoming inactive.

The dual of a nearly linear F is nearly nonsmooth, and Newton's steps on it are short. A large ρ smooths it. Each stage
lowers ρ, moves the centres to the last solution and starts from the last y. For a strictly convex F the last stages
have ρ = 0; for an LP they go on until the duality gap closes.

    x, r, y     x, activities, duals
    x̄, r̄        centre, activity_centre: the proximal centres
    ρ           proximal_weight
    t           activity_step times the diagonal of A·diag(inverse_hessian)·Aᵀ
    φ, ∇φ       Subproblem, its residual
    Aᵀy, Aᵀd    aty, atd
    1/(F″ + ρ)  inverse_hessian
    D, E        hessian_weights of the minimisers for x and for r; `radius` sets their decay
    δ           regularisation
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...problems import ProjectionProblem, Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.options import Natural, Positive
from ..interface import Answer, Run, Stopped, solver
from ..reformulation.balancing import drop_surplus_consumer, shortage
from ..reformulation.big_m import solve_without_big_m
from ..reformulation.general_form import transport_for_epsilon
from ..reformulation.termination import qualified
from .conditioning import preconditioned, refined
from .feasibility import infeasibility_certificate
from .form import Form, from_projection, from_transport
from .objectives import Quadratic
from .subproblem import Subproblem

# Tolerances on the relative primal residual: on its 1-norm in early stages, and on its largest entry in the last.
LOOSE_TOLERANCE = 1e-2
TIGHT_TOLERANCE = 1e-11
# A stage also ends below this residual, once so many iterations in a row have failed to halve it.
STALL_TOLERANCE = 1e-8
STALL_ITERATIONS = 5
# Each stage divides the proximal weight by this factor; for an LP, down to this ratio to its initial value.
PROXIMAL_DECREASE = 5.0
MIN_PROXIMAL_RATIO = 1e-14
# An LP is solved at the relative duality gap FINAL_GAP. Below NEAR_GAP its stages use the tight tolerance.
FINAL_GAP = 1e-10
NEAR_GAP = 1e-5
MAX_STAGES = 100
# The Hessian's smoothing radius starts at this fraction of the change in x that would remove the residual.
INITIAL_RADIUS_FACTOR = 0.3
# Every so many iterations the duals themselves are tried as a Farkas certificate.
CERTIFICATE_PERIOD = 8
# After so many iterations in one stage, the simplex method's phase 1 tests feasibility.
ITERATIONS_BEFORE_PHASE_1 = 100
# Each stage with ρ = 0 multiplies the activity variables' proximal step size by this factor, up to the maximum.
ACTIVITY_STEP_GROWTH, MAX_ACTIVITY_STEP = 10.0, 1e8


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
        from_transport(balanced, epsilon or 0.0, run.threads, bound_relaxation=0.1), run, max_iterations
    ).solve()
    if answer.point is not None:
        # The relaxed implied bounds would leave tiny shipments where a supply or a demand is zero.
        answer.point = balanced.point_from(answer.point) * np.outer(balanced.supply > 0, balanced.demand > 0)
    answer.epsilon = epsilon
    return answer if epsilon else drop_surplus_consumer(transport, answer)


def _project(problem: ProjectionProblem, run: Run, max_iterations: int) -> Answer:
    form, preconditioner = preconditioned(from_projection(problem, run))
    newton = Newton(form, run, max_iterations, lambda: infeasibility_certificate(problem, run))
    answer = newton.solve()
    if newton.certificate is not None:
        return replace(newton.certificate, iterations=answer.iterations, details=answer.details)
    if preconditioner is not None:
        if answer.shortfall and answer.point is not None and form.objective.weights.any():
            answer.point = refined(form, preconditioner, problem, answer.point)
        answer.duals, answer.ray = (
            None if it is None else it @ preconditioner for it in (answer.duals, answer.ray)
        )
    return answer


class Newton:
    """The outer and inner iterations. `phase_1` returns a certificate if the problem is infeasible."""

    def __init__(
        self, form: Form, run: Run, max_iterations: int, phase_1: Callable[[], Answer | None] | None = None
    ) -> None:
        self.form = form
        self.run = run
        self.max_iterations = max_iterations
        self._phase_1 = phase_1
        self.certificate: Answer | None = None
        self.duals, self.x = np.zeros(form.row_scales.size), form.typical_x
        self.activities = np.clip(form.operator.matvec(self.x), form.row_lower, form.row_upper)
        self.iterations, self.stages, self.activity_step = 0, 0, 1.0
        mean_squares = form.operator.normal_diagonal(np.ones(self.x.size)) / form.operator.row_counts()
        self._mean_square_entries = np.where(mean_squares > 0, mean_squares, 1.0)
        self._dual_scale = (
            float((form.row_scales / form.dual_hessian_diagonal()).max(initial=0.0)) if phase_1 else np.inf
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
            gap = 0.0 if self.form.objective.weights.any() else self._complementarity()
            answer = qualified(answer, self.form.kkt_error(self.x, self.duals, gap), self.run.tolerance)
        return replace(answer, iterations=self.iterations, details={"stages": self.stages})

    def _solve_strictly_convex(self) -> None:
        hessian = 2 * self.form.objective.weights
        multiples = self._initial_proximal_weight() / float(hessian.mean()) / self.form.relative_sizes
        while np.max(multiples) > PROXIMAL_DECREASE**0.5:
            self._solve_subproblem(multiples * hessian, LOOSE_TOLERANCE)
            multiples /= PROXIMAL_DECREASE
        for _ in range(MAX_STAGES):
            centres = self.activities
            self._solve_subproblem(0.0, TIGHT_TOLERANCE)
            tolerances = TIGHT_TOLERANCE * self.activity_step * self.form.row_scales
            if (np.abs(self.activities - centres) <= tolerances).all():
                return
            self.activity_step = min(ACTIVITY_STEP_GROWTH * self.activity_step, MAX_ACTIVITY_STEP)

    def _solve_linear(self) -> None:
        initial_weight, gap = self._initial_proximal_weight() or 1.0, np.inf
        for stage in range(MAX_STAGES):
            is_tight = gap <= NEAR_GAP
            tolerance = TIGHT_TOLERANCE if is_tight else min(LOOSE_TOLERANCE, gap)
            self._solve_subproblem(
                initial_weight
                * max(PROXIMAL_DECREASE**-stage, MIN_PROXIMAL_RATIO)
                / self.form.relative_sizes,
                tolerance,
            )
            gap = self._duality_gap()
            if is_tight and gap <= FINAL_GAP:
                return

    def _initial_proximal_weight(self) -> float:
        """The ρ at which the objective's gradient moves x by about its own magnitude."""
        objective, typical_x = self.form.objective, self.form.typical_x
        if not isinstance(objective, Quadratic):
            move = float(np.abs(objective.cost) @ objective.inverse_hessian(typical_x)) / (
                float(np.abs(typical_x).sum()) or np.inf
            )
            return 2 * float(objective.weights.mean()) * move
        gradient = np.abs(objective.cost + 2 * objective.weights * typical_x)
        return float(gradient.mean() / (np.abs(typical_x).mean() or np.inf))

    def _complementarity(self) -> float:
        """The sum of each reduced cost of the LP times the distance to its bound."""
        objective = self.form.objective
        reduced_costs = objective.cost - self.form.operator.rmatvec(self.duals, np.empty(self.x.size))
        return float(reduced_costs @ (self.x - np.where(reduced_costs > 0, objective.lower, objective.upper)))

    def _duality_gap(self) -> float:
        """The LP's relative duality gap."""
        form, objective, gap = self.form, self.form.objective, self._complementarity()
        # The second term keeps the ratio meaningful when the optimum is zero.
        size = np.abs(objective.cost) @ np.abs(self.x) + 1e-4 * np.abs(self.duals) @ form.row_scales
        return float(gap / size) if size > 0 else 0.0

    def _solve_subproblem(self, proximal_weight: Floats | float, tolerance: float) -> None:
        """One stage: Newton iterations until the relative residual is within `tolerance`, or stalls."""
        subproblem = Subproblem(
            self.form, self.duals, self.x, self.activities, proximal_weight, self.activity_step
        )
        self.x, self.activities, self.stages = subproblem.x, subproblem.activities, self.stages + 1
        radius_factor, best, stalled, first_iteration = INITIAL_RADIUS_FACTOR, np.inf, 0, self.iterations
        while not (residual := self._relative_residual(subproblem, tolerance)) <= tolerance:
            best, stalled = (residual, 0) if residual < best / 2 else (best, stalled + 1)
            if stalled >= STALL_ITERATIONS and (
                residual <= STALL_TOLERANCE or self._is_rounding_error(subproblem)
            ):
                return
            is_overdue = self.iterations - first_iteration == ITERATIONS_BEFORE_PHASE_1
            if is_overdue or not self._is_bounded(residual):
                self._try_phase_1()
            self._check_limits()
            step = self._newton_step(subproblem, radius_factor)
            # A step below 1 means that the Hessian understated the curvature, so the radius grows; above 1 it shrinks.
            radius_factor = min(max(radius_factor / min(max(step, 0.2), 5.0) ** 0.5, 1e-4), 1e3)
            self.iterations += 1
            self.run.record(self.iterations, self.form.objective.value(subproblem.x), residual=residual)
        if not self._is_bounded(residual):
            self._try_phase_1()

    def _is_rounding_error(self, subproblem: Subproblem) -> bool:
        """Whether the residual is within the rounding error of the largest row, which spreads to the other rows."""
        return bool(
            np.abs(subproblem.residual).max() <= np.finfo(np.float64).eps * self.form.row_scales.max()
        )

    def _is_bounded(self, residual: float) -> bool:
        """False if the duals have diverged. Rounding can then make even an infeasible problem's residual small."""
        return bool(np.isfinite(residual)) and np.abs(self.duals).max(initial=0.0) < 1e12 * self._dual_scale

    def _try_phase_1(self) -> None:
        """Stop if phase 1 proves infeasibility. It runs at most once."""
        phase_1, self._phase_1 = self._phase_1, None
        if phase_1 and (certificate := phase_1()):
            self.certificate = certificate
            raise Stopped(Status.INFEASIBLE)

    def _relative_residual(self, subproblem: Subproblem, tolerance: float) -> float:
        violations, scales = np.abs(subproblem.residual), self.form.row_scales
        return float(
            (violations / scales).max(initial=0.0)
            if tolerance == TIGHT_TOLERANCE or np.ndim(self.form.relative_sizes)
            else violations.sum() / (scales.sum() or 1.0)
        )

    def _newton_step(self, subproblem: Subproblem, radius_factor: float) -> float:
        """Move the duals along the Newton direction, and return the step length."""
        is_check_due = self.iterations % CERTIFICATE_PERIOD == CERTIFICATE_PERIOD - 1
        if is_check_due and subproblem.is_unbounded_along(self.duals):
            raise Stopped(Status.INFEASIBLE, self.duals)
        needed_move = float(np.sqrt(np.mean(subproblem.residual**2 / self._mean_square_entries)))
        direction = subproblem.newton_direction(radius_factor * needed_move)
        if subproblem.is_unbounded_along(direction):
            raise Stopped(Status.INFEASIBLE, direction)
        step = subproblem.line_search()
        subproblem.advance(step)
        self.duals = self.duals + step * direction
        return step

    def _check_limits(self) -> None:
        if self.iterations >= self.max_iterations:
            raise Stopped(Status.ITERATION_LIMIT)
        if self.run.expired():
            raise Stopped(Status.TIME_LIMIT)
