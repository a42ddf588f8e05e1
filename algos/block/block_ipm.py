"""Mehrotra's predictor-corrector interior-point method, with nested Schur complements along the block tree.

With a slack column for each inequality, and a diagonal Q that is zero for an LP, the scaled problem is

    minimise cᵀx + ½xᵀQx  subject to  Ax = b,  l ≤ x ≤ u.

The rows have duals y. Each finite bound has a slack s > 0 and a multiplier z > 0, with subscript l or u where it
matters; ± is + at a lower bound and − at an upper one. Products and quotients of vectors are taken entry by entry.
The iterates need not be feasible. They follow the weighted central path, on which s·z = w·μ and these residuals vanish:

    r_p = b − Ax,    r_d = c + Qx − Aᵀy − z_l + z_u,    r_b = s_l − (x − l) or s_u − (u − x).

A Newton direction has ds = ±dx − r_b and z·ds + s·dz = r_c, for a chosen r_c. Eliminating ds and dz leaves the KKT
system. Its primal and dual regularisation δ is a proximal term centred at the iterate, and makes it quasi-definite:

    −Θ⁻¹·dx + Aᵀ·dy = g         Θ⁻¹ = δ + Q + z_l/s_l + z_u/s_u
       A·dx +  δ·dy = r_p       g = r_d − ((r_c + z·r_b)/s)_l + ((r_c + z·r_b)/s)_u

The steps, and where they are in `interior/`. `iteration.next_iterate` runs 3 to 8, and then 1 and 2 at the new iterate.

    0  starting point                                       starting_point.set_starting_point
    1  residuals r_p, r_d and r_b                           residuals.compute_residuals, iterate.bound_residual
    2  complementarity sᵀz, and μ = sᵀz/Σw                  residuals.measure
    3  Θ, and the factorisation of the KKT system           directions.set_theta, kkt.factor_kkt
    4  predictor: r_c = −s·z; a step along it gives μ_aff   iteration._predictor_corrector, which also runs 5 to 7
    5  centring parameter σ = (μ_aff/μ)³                    iteration._predictor_corrector
    6  corrector: r_c = w·σμ − s·z − ds_aff·dz_aff          directions.set_complementarity_rhs
    7  Gondzio correctors: add to r_c to centre each s·z    directions.add_gondzio_correction
    8  step lengths α_p and α_d, and the step               directions._ratio_test, iteration._step_length;
                                                            directions.take_step
    9  termination: converged, stalled or diverged          path.CentralPath.follow, on the error from residuals.measure

Each direction of 4, 6 and 7 is one `iteration._newton_direction`, which calls `kkt.solve_kkt` with the same factors.
`correctors` is the most Gondzio correctors in an iteration. By default there are up to three, by the cost of a
sparse factorisation. The other modules:

    layout         the standard form, in the tree's elimination order
    fronts         symbolic analysis: which nodes become dense frontal matrices
    multifrontal   their factorisation, in which each node passes a Schur complement to its parent
    remainder      the sparse factorisation of the other nodes, whose matrix `assembly` builds
    matvec         products with A and Aᵀ
    workers        each thread's nodes, rows and columns
    polishing      an active-set finish for a QP

The symbols, which are the customary ones and not those of any one paper, and their names in the code:

    A, Aᵀ          Equations.matrix, .transpose       x, y, s, z    Point.x, .y, .s, .z
    b, c, Q        Data.rhs, .cost, .hessian          dx, ..., dz   the same fields of a `direction`
    l, u           Data.bounds[LOWER], [UPPER]        r_d, r_p      Workspace.residuals
    w, Σw          Data.path_weights, .total_weight   r_c, g        Workspace.r_c, .g
    Θ              Equations.theta                    μ, σ, σμ      Measures.mu; the locals sigma, target_mu
    δ              Measures.regularisation            α_p, α_d      primal_step, dual_step; step_lengths
"""

from dataclasses import replace

import numpy as np

from ...problems import BlockProblem, ProjectionProblem, Status
from ...problems.arrays import Floats, typical_size
from ...problems.options import Natural, Positive
from ...problems.program import Program, steepest_ray
from ...problems.signed_tree import SignedTree
from ..interface import Answer, Run, Stopped, Unsupported, iteration_limit, limit_reached, solver
from ..reformulation.big_m import solve_without_big_m
from ..reformulation.termination import MOST_NONZEROS_TO_SOLVE_AGAIN, qualified
from ..runtime.thread_pool import ThreadPool
from .certificates import MIN_IMPROVEMENT, elastic_program, farkas_certificate, is_unbounded_ray
from .detection import SMALLEST_FOR_IPM, Structure, found_tree, own_tree
from .interior.iteration import Measures
from .interior.path import CentralPath, Estimate
from .interior.polishing import polished
from .interior.remainder import LONG_COLUMN
from .presolve.presolved import is_promising, solve_presolved
from .scaling import Scaled, scaled
from .snapping import snapped

