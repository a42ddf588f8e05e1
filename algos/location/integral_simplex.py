"""The integral simplex method of Yanev (1979). Numbers in brackets are its equations.

Simple (uncapacitated) plant location, (1.1) to (1.4), with m plants, n customers and slacks s:

    min Σᵢⱼ cᵢⱼxᵢⱼ + Σᵢ cᵢxᵢ  subject to  Σᵢ xᵢⱼ = 1,  xᵢⱼ + sᵢⱼ = xᵢ,  x, s ≥ 0,  xᵢ binary.

The method is a primal simplex on the LP relaxation that visits only integer vertices. A column with a negative reduced
cost enters only if a row that attains the minimum ratio has the pivot element 1; otherwise the column is blocked.

An integer vertex with no better adjacent integer vertex is optimal (Theorem 3), so the paper stops when every improving
column is blocked. But one basis of a degenerate vertex does not show all its edges. We therefore report that stop as
`feasible`, and `optimal` only if no reduced cost is negative.

    cᵢ, cᵢⱼ           fixed, cost
    k                 variable, numbered as in compact_basis.py
    b(1), …, b(n)     CompactBasis.nonkey_variables; `key_is_x` gives the rest of b
    β = (C − DE)⁻¹    CompactBasis.inverse (2.1)
    π                 its first n entries are the negatives of CompactBasis.duals
    Δₖ                reduced_cost (2.2)
    α = B⁻¹aₖ         Column.alpha, from `ftran` (2.3) to (2.5); `alpha_at_key` gives the rest, (2.6) and (2.7)
    p                 position: where the basis changes, in `exchange` (2.8) to (2.11)
    t                 the negative of Column.pivot_row (2.10)
"""

import numpy as np

from ...problems import LocationProblem, Status
from ...problems.arrays import Floats
from ...problems.options import Natural
from ..interface import Answer, Run, limit_reached, solver
from ..reformulation.sizes import big_m_threshold
from ..reformulation.termination import ROUNDING, qualified, relative_gap
from .compact_basis import Column, initial_basis
from .integral_pivots import BLOCKED, CYCLING, PROVED, RUNNING, Progress, run_pivots
from .location_bnb import BranchAndBound, unserved_customer

# The reduced-cost tolerance per customer, relative to the largest cost that is not a big M.
PRICING_TOLERANCE = 1e-13
# The time limit is checked about every BATCH_LINKS / (m·n) iterations.
BATCH_LINKS = 1_000_000
_STOP_REASONS = {
    BLOCKED: ("blocked", "every improving column is blocked"),
    CYCLING: ("cycling", "the method is cycling"),
}


