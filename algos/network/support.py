"""The support method of Pilipchuk and Komandina (1989). Numbers in brackets are the paper's equations.

    minimise    Σ cᵢⱼxᵢⱼ + Σ cᵢxᵢ                                                         (4)
    subject to  outflow − inflow = aᵢ at a constant node, sign[i]·xᵢ at a variable node   (5)
                Σᵢ dᵢᵏxᵢ = bₖ for the side rows k = 1, ..., ℓ                             (2)
                0 ≤ xᵢⱼ ≤ dᵢⱼ, and bounds on each intensity xᵢ                            (3)

A support is a basis of (5) and (2): a forest of s trees and s + ℓ variable nodes, at least one in each tree, whose
matrix D is nonsingular. Unlike in the simplex method, the other variables may lie between their bounds.
The support defines potentials u and z, and from them the estimates Δ, which are the negated reduced costs:

    Δᵢⱼ = uᵢ − uⱼ − cᵢⱼ,    Δᵢ = −uᵢ·sign[i] + Σₖ dᵢᵏzₖ − cᵢ,    Δ = 0 on the support     (8)
    change in cost = −Σ Δ·(change in x)                                                   (9)
    β = Σ |Δ|·(distance to the upper bound if Δ > 0, and to the lower bound if Δ < 0)     (10)

β is the duality gap, so cost − optimum ≤ β. Until β ≤ ε, an iteration takes the largest |Δ| that violates the
optimality criterion, and moves its variable by the longest feasible step. The paper misprints the first term of Δᵢ
as −cᵢ·sign[i]. It gives no direction, change of support or phase 1: those are the network simplex's, for which each
variable node is an arc to an added root.

    paper            code
    xᵢⱼ, cᵢⱼ, dᵢⱼ    Arcs.flow, Arcs.cost, Arcs.capacity
    xᵢ, cᵢ           flow (less the lower bound) and cost of the node's root arc, from `Embedding`
    sign[i]          that arc's direction: from the root for +1, and to it for −1
    aᵢ, dᵢᵏ, bₖ      supply, side_matrix, side_rhs
    the support      Basis.tree and SideRows.nontree_arcs, less the artificial arcs; tested by `criterion.is_support`
    {x, S_on}        the first support flow: start, with start_arcs and start_nodes or `support_choice.choose_basis`
    D                reduced to the ℓ × ℓ working basis, whose inverse is SideRows.working_inverse
    uᵢ               Tree.potential[i] + SideRows.shifts[SideRows.column_of[i]]
    zₖ               SideRows.multipliers
    Δ                −full_reduced_cost
    Δ₀, β            `estimate` and `beta` in `side_row_pivots.run_support_pivots`, the main loop
    θ                `step_length`, from `basis_change.side_row_pivot`
    ξ (ε here)       epsilon
"""

from collections.abc import Sequence

import numpy as np

from ...problems import InputError, NetworkProblem, Status
from ...problems.arrays import Floats, Integers, numbers
from ...problems.options import Natural, NonNegative
from ..interface import Answer, Run, solver
from ..reformulation.big_m import solve_without_big_m
from .basis import Basis
from .criterion import support_variables
from .embedding import Embedding
from .flow_simplex import tested
from .phases import SIDE_ROW_BATCH, Simplex
from .plain_pivots import BatchResult, Pricing
from .side_row_pivots import LOG_BETA, run_support_pivots
from .side_rows import zero_direction
from .support_choice import choose_basis, without_artificials

# A start may violate its constraints by this share of the largest flow. The support or phase 1 removes that.
START_TOLERANCE = 1e-6
# One batch of iterations prices at most about this many arcs before the clock is read.
BATCH_ARCS = 10**7
NOT_A_SUPPORT = "support: start_arcs and start_nodes are not a support"


@solver("network")
def support(
    problem: NetworkProblem,
    run: Run,
    *,
    epsilon: NonNegative = 0.0,
    start: Sequence[float] | None = None,
    start_arcs: Sequence[int] | None = None,
    start_nodes: Sequence[int] | None = None,
    max_iterations: Natural | None = None,
) -> Answer:
    """The paper's method: move the variable with the largest estimate until β is at most `epsilon`."""
    given = None
    if start_arcs is not None or start_nodes is not None:
        if start is None:
            raise InputError(
                "support: start_arcs and start_nodes are the support of a flow, so they need start"
            )
        arcs, nodes = (() if part is None else part for part in (start_arcs, start_nodes))
        given = support_variables(problem, arcs, nodes, "start_")
    if start is None:
        answer = solve_without_big_m(problem, lambda it: _solve(it, None, None, run, epsilon, max_iterations))
    else:
        answer = _solve(problem, _checked_start(problem, start), given, run, epsilon, max_iterations)
    basic = answer.details.pop("basic", None)
    if basic is not None and (members := without_artificials(problem, basic, run)) is not None:
        answer.details["support_arcs"] = members[members < problem.tail.size]
        answer.details["support_nodes"] = problem.variable_nodes[
            members[members >= problem.tail.size] - problem.tail.size
        ]
    return answer


