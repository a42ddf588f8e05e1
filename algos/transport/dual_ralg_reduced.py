"""The r-algorithm on min(m, n) multipliers, which Stetsyuk, Nurminsky and Solomon (2013) propose but do not build.

The ε-regularised transport problem, their (12) to (15), has a constraint for each supplier and each consumer. Only the
smaller of these two sets is dualised, with multipliers u. The Lagrangian then separates into a continuous quadratic
knapsack problem for each member k of the larger set:

    min Σⱼ (cₖⱼ + uⱼ)·xₖⱼ + ε·xₖⱼ²  subject to  Σⱼ xₖⱼ = bₖ  and the bounds on xₖⱼ.

Its solution is xₖⱼ = clip((λₖ − cₖⱼ − uⱼ) / 2ε), where the dual λₖ is a root of the piecewise linear equation
Σⱼ xₖⱼ = bₖ. The gradient of the reduced ψ is the residual of the dualised constraints. The rest is as in dual_ralg.py.

    c, x, x_low, x_up   Knapsacks.cost, x, lower, upper; transposed if there are fewer suppliers than consumers
    Aᵢ or Bⱼ            Knapsacks.rhs: the paper's supplies or demands, bₖ above
    u, ψ                multipliers, ReducedDual
    ε, 1/2ε             epsilon, inverse_hessian
    λ (our symbol)      Knapsacks.duals
"""

from typing import NamedTuple

import numpy as np

from ...problems import Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.options import Count, Natural, NonNegative, Positive
from ..interface import Answer, Run, solver
from ..projection.dual_function import DualFunction
from ..projection.form import Form, from_transport
from ..projection.r_algorithm import Dilation, Growth, Settings, Shrinking, maximise
from ..projection.units import default_epsilon, transport_units
from ..reformulation.balancing import shortage
from ..runtime.compiled import vector_kernel, vector_step
from ..runtime.thread_pool import part_range

MAX_KNAPSACK_STEPS = 200
# A knapsack is infeasible if its bounds miss its right-hand side by this relative amount; less is rounding.
ROUNDING = 1e-12


class Knapsacks(NamedTuple):
    """The quadratic knapsack problems. Problem k has row k of each matrix and entry k of each vector."""

    cost: Floats
    lower: Floats
    upper: Floats
    rhs: Floats
    duals: Floats
    x: Floats


