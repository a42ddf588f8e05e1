"""The dual algorithm of Stetsyuk, Nurminsky and Solomon (2013): Shor's r-algorithm on the multipliers."""

from dataclasses import replace

import numpy as np

from ...problems import ProjectionProblem, Status, TransportProblem
from ...problems.catalogue import Count, Natural, NonNegative, Positive
from ..interface import Answer, Run, solver
from ..reformulation.balancing import shortage
from ..reformulation.general_form import transport_for_epsilon
from .ascent import Dilation, Growth, Settings, Shrinking, maximise
from .dual_function import DualFunction
from .feasibility import infeasibility
from .form import from_projection, from_transport
from .units import SMALLEST_MARGIN, SMALLEST_MULTIPLIER, default_epsilon, transport_units, unit_of

# A gradient above this share of the rows' sizes has not vanished.
UNMET = 1e-7


@solver("projection", "transport")
def dual_ralg(
    problem: ProjectionProblem | TransportProblem,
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
        form = from_projection(problem, run.threads)
        units = (
            unit_of(form.row_sizes / form.row_gives(), SMALLEST_MULTIPLIER),
            unit_of(form.row_sizes, SMALLEST_MARGIN),
        )
        return _project(problem, DualFunction(form), settings.in_units(units, h0, eps_u, eps_g), run)
    balanced = transport_for_epsilon(problem).balanced()
    if balanced.surplus < 0:
        return shortage(balanced)
    units = transport_units(balanced)
    epsilon = epsilon or default_epsilon(units)
    dual = DualFunction(from_transport(balanced, epsilon, run.threads))
    answer = maximise(dual, settings.in_units(units, h0, eps_u, eps_g), run)
    answer.epsilon = answer.details["epsilon"] = epsilon
    answer.point = None if answer.point is None else balanced.point_from(answer.point)
    return answer


def _project(problem: ProjectionProblem, dual: DualFunction, settings: Settings, run: Run) -> Answer:
    answer = maximise(dual, settings, run)
    is_unmet = answer.details["gradient_norm"] > UNMET * dual.row_sizes.min(initial=np.inf)
    # With no ceiling, the paper's test (8) can never hold.
    if (
        dual.ceiling == np.inf
        and is_unmet
        and answer.status != Status.TIME_LIMIT
        and (proof := infeasibility(problem, run))
    ):
        return replace(proof, iterations=answer.iterations, details=answer.details)
    return answer