@solver("location")
def integral_simplex(
    problem: LocationProblem, run: Run, *, finish: bool = False, max_iterations: Natural = 1_000_000
) -> Answer:
    """The paper's method: a primal simplex that stays on integer vertices. `finish` hands its point to location_bnb."""
    if infeasible := unserved_customer(problem):
        return infeasible
    method = IntegralSimplex(problem)
    while True:
        run.record(method.progress.iterations, method.progress.objective)
        if method.progress.outcome != RUNNING or run.expired():
            break
        before = method.progress.iterations
        method.advance(min(before + BATCH_LINKS // problem.cost.size + 1, max_iterations))
        if method.progress.iterations == before and method.progress.outcome == RUNNING:
            break
    answer = method.answer(limit_reached(run))
    if answer.status == Status.OPTIMAL:
        answer = qualified(answer, method.duality_gap(), run.tolerance)
    is_proved = answer.status == Status.OPTIMAL and not answer.shortfall
    return _finished(problem, run, method, answer) if finish and not is_proved else answer


class IntegralSimplex:
    """A plant with a negative fixed cost is opened beforehand, and a forbidden link is given a prohibitive cost."""

    def __init__(self, problem: LocationProblem) -> None:
        self.problem = problem
        _, n = problem.shape
        self.fixed = np.maximum(problem.fixed_cost, 0.0)
        self.cost = problem.cost
        allowed = np.isfinite(problem.cost)
        largest = float(np.abs(problem.cost).max(where=allowed, initial=0.0) + self.fixed.max())
        if not allowed.all():
            self.cost = np.where(allowed, problem.cost, 3 * largest or 1.0)
        sizes = np.abs(np.append(self.fixed, problem.cost[allowed]))
        ordinary = sizes.max(where=sizes < big_m_threshold(sizes), initial=0.0)
        self.tolerance = PRICING_TOLERANCE * float(ordinary) * n
        self.basis = initial_basis(self.fixed, self.cost)
        self.column = Column(*np.zeros((2, n), np.int64))
        objective = float(self.basis.duals.sum() + np.minimum(problem.fixed_cost, 0.0).sum())
        self.progress = Progress(RUNNING, 0, 0, 0, objective, 0, 0)

    def advance(self, until: int) -> None:
        """Pivot until the method stops, or has made `until` pivots in all."""
        self.progress = run_pivots(
            self.fixed, self.cost, self.basis, self.column, self.tolerance, self.progress, until
        )

    def answer(self, at_limit: Status) -> Answer:
        progress = self.progress
        point, rerouted = self._point()
        stop, message = _STOP_REASONS.get(
            progress.outcome, ("proved" if progress.outcome == PROVED else str(at_limit), "")
        )
        status = {PROVED: Status.OPTIMAL, RUNNING: at_limit}.get(progress.outcome, Status.FEASIBLE)
        if message:
            message = f"stopped without a proof: {message}"
        if rerouted:
            message += f"{'; ' if message else ''}{rerouted} customers were moved off forbidden links"
        details = {
            "stop": stop,
            "iterations_to_best": progress.to_best,
            "improving_iterations": progress.improving,
        }
        return Answer(
            status, point, self.basis.duals, iterations=progress.iterations, message=message, details=details
        )

    def duality_gap(self) -> float:
        """Relative, and computed afresh: the reduced costs that pricing ignores may outweigh a small objective."""
        point, (m, n), duals = self._point()[0], self.problem.shape, self.basis.duals
        cost = self.problem.cost
        objective = self.problem.fixed_cost @ point[:m] + cost[point[m:].astype(int), np.arange(n)].sum()
        slacks = self.problem.fixed_cost - np.maximum(duals - cost, 0.0).sum(axis=1)
        gap = objective - duals.sum() - np.minimum(slacks, 0.0).sum()
        return relative_gap(float(gap + ROUNDING * np.abs(duals).sum()), float(objective))

    def _point(self) -> tuple[Floats, int]:
        """The current vertex, with any customer on a forbidden link reassigned, and the number of those."""
        basis, problem = self.basis, self.problem
        values = np.append(basis.values, 0)  # so that NOWHERE reads as zero
        is_open = values[basis.plant_position] > 0
        nonkeys = values[basis.nonkey_position].reshape(problem.shape)
        served_by = np.where(
            basis.key_is_x.reshape(problem.shape), is_open[:, None] - nonkeys, nonkeys
        ).argmax(axis=0)
        on_forbidden_link = np.flatnonzero(np.isinf(problem.cost[served_by, np.arange(served_by.size)]))
        is_open |= problem.fixed_cost < 0
        for customer in on_forbidden_link:
            served_by[customer] = np.argmin(problem.cost[:, customer] + self.fixed * ~is_open)
            is_open[served_by[customer]] = True
        return np.concatenate([is_open, served_by], dtype=np.float64), on_forbidden_link.size


def _finished(problem: LocationProblem, run: Run, method: IntegralSimplex, answer: Answer) -> Answer:
    """Solve to optimality by branch and bound, with the simplex method's point as the first incumbent."""
    search = BranchAndBound(problem, run)
    if answer.point is not None:
        search.offer_solution(answer.point[: problem.fixed_cost.size] > 0)
    exact = search.solve()
    exact.details = answer.details | {
        "simplex_objective": method.progress.objective,
        "search_iterations": exact.iterations,
    }
    exact.iterations, exact.message = answer.iterations, "finished by location_bnb"
    return exact