STALLED = "the interior point stalled"
# An LP's optimum below this fraction of its scale is finished by crossover.
NEAR_ZERO = 1e-5
# The iterates grow with the largest row bound that zero misses, so in the scaled model it is at most this.
LARGEST_DEMAND = 2.0**14
# By default no tree is sought in a smaller model, nor in one whose columns are all short.
FEWEST_NONZEROS_FOR_DETECTION, SHORT_MEAN_COLUMN = 15_000, 4


@solver("block", "projection")
def block_ipm(
    problem: BlockProblem | ProjectionProblem,
    run: Run,
    *,
    crossover: bool = False,
    structure: Structure = "tree",
    correctors: Natural | None = None,
    max_iterations: Natural = 500,
    presolve: bool | None = None,
    max_flops: Positive | None = None,
    max_pivots: Natural | None = None,
) -> Answer:
    """A regularised predictor-corrector method on nested Schur complements. `crossover` ends at a vertex."""
    is_quadratic = isinstance(problem, ProjectionProblem)
    if is_quadratic and problem.objective != "quadratic":
        raise Unsupported("it takes linear and quadratic objectives only")
    if is_quadratic and crossover:
        raise Unsupported("crossover is for linear programs")
    if presolve and (is_quadratic or crossover):
        raise Unsupported("presolve is for linear programs, without crossover")

    def on_program(program: Program, tree: SignedTree | None) -> Answer:
        is_pointless = structure == "tree" and not _may_gain_from_a_tree(program)
        tree = tree or found_tree(program, "none" if is_pointless else structure, SMALLEST_FOR_IPM)
        method = InteriorPoint(
            scaled(program, largest=LARGEST_DEMAND),
            tree,
            run,
            correctors,
            max_iterations,
            max_flops or np.inf,
        )
        return _solve(program, method, crossover, iteration_limit(max_pivots))

    def on_problem(problem: BlockProblem | ProjectionProblem) -> Answer:
        program, tree = problem.program(), own_tree(problem, structure)
        if presolve or (presolve is None and not (is_quadratic or crossover) and is_promising(program)):
            return solve_presolved(program, tree, run, on_program)
        return on_program(program, tree)

    return solve_without_big_m(problem, on_problem)


def _may_gain_from_a_tree(program: Program) -> bool:
    """A tree gives dense fronts, and weights to linking columns. With short columns there are neither."""
    matrix = program.matrix
    has_long_columns = (
        matrix.nnz > SHORT_MEAN_COLUMN * program.cost.size or np.diff(matrix.indptr).max() > LONG_COLUMN
    )
    return bool(matrix.nnz >= FEWEST_NONZEROS_FOR_DETECTION and has_long_columns)


def _solve(program: Program, method: "InteriorPoint", crossover: bool, max_pivots: int) -> Answer:
    try:
        answer, estimate = method.solve()
    except Stopped as stop:
        answer = Answer(stop.status)
    else:
        if answer is not None and answer.status != Status.OPTIMAL:
            answer = method.model.restore(answer)
        else:
            answer = _finished(program, method, estimate, crossover, max_pivots, stalled=answer is None)
    answer.iterations, answer.details["tree_nodes"] = method.iterations, method.tree.parent.size
    return answer


def _finished(
    program: Program,
    method: "InteriorPoint",
    estimate: Estimate,
    crossover: bool,
    max_pivots: int,
    *,
    stalled: bool,
) -> Answer:
    """An iterate that is not accurate in the unscaled problem is finished by crossover or, in a QP, polished."""
    model, run = method.model, method.run
    answer = model.restore(Answer(Status.OPTIMAL, estimate.point, estimate.duals))
    assert answer.point is not None and answer.duals is not None
    if program.quadratic is not None:
        error, answer.point, answer.duals = polished(program, answer.point, answer.duals, run)
        return qualified(replace(answer, message=STALLED * stalled), error, run.tolerance)
    if not program.cost.any():
        # Any feasible point is optimal, which duals of zero prove and tiny ones do not.
        answer.duals[:] = 0.0
    if not (crossover or stalled) and _is_cone(program):
        answer.point = np.zeros(answer.point.size)
        return answer
    if not (crossover or stalled or _is_near_zero(model, estimate)):
        answer.point, error = snapped(program, answer.point, answer.duals, run.tolerance)
        if error <= run.tolerance or program.matrix.nnz > MOST_NONZEROS_TO_SOLVE_AGAIN:
            return qualified(answer, error, run.tolerance)
    return _finished_by_simplex(program, model, method.tree, run, estimate, max_pivots, stalled=stalled)