@solver("transport")
def dual_ralg_reduced(
    problem: TransportProblem,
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
    """The r-algorithm on min(m, n) multipliers, the suppliers' or the consumers', for the ε-regularised LP."""
    balanced = problem.balanced()
    if balanced.surplus < 0:
        return shortage(balanced)
    settings = Settings(alpha, q1=q1, q2=q2, nh=nh, max_iterations=max_iterations)
    units = transport_units(balanced)
    epsilon = epsilon or default_epsilon(units)
    dual = ReducedDual(from_transport(balanced, epsilon, run.threads), balanced.shape, epsilon)
    answer = dual.infeasible_knapsack() or maximise(dual, settings.in_units(units, h0, eps_u, eps_g), run)
    answer.epsilon = answer.details["epsilon"] = epsilon
    return answer


class ReducedDual(DualFunction):
    """ψ as a function of the `dualised` rows' multipliers. The knapsacks satisfy the `eliminated` rows exactly."""

    def __init__(self, form: Form, shape: tuple[int, int], epsilon: float) -> None:
        super().__init__(form)
        m, n = shape
        self.epsilon = epsilon
        self.is_wide = m < n
        self.dualised, self.eliminated = (
            (slice(m), slice(m, None)) if self.is_wide else (slice(m, None), slice(m))
        )
        tables = (
            part.reshape(m, n) for part in (form.objective.cost, form.objective.lower, form.objective.upper)
        )
        cost, lower, upper = (np.ascontiguousarray(table.T if self.is_wide else table) for table in tables)
        self.knapsacks = Knapsacks(
            cost, lower, upper, form.row_lower[self.eliminated], cost.mean(axis=1), np.empty_like(cost)
        )
        self.row_scales = form.row_scales[self.dualised]

    def infeasible_knapsack(self) -> Answer | None:
        """A Farkas certificate, if the bounds of some knapsack cannot meet its right-hand side."""
        knapsacks, ray = self.knapsacks, np.zeros(self.form.row_scales.size)
        tolerance = ROUNDING * knapsacks.rhs
        ray[self.eliminated] = (knapsacks.upper.sum(axis=1) < knapsacks.rhs - tolerance) * 1.0 - (
            knapsacks.lower.sum(axis=1) > knapsacks.rhs + tolerance
        )
        return Answer(Status.INFEASIBLE, ray=ray) if ray.any() else None

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        parts = self.form.thread_pool.run(_solve_knapsacks, self.knapsacks, multipliers, self.epsilon)
        gradient = sum(sums for _, sums in parts) - self.form.row_lower[self.dualised]
        return sum(value for value, _ in parts), gradient

    def primal_dual(self, multipliers: Floats) -> tuple[Floats, Floats]:
        self.evaluate(multipliers)
        duals = np.empty(self.form.row_scales.size)
        duals[self.dualised], duals[self.eliminated] = -multipliers, self.knapsacks.duals
        return np.ascontiguousarray(self.knapsacks.x.T if self.is_wide else self.knapsacks.x), duals


@vector_kernel
def _solve_knapsacks(
    part: int, parts: int, knapsacks: Knapsacks, multipliers: Floats, epsilon: float
) -> tuple[float, Floats]:
    """Solve this thread's knapsacks. Returns their parts of the objective and of the dualised rows' activities."""
    objective = 0.0
    sums = np.zeros(multipliers.size)
    start, end = part_range(part, parts, len(knapsacks.x))
    for k in range(start, end):
        _solve_knapsack(knapsacks, k, multipliers, 0.5 / epsilon)
        x, cost = knapsacks.x[k], knapsacks.cost[k]
        for j in range(x.size):
            objective += (cost[j] + epsilon * x[j]) * x[j]
            sums[j] += x[j]
    return objective, sums


@vector_step
def _solve_knapsack(knapsacks: Knapsacks, k: int, multipliers: Floats, inverse_hessian: float) -> None:
    """Find λₖ by Newton's method, safeguarded by a bracket and started from its previous value."""
    dual, low, high, rhs = knapsacks.duals[k], -np.inf, np.inf, knapsacks.rhs[k]
    expansion = (rhs + 1e-300) / inverse_hessian
    for _ in range(MAX_KNAPSACK_STEPS):
        activity, interior = _minimise_at(knapsacks, k, multipliers, inverse_hessian, dual)
        knapsacks.duals[k], residual = dual, rhs - activity
        low, high = (dual, high) if residual > 0 else (low, dual)
        newton = dual + residual / (inverse_hessian * interior)
        if (
            abs(residual) <= 1e-14 * rhs
            or newton == dual
            or (interior == 0 and abs(residual) <= ROUNDING * rhs)
        ):
            return
        if low < newton < high:
            dual = newton
        elif high - low < np.inf:
            dual = (low + high) / 2
        else:
            expansion = max(8 * expansion, abs(residual) / inverse_hessian, 1e-15 * abs(dual))
            dual += expansion if residual > 0 else -expansion
        if not low < dual < high:
            return


@vector_step
def _minimise_at(
    knapsacks: Knapsacks, k: int, multipliers: Floats, inverse_hessian: float, dual: float
) -> tuple[float, float]:
    """Set row k of x for λₖ = `dual`. Returns its sum, and the number of entries strictly between their bounds."""
    x, cost, lower, upper = knapsacks.x[k], knapsacks.cost[k], knapsacks.lower[k], knapsacks.upper[k]
    activity = interior = 0.0
    for j in range(x.size):
        unclipped = inverse_hessian * (dual - cost[j] - multipliers[j])
        x[j] = min(max(unclipped, lower[j]), upper[j])
        activity += x[j]
        interior += (lower[j] < unclipped) & (unclipped < upper[j])
    return activity, interior
