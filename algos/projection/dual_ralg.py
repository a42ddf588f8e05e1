"""The dual algorithm of Stetsyuk, Nurminsky and Solomon (2013). Numbers in brackets are its equations.

The projection (1) to (3) is min (x − x⁰)ᵀW(x − x⁰) subject to Ax = b and x_low ≤ x ≤ x_up, with W diagonal.
Dualising the equations alone gives a concave, differentiable function of the multipliers u:

    ψ(u) = min over the box of (x − x⁰)ᵀW(x − x⁰) + uᵀ(Ax − b)      (5)
    x(u) = clip(x⁰ − W⁻¹Aᵀu / 2),  g_ψ(u) = A·x(u) − b

x(u) solves the projection when u maximises ψ, (6) and (7). A ψ(u) above f_up, the objective's maximum over the box,
proves infeasibility (8). Shor's r-algorithm maximises ψ. From B = I, an iteration takes steps of size h along
BBᵀg / ‖Bᵀg‖ until ψ stops increasing, and then dilates the space:

    B += (1/α − 1)·Bξξᵀ,  where ξ is the unit vector along Bᵀ(g_new − g_old).

An LP, (9) to (11), becomes a projection with W = εI and x⁰ = −c / 2ε. For transport that is (12) to (15), and (12)
misprints the sign.

    A, b               Form.operator; Form.row_lower, which equals row_upper
    W, x⁰              Quadratic.weights; Quadratic.cost is −2Wx⁰
    x_low, x_up        Objective.lower, upper
    u                  multipliers; the duals that we report are y = −u
    x(u)               Objective.minimise_lagrangian, given Aᵀy
    ψ, g_ψ             RAlgorithm.dual_value, gradient; from DualFunction.evaluate
    f_up               DualFunction.infeasibility_threshold
    α, h₀              alpha, h0
    q₁, q₂, n_h        q1, q2, nh
    ε_u, ε_g, ε        eps_u, eps_g, epsilon
    B, hs, xi, ist     in the paper's listing: RAlgorithm.transform, step, axis; Stop
"""

from dataclasses import replace

import numpy as np

from ...problems import BlockProblem, ProjectionProblem, Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.options import Count, Natural, NonNegative, Positive
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported, solver
from ..reformulation.balancing import shortage
from ..reformulation.sizes import middle_size
from ..reformulation.termination import kkt_error
from .dual_function import DualFunction
from .feasibility import infeasibility_certificate
from .form import from_projection, from_transport
from .r_algorithm import Dilation, Growth, Settings, Shrinking, maximise
from .units import SMALLEST_MARGIN, SMALLEST_MULTIPLIER, Units, default_epsilon, transport_units, unit_of

# A final gradient norm above this, relative to the smallest row scale, suggests infeasibility.
FEASIBILITY_TOLERANCE = 1e-7