def _is_cone(program: Program) -> bool:
    """Whether every finite bound is zero. The origin is then optimal, if anything is."""
    bounds = np.concatenate([program.row_lower, program.row_upper, program.lower, program.upper])
    return not bounds[np.isfinite(bounds)].any()


def _is_near_zero(model: Scaled, estimate: Estimate) -> bool:
    """An interior point only approaches an optimum near zero, so its relative error would stay large."""
    cost = model.program.cost
    return bool(cost.any()) and abs(estimate.objective) < NEAR_ZERO * max(
        abs(float(cost @ estimate.point)), 10.0
    )


def _finished_by_simplex(
    program: Program,
    model: Scaled,
    tree: SignedTree,
    run: Run,
    estimate: Estimate,
    max_pivots: int,
    *,
    stalled: bool,
) -> Answer:
    """Crossover: the simplex method, started from the estimate unless that is too inaccurate."""
    # Imported only here, as the simplex method is seldom needed and slow to load.
    from .simplex.accuracy import solve_accurately
    from .simplex.descent import Settings

    start = (estimate.point, estimate.duals) if estimate.error < 1 else ()
    answer = solve_accurately(program, model, tree, Settings(max_iterations=max_pivots), run, start)
    answer.details = {"pivots": answer.iterations} | ({"finished_by": "block_simplex"} if stalled else {})
    outcome = "finished" if answer.status.is_answer else "did not finish"
    answer.message = f"{STALLED}, and block_simplex {outcome}" if stalled else ""
    return answer


class InteriorPoint:
    def __init__(
        self,
        model: Scaled,
        tree: SignedTree,
        run: Run,
        correctors: int | None,
        max_iterations: int,
        max_flops: float,
    ) -> None:
        self.model, self.tree, self.run, self.correctors = model, tree, run, correctors
        self.iterations, self.max_iterations, self.max_flops = 0, max_iterations, max_flops
        self.thread_pool = ThreadPool.for_work(run.threads, model.program.matrix.nnz)

    def solve(self) -> tuple[Answer | None, Estimate]:
        """The scaled answer, or None after a stall; and the best iterate."""
        model, program = self.model, self.model.program
        costs = np.abs(program.cost / model.column_scales)
        reference_costs = np.minimum(
            np.maximum(costs, typical_size(costs, rank=0.05)) * model.column_scales, 1.0
        )
        best = self._follow(
            replace(program, constant=model.constant / model.cost_scale), self.tree, reference_costs
        )
        if best.is_acceptable:
            return Answer(Status.OPTIMAL, best.point, best.duals), best
        # No optimum was reached. Phase 1 tests for infeasibility and, if the LP is feasible, a ray is sought.
        phase_1 = self._follow(*elastic_program(program, self.tree))
        if (proof := farkas_certificate(program, phase_1.duals)) is not None:
            return Answer(Status.INFEASIBLE, ray=proof), best
        if program.quadratic is None and phase_1.is_acceptable and phase_1.objective <= MIN_IMPROVEMENT / 100:
            ray = self._follow(steepest_ray(program), self.tree).point
            if is_unbounded_ray(program, ray):
                return Answer(Status.UNBOUNDED, phase_1.point[: ray.size], ray=ray), best
        return None, best

    def _follow(self, program: Program, tree: SignedTree, reference_costs: Floats | None = None) -> Estimate:
        """Only the main solve passes `reference_costs`, and only its progress is recorded."""

        def on_iteration(now: Measures) -> None:
            if self.run.expired() or self.iterations >= self.max_iterations:
                raise Stopped(limit_reached(self.run))
            if reference_costs is not None:
                scale = self.model.cost_scale
                self.run.record(
                    self.iterations, scale * now.objective, scale * now.dual_objective, now.primal_residual
                )
            self.iterations += 1

        return CentralPath(program, tree, self.thread_pool, self.run, reference_costs, self.max_flops).follow(
            self.correctors, on_iteration
        )
