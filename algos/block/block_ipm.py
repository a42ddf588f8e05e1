"""Our interior-point method for block hierarchies."""

from dataclasses import replace

import numpy as np

from ...problems import BlockProblem, ProjectionProblem, Status
from ...problems.arrays import Floats, typical_size
from ...problems.catalogue import Natural
from ...problems.program import Program, steepest_ray
from ...problems.signed_tree import SignedTree
from ..interface import Answer, Run, Stopped, Unsupported, limit_reached, solver
from ..reformulation.big_m import solve_without_big_m
from ..runtime.thread_pool import ThreadPool
from .detection import SMALLEST_FOR_IPM, Structure, tree_for
from .interior.evidence import LEAST_GAIN, certificate, is_ray, least_violation
from .interior.iteration import Measures
from .interior.path import CentralPath, Estimate
from .scaling import Scaled, scaled

STALLED = "the interior point stalled"
# An LP's optimum below this share of its scale is finished by crossover.
NEAR_ZERO = 1e-5


@solver("block", "projection")
def block_ipm(
    problem: BlockProblem | ProjectionProblem,
    run: Run,
    *,
    crossover: bool = False,
    structure: Structure = "tree",
    correctors: Natural | None = None,
    max_iterations: Natural = 500,
) -> Answer:
    """A regularised predictor-corrector method on nested Schur complements. `crossover` ends at a vertex."""
    is_quadratic = isinstance(problem, ProjectionProblem)
    if is_quadratic and problem.objective != "quadratic":
        raise Unsupported("it takes linear and quadratic objectives only")
    if is_quadratic and crossover:
        raise Unsupported("crossover is for linear programs")
    tree = tree_for(problem, structure, SMALLEST_FOR_IPM)

    def method(problem: BlockProblem | ProjectionProblem) -> Answer:
        return _solve(
            InteriorPoint(scaled(problem.program()), tree, run, correctors, max_iterations), crossover
        )

    return solve_without_big_m(problem, method)


def _solve(method: "InteriorPoint", crossover: bool) -> Answer:
    model, tree, run = method.model, method.tree, method.run
    is_quadratic = model.program.quadratic is not None
    try:
        answer, estimate = method.solve()
    except Stopped as stop:
        answer = Answer(stop.status)
    else:
        crossover = crossover or (not is_quadratic and _is_near_zero(model, estimate))
        if answer is not None and not (crossover and answer.status == Status.OPTIMAL):
            answer = model.restore(answer)
        elif is_quadratic:
            # The best point is a claim like any other: the verifier decides.
            answer = model.restore(Answer(Status.OPTIMAL, estimate.point, estimate.duals, message=STALLED))
        else:
            answer = _finished_by_simplex(model, tree, run, estimate, stalled=answer is None)
    answer.iterations, answer.details["tree_nodes"] = method.iterations, tree.parent.size
    return answer


def _is_near_zero(model: Scaled, estimate: Estimate) -> bool:
    """An interior point only approaches such an optimum, so its relative error would stay large."""
    cost = model.program.cost
    return bool(cost.any()) and abs(estimate.objective) < NEAR_ZERO * max(
        abs(float(cost @ estimate.point)), 10.0
    )


def _finished_by_simplex(
    model: Scaled, tree: SignedTree, run: Run, estimate: Estimate, *, stalled: bool
) -> Answer:
    # Only here, as it is seldom needed and slow to load.
    from .simplex.descent import Settings
    from .simplex.phases import Phases

    start = (estimate.point, estimate.duals) if estimate.error < 1 else ()
    answer = Phases(model, tree, Settings(), run).solve(*start)
    answer.details = {"pivots": answer.iterations} | ({"finished_by": "block_simplex"} if stalled else {})
    answer.message = f"{STALLED}, and block_simplex finished" if stalled else ""
    return answer


class InteriorPoint:
    def __init__(
        self, model: Scaled, tree: SignedTree, run: Run, correctors: int | None, max_iterations: int
    ) -> None:
        self.model, self.tree, self.run, self.correctors = model, tree, run, correctors
        self.iterations, self.max_iterations = 0, max_iterations
        self.thread_pool = ThreadPool.for_work(run.threads, model.program.matrix.nnz)

    def solve(self) -> tuple[Answer | None, Estimate]:
        """The scaled answer, if one is reached, and the best point on the way."""
        model, program = self.model, self.model.program
        costs = np.abs(program.cost / model.column_scales)
        small_costs = np.minimum(np.maximum(costs, typical_size(costs, rank=0.05)) * model.column_scales, 1.0)
        best = self._follow(
            replace(program, constant=model.constant / model.cost_scale), self.tree, small_costs
        )
        if best.is_acceptable:
            return Answer(Status.OPTIMAL, best.point, best.duals), best
        nearest = self._follow(*least_violation(program, self.tree))
        if (proof := certificate(program, nearest.duals)) is not None:
            return Answer(Status.INFEASIBLE, ray=proof), best
        if program.quadratic is None and nearest.is_acceptable and nearest.objective <= LEAST_GAIN / 100:
            ray = self._follow(steepest_ray(program), self.tree).point
            if is_ray(program, ray):
                return Answer(Status.UNBOUNDED, nearest.point[: ray.size], ray=ray), best
        return None, best

    def _follow(self, program: Program, tree: SignedTree, small_costs: Floats | None = None) -> Estimate:
        def on_iteration(now: Measures) -> None:
            if self.run.expired() or self.iterations >= self.max_iterations:
                raise Stopped(limit_reached(self.run))
            if small_costs is not None:
                scale = self.model.cost_scale
                self.run.record(self.iterations, scale * now.objective, scale * now.bound, now.primal)
            self.iterations += 1

        return CentralPath(program, tree, self.thread_pool, small_costs).follow(self.correctors, on_iteration)