@solver("projection", "transport", "block")
def dual_ralg(
    problem: ProjectionProblem | TransportProblem | BlockProblem,
    run: Run,
    *,
    epsilon: Positive | None = None,
    alpha: Dilation = Settings.alpha,
    h0: Positive | None = None,
    q1: Shrinking = Settings.q1,
    q2: Growth = Settings.q2,
    nh: Count = Settings.nh,
    eps_u: NonNegative | None = None,
    eps_g: NonNegative | None = None,
    max_iterations: Natural = Settings.max_iterations,
) -> Answer:
    """The paper's method: Shor's r-algorithm on the dual of a projection, or of the ε-regularised LP."""
    settings = Settings(alpha, q1=q1, q2=q2, nh=nh, max_iterations=max_iterations)
    if isinstance(problem, ProjectionProblem) and epsilon is None:
        form = from_projection(problem, run)
        units = Units(
            unit_of(form.row_scales / form.dual_hessian_diagonal(), SMALLEST_MULTIPLIER),
            unit_of(form.row_scales, SMALLEST_MARGIN),
        )
        return _project(problem, DualFunction(form), settings.in_units(units, h0, eps_u, eps_g), run)
    if isinstance(problem, BlockProblem):
        if epsilon is None:
            raise Unsupported("dual_ralg takes a block problem only with the option epsilon")
        program = problem.program()
        row_scales = from_projection(_regularised(program, epsilon, 0.0), run).row_scales
        units = Units(
            unit_of(
                program.cost / (middle_size(np.asarray(program.matrix.data, np.float64)) or 1.0),
                SMALLEST_MULTIPLIER,
            ),
            unit_of(row_scales, SMALLEST_MARGIN),
        )
        return _solve_lp(program, epsilon, settings.in_units(units, h0, eps_u, eps_g), run)
    if isinstance(problem, ProjectionProblem):
        raise Unsupported(
            "epsilon regularises transport and block problems, and this is a projection problem"
        )
    balanced = problem.balanced()
    if balanced.surplus < 0:
        return shortage(balanced)
    units = transport_units(balanced)
    epsilon = epsilon or default_epsilon(units)
    dual = DualFunction(from_transport(balanced, epsilon, run.threads))
    answer = maximise(dual, settings.in_units(units, h0, eps_u, eps_g), run)
    answer.epsilon = answer.details["epsilon"] = epsilon
    answer.point = None if answer.point is None else balanced.point_from(answer.point)
    return answer


def _solve_lp(program: Program, epsilon: float, settings: Settings, run: Run) -> Answer:
    """(9) to (11). The point solves the ε-problem, and is called optimal only if duals prove it so for the LP."""

    def project(centre: Floats | float, settings: Settings) -> Answer:
        projection = _regularised(program, epsilon, centre)
        return _project(projection, DualFunction(from_projection(projection, run)), settings, run)

    answer = project(0.0, settings)
    answer.details["epsilon"] = epsilon
    if answer.status != Status.OPTIMAL or answer.point is None or answer.duals is None:
        return answer
    if kkt_error(program, answer.point, answer.duals) <= run.tolerance:
        return answer
    # The ε-problem's multipliers miss the LP's by the gradient 2εx. With ε‖x − x*‖² in place of ε‖x‖², an optimum x*
    # of the LP stays where it is, that gradient is zero, and the multipliers are the LP's own.
    recorded = len(run.trace)
    centred = project(
        answer.point, replace(settings, max_iterations=settings.max_iterations - answer.iterations)
    )
    del run.trace[recorded:]
    answer.iterations += centred.iterations
    answer.details["iterations_for_duals"] = centred.iterations
    if centred.duals is not None and kkt_error(program, answer.point, centred.duals) <= run.tolerance:
        return replace(answer, duals=centred.duals)
    if centred.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
        return replace(answer, status=centred.status, message="stopped while seeking duals for the LP")
    message = f"{answer.message}; the point is not proved optimal for the LP"
    return replace(answer, status=Status.FEASIBLE, message=message)


def _regularised(program: Program, epsilon: float, centre: Floats | float) -> ProjectionProblem:
    """The LP with ε‖x − centre‖² added to its objective."""
    return ProjectionProblem(
        program.matrix,
        program.row_lower,
        centre,
        epsilon,
        program.lower,
        program.upper,
        rhs_upper=program.row_upper,
        cost=program.cost,
        constant=program.constant,
    )


def _project(problem: ProjectionProblem, dual: DualFunction, settings: Settings, run: Run) -> Answer:
    answer = maximise(dual, settings, run)
    is_violated = answer.details["gradient_norm"] > FEASIBILITY_TOLERANCE * dual.row_scales.min(
        initial=np.inf
    )
    # With an infinite threshold, the paper's test (8) can never hold.
    if (
        dual.infeasibility_threshold == np.inf
        and is_violated
        and answer.status != Status.TIME_LIMIT
        and (certificate := infeasibility_certificate(problem, run))
    ):
        return replace(certificate, iterations=answer.iterations, details=answer.details)
    return answer
