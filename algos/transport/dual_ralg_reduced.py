"""The r-algorithm on min(m, n) multipliers, which Stetsyuk, Nurminsky and Solomon (2013) propose.

With the short side's multipliers fixed, each line of the long side is a quadratic knapsack, and is met exactly.
"""

from typing import NamedTuple

import numpy as np

from ...problems import Status, TransportProblem
from ...problems.arrays import Floats
from ...problems.catalogue import Count, Natural, NonNegative, Positive
from ..interface import Answer, Run, solver
from ..projection.ascent import Dilation, Growth, Settings, Shrinking, maximise
from ..projection.dual_function import DualFunction
from ..projection.form import Form, from_transport
from ..projection.units import default_epsilon, transport_units
from ..reformulation.balancing import shortage
from ..runtime.compiled import vector_kernel, vector_step
from ..runtime.thread_pool import part_range

MOST_KNAPSACK_STEPS = 200
# A line that cannot be met by this share of its margin proves infeasibility; less is rounding.
ROUNDING = 1e-12


class Lines(NamedTuple):
    """The long side's lines, one to a row."""

    cost: Floats
    lower: Floats
    upper: Floats
    totals: Floats
    prices: Floats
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
    """The r-algorithm on the shorter side's multipliers only, for the ε-regularised LP."""
    balanced = problem.balanced()
    if balanced.surplus < 0:
        return shortage(balanced)
    settings = Settings(alpha, q1=q1, q2=q2, nh=nh, max_iterations=max_iterations)
    units = transport_units(balanced)
    epsilon = epsilon or default_epsilon(units)
    dual = ReducedDual(from_transport(balanced, epsilon, run.threads), balanced.shape, epsilon)
    answer = dual.unmeetable_line() or maximise(dual, settings.in_units(units, h0, eps_u, eps_g), run)
    answer.epsilon = answer.details["epsilon"] = epsilon
    return answer


class ReducedDual(DualFunction):
    def __init__(self, form: Form, shape: tuple[int, int], epsilon: float) -> None:
        super().__init__(form)
        m, n = shape
        self.epsilon = epsilon
        self.is_wide = shape[0] < shape[1]
        self.short, self.long = (slice(m), slice(m, None)) if self.is_wide else (slice(m, None), slice(m))
        tables = (
            part.reshape(m, n) for part in (form.objective.cost, form.objective.lower, form.objective.upper)
        )
        cost, lower, upper = (np.ascontiguousarray(table.T if self.is_wide else table) for table in tables)
        self.lines = Lines(
            cost, lower, upper, form.row_lower[self.long], cost.mean(axis=1), np.empty_like(cost)
        )
        self.row_sizes = form.row_sizes[self.short]

    def unmeetable_line(self) -> Answer | None:
        lines, ray = self.lines, np.zeros(self.form.row_sizes.size)
        room = ROUNDING * lines.totals
        ray[self.long] = (lines.upper.sum(axis=1) < lines.totals - room) * 1.0 - (
            lines.lower.sum(axis=1) > lines.totals + room
        )
        return Answer(Status.INFEASIBLE, ray=ray) if ray.any() else None

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        parts = self.form.thread_pool.run(_fill_lines, self.lines, multipliers, self.epsilon)
        return sum(value for value, _ in parts), sum(sums for _, sums in parts) - self.form.row_lower[
            self.short
        ]

    def evidence(self, multipliers: Floats) -> tuple[Floats, Floats]:
        self.evaluate(multipliers)
        duals = np.empty(self.form.row_sizes.size)
        duals[self.short], duals[self.long] = -multipliers, self.lines.prices
        return np.ascontiguousarray(self.lines.x.T if self.is_wide else self.lines.x), duals


@vector_kernel
def _fill_lines(
    part: int, parts: int, lines: Lines, multipliers: Floats, epsilon: float
) -> tuple[float, Floats]:
    """Returns the objective, and the short side's sums."""
    objective = 0.0
    sums = np.zeros(multipliers.size)
    start, end = part_range(part, parts, len(lines.x))
    for line in range(start, end):
        _fill_line(lines, line, multipliers, 0.5 / epsilon)
        x, cost = lines.x[line], lines.cost[line]
        for at in range(x.size):
            objective += (cost[at] + epsilon * x[at]) * x[at]
            sums[at] += x[at]
    return objective, sums


@vector_step
def _fill_line(lines: Lines, line: int, multipliers: Floats, give: float) -> None:
    """Find the price at which the line's cells add up to its total: Newton steps in a bracket, from the last price."""
    price, low, high, total = lines.prices[line], -np.inf, np.inf, lines.totals[line]
    stride = (total + 1e-300) / give
    for _ in range(MOST_KNAPSACK_STEPS):
        filled, free = _fill_at(lines, line, multipliers, give, price)
        lines.prices[line], lack = price, total - filled
        low, high = (price, high) if lack > 0 else (low, price)
        newton = price + lack / (give * free)
        if abs(lack) <= 1e-14 * total or newton == price or (free == 0 and abs(lack) <= ROUNDING * total):
            return
        if low < newton < high:
            price = newton
        elif high - low < np.inf:
            price = (low + high) / 2
        else:
            stride = max(8 * stride, abs(lack) / give, 1e-15 * abs(price))
            price += stride if lack > 0 else -stride
        if not low < price < high:
            return


@vector_step
def _fill_at(lines: Lines, line: int, multipliers: Floats, give: float, price: float) -> tuple[float, float]:
    x, cost, lower, upper = lines.x[line], lines.cost[line], lines.lower[line], lines.upper[line]
    filled = free = 0.0
    for at in range(x.size):
        wanted = give * (price - cost[at] - multipliers[at])
        x[at] = min(max(wanted, lower[at]), upper[at])
        filled += x[at]
        free += (lower[at] < wanted) & (wanted < upper[at])
    return filled, free
