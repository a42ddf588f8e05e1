"""The integral simplex method of Yanev (1979), whose stopping rule is not a proof."""

import numpy as np

from ...problems import LocationProblem, Status
from ...problems.arrays import Floats
from ...problems.catalogue import Natural
from ..interface import Answer, Run, limit_reached, solver
from ..reformulation.sizes import big_m_threshold
from .compact_basis import Column, first_basis
from .integral_pivots import BLOCKED, CYCLING, PROVED, RUNNING, Tally, run_pivots
from .location_bnb import BranchAndBound, unserved_customer

# With real costs, a reduced cost counts beyond this share of the largest cost that is not a big M.
PRICING_TOLERANCE = 1e-13
# Iterations between two looks at the clock are about this number over the number of links.
BATCH_LINKS = 1_000_000
_REASONS = {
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
    return _finished(problem, run, method, answer) if finish and answer.status != Status.OPTIMAL else answer


class IntegralSimplex:
    """A plant that pays to be open is opened beforehand, and a forbidden link is given a prohibitive cost."""

    def __init__(self, problem: LocationProblem) -> None:
        self.problem = problem
        self.fixed = np.maximum(problem.fixed_cost, 0.0)
        self.cost = problem.cost
        allowed = np.isfinite(problem.cost)
        largest = float(np.abs(problem.cost).max(where=allowed, initial=0.0) + self.fixed.max())
        if not allowed.all():
            self.cost = np.where(allowed, problem.cost, 3 * largest or 1.0)
        sizes = np.abs(np.append(self.fixed, problem.cost[allowed]))
        ordinary = sizes.max(where=sizes < big_m_threshold(sizes), initial=0.0)
        self.tolerance = PRICING_TOLERANCE * float(ordinary) * problem.shape[1]
        self.basis = first_basis(self.fixed, self.cost)
        self.column = Column(*np.zeros((2, problem.shape[1]), np.int64))
        objective = float(self.basis.prices.sum() + np.minimum(problem.fixed_cost, 0.0).sum())
        self.progress = Tally(RUNNING, 0, 0, 0, objective, 0, 0)

    def advance(self, until: int) -> None:
        """Pivot until it stops, or has made `until` pivots in all."""
        self.progress = run_pivots(
            self.fixed, self.cost, self.basis, self.column, self.tolerance, self.progress, until
        )

    def answer(self, at_limit: Status) -> Answer:
        progress = self.progress
        point, rerouted = self._point()
        stop, message = _REASONS.get(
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
            status, point, self.basis.prices, iterations=progress.iterations, message=message, details=details
        )

    def _point(self) -> tuple[Floats, int]:
        """The vertex itself, with no customer moved to a cheaper plant unless its link is forbidden."""
        basis, problem = self.basis, self.problem
        values = np.append(basis.values, 0)  # so that NOWHERE reads as zero
        is_open = values[basis.plant_at] > 0
        twins = values[basis.twin_at].reshape(problem.shape)
        served_by = np.where(
            basis.key_is_link.reshape(problem.shape), is_open[:, None] - twins, twins
        ).argmax(axis=0)
        stranded = np.flatnonzero(np.isinf(problem.cost[served_by, np.arange(served_by.size)]))
        is_open |= problem.fixed_cost < 0
        for customer in stranded:
            served_by[customer] = np.argmin(problem.cost[:, customer] + self.fixed * ~is_open)
            is_open[served_by[customer]] = True
        return np.concatenate([is_open, served_by], dtype=np.float64), stranded.size


def _finished(problem: LocationProblem, run: Run, method: IntegralSimplex, answer: Answer) -> Answer:
    search = BranchAndBound(problem, run)
    if answer.point is not None:
        search.consider(answer.point[: problem.shape[0]] > 0)
    exact = search.solve()
    exact.details = answer.details | {
        "simplex_objective": method.progress.objective,
        "search_iterations": exact.iterations,
    }
    exact.iterations, exact.message = answer.iterations, "finished by location_bnb"
    return exact
