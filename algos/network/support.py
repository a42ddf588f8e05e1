"""The support method of Pilipchuk and Komandina (1989). Numbers in brackets are the paper's equations."""

from collections.abc import Sequence

import numpy as np

from ...problems import InputError, NetworkProblem, Status
from ...problems.arrays import Floats, numbers
from ...problems.catalogue import Natural, NonNegative
from ..interface import Answer, Run, solver
from ..reformulation.big_m import solve_without_big_m
from .embedding import Embedding
from .phases import SIDE_BATCH, Simplex
from .plain_pivots import Pricing, Stop
from .side_pivots import run_support_pivots
from .side_rows import no_direction

# A start may miss its constraints by this share of the largest flow; the first phase mends the rest.
START_TOLERANCE = 1e-6
# One batch of iterations prices at most about this many arcs before the clock is read.
BATCH_ARCS = 10**7


@solver("network")
def support(
    problem: NetworkProblem,
    run: Run,
    *,
    epsilon: NonNegative = 0.0,
    start: Sequence[float] | None = None,
    max_iterations: Natural | None = None,
) -> Answer:
    """The paper's method: move the variable with the largest estimate until β is at most `epsilon`."""
    if start is not None:
        return _solve(Embedding(problem, _checked_start(problem, start)), run, epsilon, max_iterations)
    return solve_without_big_m(
        problem, lambda problem: _solve(Embedding(problem), run, epsilon, max_iterations)
    )


def _solve(embedding: Embedding, run: Run, epsilon: float, max_iterations: int | None) -> Answer:
    method = SupportMethod(embedding, run, epsilon, max_iterations)
    answer = embedding.restore(method.solve())
    answer.details = {"first_phase_iterations": method.first_phase_pivots}
    if method.is_feasible and answer.status != Status.UNBOUNDED:
        answer.details["beta"] = method.beta
    if answer.status == Status.OPTIMAL and method.beta > 0:
        answer.status, answer.message = Status.FEASIBLE, f"β = {method.beta:.6g} is within ε"
    return answer


class SupportMethod(Simplex):
    """A support is the basis without its artificials: the tree less its root is the paper's forest."""

    def __init__(self, embedding: Embedding, run: Run, epsilon: float, max_iterations: int | None) -> None:
        super().__init__(embedding.flows, run, max_iterations)
        self.offset, self.epsilon = embedding.offset, epsilon
        self.beta, self.first_phase_pivots = np.inf, 0

    def drive_out(
        self, artificials: slice, worth: Floats, weights: Floats | float, penalties: list[float]
    ) -> None:
        """A true first phase, with no look at the costs, and none at all from a feasible start."""
        self.basis.refresh()
        if self.carries_flow(artificials, weights):
            self.first_phase(artificials, weights)
        self.basis.arcs.cost[artificials] = self.basis.arcs.capacity[artificials] = 0.0
        self.first_phase_pivots = self.pivots

    def pivot(self, pricing: Pricing, most: int, objective: float, bland: bool) -> Stop:
        basis = self.basis
        most = min(most, SIDE_BATCH, BATCH_ARCS // basis.arcs.cost.size + 1)
        log = np.empty((most + 1, 2))
        direction = no_direction(basis.root + 1, basis.side.extras.size)
        epsilon = self.epsilon if self.is_feasible else 0.0
        stop = run_support_pivots(
            basis.arcs, basis.tree, basis.side, direction, pricing, most, self.slack, bland, epsilon, log
        )
        if self.is_feasible:
            # Where a batch ends the next begins, so only the final one records its last point.
            for at, (beta, saving) in enumerate(log[: max(stop.pivots, 1)].tolist()):
                self.run.record(self.pivots + at, objective, objective - beta)
                objective -= saving
            self.beta = float(log[stop.pivots, 0])
        return stop


def _checked_start(problem: NetworkProblem, start: Sequence[float]) -> Floats:
    point, program = numbers("start", start, (problem.size,)), problem.program()
    misses = np.abs(program.matrix @ point - program.row_lower), program.lower - point, point - program.upper
    miss = float(np.concatenate(misses).max())
    if miss > START_TOLERANCE * np.abs(point).max(initial=0.0):
        raise InputError(f"support: start is not a feasible flow: it misses a constraint by {miss:g}")
    return point