def _solve(
    problem: NetworkProblem,
    start: Floats | None,
    given: Integers | None,
    run: Run,
    epsilon: float,
    max_iterations: int | None,
) -> Answer:
    embedding = Embedding(problem, start)
    method = SupportMethod(embedding, run, epsilon, max_iterations, has_start=start is not None, given=given)
    answer = embedding.restore(method.solve())
    answer.details = {"first_phase_iterations": method.phase_1_pivots}
    if method.is_feasible and answer.status != Status.UNBOUNDED:
        answer.details |= {"beta": method.beta, "basic": method.basic_variables()}
    if answer.status == Status.OPTIMAL and method.beta > 0:
        answer.status, answer.message = Status.FEASIBLE, f"β = {method.beta:.6g} is within ε"
    return tested(problem, answer, run)


class SupportMethod(Simplex):
    """The support is the basis without its artificial arcs, and the tree without its root is the paper's forest."""

    def __init__(
        self,
        embedding: Embedding,
        run: Run,
        epsilon: float,
        max_iterations: int | None,
        *,
        has_start: bool = False,
        given: Integers | None = None,
    ) -> None:
        """`given` lists the variables of a starting support."""
        super().__init__(embedding.flows, run, max_iterations)
        self.embedding, self.offset, self.epsilon = embedding, embedding.offset, epsilon
        self.has_start, self.given = has_start, given
        self.beta, self.phase_1_pivots = np.inf, 0

    def basic_variables(self) -> Integers:
        """In the problem's numbering, continued by an artificial for each row."""
        order = self.embedding.order
        return np.append(order.size + np.arange(self.basis.first_arc), order)[self.basis.basic_arcs()]

    def _find_feasible_flow(self) -> None:
        if not self.has_start:
            return super()._find_feasible_flow()
        self.basis.enforce_side_rows()
        self._take_support()
        arcs = self.basis.arcs
        violations = np.maximum(-arcs.flow, arcs.flow - arcs.capacity)
        violations[self.basis.side_row_artificials] /= self._side_row_scales
        if violations.max() > self.negligible_flow():
            # The support cannot absorb the start's rounding errors within its bounds, so phase 1 removes them first.
            self.basis = Basis(self.embedding.flows)
            super()._find_feasible_flow()
            self._take_support()

    def _take_support(self) -> None:
        """The given support, or else one that is built from the flow."""
        basis, order, given = self.basis, self.embedding.order, self.given
        basis.arcs.capacity[: basis.first_arc] = 0.0
        choose_basis(basis, np.isin(order, () if given is None else given))
        if given is not None:
            basic = self.basic_variables()
            if np.setdiff1d(given, basic).size or np.unique(given).size < given.size:
                raise InputError(f"{NOT_A_SUPPORT}: they repeat, hold a cycle, or make the matrix D singular")
            if lacking := int((basic < order.size).sum()) - given.size:
                raise InputError(f"{NOT_A_SUPPORT}: a support has {lacking} more")

    def drive_out(
        self, artificials: slice, base_costs: Floats, weights: Floats | float, penalties: list[float]
    ) -> None:
        """Phase 1 with no penalties, so the costs play no part. It is skipped from a feasible start."""
        self.basis.recompute()
        if self.carries_flow(artificials, weights):
            self.phase_1(artificials, weights)
        self.basis.arcs.cost[artificials] = self.basis.arcs.capacity[artificials] = 0.0
        self.phase_1_pivots = self.pivots

    def pivot(self, pricing: Pricing, pivot_limit: int, objective: float, bland: bool) -> BatchResult:
        basis = self.basis
        pivot_limit = min(pivot_limit, SIDE_ROW_BATCH, BATCH_ARCS // basis.arcs.cost.size + 1)
        log = np.empty((pivot_limit + 1, 2))
        direction = zero_direction(basis.root + 1, basis.side_rows.nontree_arcs.size)
        epsilon = self.epsilon if self.is_feasible else 0.0
        batch = run_support_pivots(
            basis.arcs,
            basis.tree,
            basis.side_rows,
            direction,
            pricing,
            pivot_limit,
            self.feasibility_tolerance,
            bland,
            epsilon,
            log,
        )
        if self.is_feasible:
            # Where a batch ends the next begins, so only the final one records its last point.
            for at, (beta, decrease) in enumerate(log[: max(batch.pivots, 1)].tolist()):
                self.run.record(self.pivots + at, objective, objective - beta)
                objective -= decrease
            self.beta = float(log[batch.pivots, LOG_BETA])
        return batch


def _checked_start(problem: NetworkProblem, start: Sequence[float]) -> Floats:
    point, program = numbers("start", start, (problem.size,)), problem.program()
    violations = (
        np.abs(program.matrix @ point - program.row_lower),
        program.lower - point,
        point - program.upper,
    )
    violation = float(np.concatenate(violations).max())
    if violation > START_TOLERANCE * np.abs(point).max(initial=0.0):
        raise InputError(f"support: start is not a feasible flow: it violates a constraint by {violation:g}")
    return point
