"""The primal simplex method for one cost vector, run in batches of pivots.

Between batches it recomputes x and the duals, perturbs the bounds against stalling, and repairs a singular basis.
"""

from dataclasses import dataclass

import numpy as np

from ....problems.arrays import Flags, Floats, Integers
from ...interface import NO_LIMIT, Run, Stopped, limit_reached
from .basis import Basis
from .etas import ETAS
from .leaves import Specialisation
from .paper_pivots import PaperPivots
from .pivots import (
    FEASIBILITY_TOLERANCE,
    NO_CANDIDATE,
    REFACTOR,
    STALL_PIVOTS,
    STALLED,
    UNBOUNDED,
    Rules,
    Stop,
    run_pivots,
)
from .pricing import Iterate
from .standard_form import StandardForm

# The tolerance on reduced costs is DUAL_TOLERANCE + DUAL_ROUNDING·max|y|.
DUAL_TOLERANCE, DUAL_ROUNDING = 1e-10, 1e-13
# After this many batches that improve the objective by less than this share, each further one widens that tolerance.
IDLE_BATCHES, IDLE_GAIN = 20, 1e-12
# On a stall, the basic variables' bounds move outwards by about this share.
PERTURBATION = 1e-6
# A basic variable that violates a bound by more than this is made feasible again.
TOLERATED_VIOLATION = 10 * FEASIBILITY_TOLERANCE
MAX_REPAIRS = 30
# Pricing blocks are nodes, joined or cut to lie between these numbers of columns.
SMALLEST_BLOCK, LARGEST_BLOCK = 48, 512
# The most etas between factorisations when only the changed paths are refactored.
PATH_PERIOD = 100
# The operations in a batch: this many for each nonzero of A, and at least the second figure.
BATCH_WORK_PER_NONZERO, MIN_BATCH_WORK = 200, 2 * 10**7
# An eta file that reaches this capacity is refactored before its period is over.
MAX_ETA_NUMBERS = 10**8
# The Devex reference framework is reset once a weight passes this.
MAX_DEVEX_WEIGHT = 1e8

_NO_COLUMNS = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Settings:
    follows_paths: bool = True
    """Refactor only the paths from the changed nodes to the root. If False, refactor every node, as the paper does."""
    period: int | None = None
    """The most etas between factorisations. The paper's m/3 + m′ (§1.2) is the default without `follows_paths`."""
    specialise: Specialisation = True
    """Use the special kinds of leaf (§5); or factor every leaf as "sparse"; or, if False, every node as dense."""
    preference: float = 1e-3
    """At a node whose path from the root has both signs, a pivot no larger than this is delayed.

    With `paper_pivots`, a deeper line is preferred if its pivot is at least this share of the largest (§5).
    """
    max_iterations: int = NO_LIMIT
    paper_pivots: bool = False
    """Choose the pivots in the order (2.5), by the rules of §5. It does not go with `follows_paths`."""
    barrier: float = 1e-3
    """With `paper_pivots`: the basis chosen beforehand for a special leaf has singular values above this (§5)."""
    returns_basis: bool = False


class Descent:
    """`lower` and `upper` are the true bounds. The iterate has working bounds, which may be shifted or perturbed."""

    def __init__(self, form: StandardForm, settings: Settings, run: Run) -> None:
        self.form, self.settings, self.run = form, settings, run
        self.basis = _empty_basis(form, settings)
        self.is_basic = self.basis.factor.is_basic
        self.lower = form.lower.copy()
        self.upper = form.upper.copy()
        self.duals = np.zeros(form.rhs.size)
        x, lower, upper, reduced_costs, weights, can_increase, can_decrease = np.zeros((7, form.cost.size))
        blocks = _pricing_blocks(self.basis.factor.columns.first)
        self.it = Iterate(
            x, lower, upper, reduced_costs, weights, can_increase, can_decrease, blocks, np.zeros(2, np.int64)
        )
        self.x = x
        self.pivots = self.repairs = 0
        self.on_progress = lambda: None
        self._needs_whole = self._must_refactor = True
        self._perturbation, self._period, self._tolerance_factor = PERTURBATION, 1, 1.0
        self.strictness = 1.0
        """What the tolerance on reduced costs is divided by."""
        self._random = np.random.RandomState(0)

    def start(self, x: Floats, basic: Integers) -> None:
        self.x[:], self.is_basic[:], self._needs_whole = x, False, True
        self.is_basic[basic] = True

    def become_feasible(self) -> bool:
        """Minimise the basic variables' violations of their bounds. True if none is left."""
        self._restore_bounds()
        return not self._is_infeasible_at_true_bounds()

    def minimise(self, cost: Floats, *, approximately: bool = False) -> int | None:
        """Returns the entering variable if the objective is unbounded, and otherwise None.

        With `approximately`, the optimum for the working bounds is accepted, and the result is always None.
        """
        self._perturbation, unbounded = PERTURBATION, None
        for _ in range(MAX_REPAIRS):
            self._restore_bounds()
            unbounded = self._descend(cost)
            if approximately or not self._is_infeasible_at_true_bounds():
                break
            self._perturbation = max(self._perturbation / 10, TOLERATED_VIOLATION / 10)
        return None if approximately else unbounded

    def move_to_vertex(self, cost: Floats) -> None:
        """Push each superbasic variable (nonbasic, but between its bounds) to a bound or into the basis."""
        before = -1
        while before < self.pivots:
            is_free = np.isinf(self.lower) & np.isinf(self.upper)
            superbasic = np.flatnonzero(self._is_superbasic() & ~(is_free & (self.x == 0)))
            if superbasic.size == 0:
                return
            self._recompute(cost)
            before = self.pivots
            self._run_batch(superbasic)

    def ray(self, entering: int) -> Floats:
        """The direction of unboundedness along `entering`."""
        ray = -self.basis.ftran(self.form.matrix[:, [entering]].toarray().ravel())
        ray[entering] = 1.0
        return ray if self.it.reduced_costs[entering] < 0 else -ray

    def _descend(self, cost: Floats) -> int | None:
        """Optimise within the working bounds. Optimal or unbounded is accepted only from freshly computed values."""
        self.it.weights[:] = 1.0
        least, idle, self._tolerance_factor = np.inf, 0, 1 / self.strictness
        while True:
            self._recompute(cost)
            objective = float(cost @ self.x)
            least, idle = (
                (objective, 0) if objective < least - IDLE_GAIN * abs(objective) else (least, idle + 1)
            )
            # A short period makes short batches, so a stall must have had time to show.
            self._tolerance_factor *= 4.0 if idle > IDLE_BATCHES + STALL_PIVOTS // self._period else 1.0
            if idle and idle % (STALL_PIVOTS // self._period + 2) == 0:
                self._perturb()
            # Shift the working bounds to cover the violations that rounding has caused.
            np.minimum(self.it.lower, self.x + FEASIBILITY_TOLERANCE, out=self.it.lower)
            np.maximum(self.it.upper, self.x - FEASIBILITY_TOLERANCE, out=self.it.upper)
            stop = self._run_batch(_NO_COLUMNS)
            if stop.pivots == 0 and stop.reason in (NO_CANDIDATE, UNBOUNDED):
                return stop.entering if stop.reason == UNBOUNDED else None
            if stop.reason == STALLED:
                self._perturb()

    def _run_batch(self, superbasic: Integers) -> Stop:
        basis, settings, rows = self.basis, self.settings, self.form.rhs.size
        if basis.etas.counts[ETAS] == 0:
            unit_columns = int((basis.factor.unit_column >= 0).sum())
            self._period = settings.period or (
                PATH_PERIOD if settings.follows_paths else max(rows // 3 + unit_columns, 1)
            )
            numbers = min(self._period, 32 if settings.follows_paths else rows) * (rows + 1)
            basis.reserve_etas(self._period, min(numbers, MAX_ETA_NUMBERS) + rows + 1)
        rules = Rules(
            self._tolerance_factor
            * (DUAL_TOLERANCE + DUAL_ROUNDING * float(np.abs(self.duals).max(initial=0.0))),
            basis.preference,
            self._period,
            settings.follows_paths and settings.period is None,
            0 if self.run.expired() else settings.max_iterations - self.pivots,
            max(BATCH_WORK_PER_NONZERO * self.form.matrix.nnz, MIN_BATCH_WORK),
        )
        stop = run_pivots(basis.factor, basis.front, basis.etas, self.it, rules, superbasic)
        self.pivots += stop.pivots
        self._must_refactor = stop.reason in (REFACTOR, UNBOUNDED)
        if stop.pivots == rules.max_pivots and stop.reason not in (NO_CANDIDATE, UNBOUNDED):
            raise Stopped(limit_reached(self.run))
        return stop

    def _recompute(self, cost: Floats | None) -> None:
        """Recompute the basic variables (1.1) and, given costs, the duals (1.2) and the reduced costs."""
        basis, it, matrix = self.basis, self.it, self.form.matrix
        if self.settings.follows_paths or self._must_refactor or self._needs_whole:
            self._refactor()
        self.x += basis.ftran(self.form.rhs - matrix @ self.x)
        if cost is None:
            return
        self.duals = basis.btran(cost)
        self.duals += basis.btran(cost - self.form.transposed @ self.duals)  # iterative refinement
        it.reduced_costs[:] = cost - self.form.transposed @ self.duals
        it.can_increase[:] = (
            ~self.is_basic & (self.x < it.upper - TOLERATED_VIOLATION) & (it.lower < it.upper)
        )
        it.can_decrease[:] = (
            ~self.is_basic & (self.x > it.lower + TOLERATED_VIOLATION) & (it.lower < it.upper)
        )
        if it.weights.max() > MAX_DEVEX_WEIGHT:
            it.weights[:] = 1.0
        self.on_progress()

    def _refactor(self) -> None:
        """Where the basis is singular, artificials take the place of the dependent columns."""
        whole = self._needs_whole or not self.settings.follows_paths
        while True:
            rows, columns = self.basis.refactor(whole=whole)
            if rows.size == 0:
                break
            self.is_basic[columns], self.is_basic[self.form.artificials[rows]] = False, True
            whole, self.repairs = True, self.repairs + 1
        self._needs_whole = self._must_refactor = False

    def _perturb(self) -> None:
        """Widen the basic variables' working bounds at random, to break degeneracy."""
        it = self.it
        chosen = np.flatnonzero(self.is_basic & (it.lower < it.upper))
        downwards, upwards = (
            self._perturbation * (1 + np.abs(self.x[chosen])) * self._random.uniform(1, 2, (2, chosen.size))
        )
        it.lower[chosen] -= downwards
        it.upper[chosen] += upwards

    def _is_superbasic(self) -> Flags:
        return (
            ~self.is_basic
            & (self.x > self.lower + TOLERATED_VIOLATION)
            & (self.x < self.upper - TOLERATED_VIOLATION)
        )

    def _violations(self) -> tuple[Flags, Flags]:
        """Which variables are below their true bounds, and which above."""
        margin = TOLERATED_VIOLATION * (1 + 1e-3 * np.abs(self.x))
        return self.x < self.lower - margin, self.x > self.upper + margin

    def _is_infeasible_at_true_bounds(self) -> bool:
        self._snap_to_bounds()
        return any(violated.any() for violated in self._violations())

    def _snap_to_bounds(self) -> None:
        """Put the nonbasic variables, but for superbasic ones, exactly on their true bounds."""
        at_bound = np.where(self.x - self.lower < self.upper - self.x, self.lower, self.upper)
        np.copyto(self.x, at_bound, where=~self.is_basic & ~self._is_superbasic())
        self._recompute(None)

    def _restore_bounds(self) -> None:
        """Return to the true bounds, and minimise the sum of the infeasibilities that this leaves."""
        it = self.it
        self._snap_to_bounds()
        for _ in range(MAX_REPAIRS):
            below, above = self._violations()
            if not (below.any() or above.any()):
                break
            it.lower[:] = np.where(below, -np.inf, np.where(above, self.upper, self.lower))
            it.upper[:] = np.where(above, np.inf, np.where(below, self.lower, self.upper))
            before = self.pivots
            perturbation = self._perturbation
            self._perturbation = TOLERATED_VIOLATION / 10
            self._descend(above.astype(np.float64) - below)
            self._perturbation = perturbation
            self._snap_to_bounds()
            if self.pivots == before:
                break
        it.lower[:], it.upper[:] = self.lower, self.upper


def _empty_basis(form: StandardForm, settings: Settings) -> Basis:
    basis = Basis(
        form.matrix,
        form.tree,
        specialise=settings.specialise,
        preference=0.0 if settings.paper_pivots else settings.preference,
        by_levels=not settings.follows_paths,
    )
    if settings.paper_pivots:
        rule = PaperPivots(form.matrix, form.tree, basis.factor.nodes, settings.preference, settings.barrier)
        basis.assign_pivots = rule.assign
    return basis


def _pricing_blocks(node_starts: Integers) -> Integers:
    """The first column of each block for partial pricing, and the number of columns at the end."""
    starts = [0]
    for end in node_starts.tolist():
        starts += range(starts[-1] + LARGEST_BLOCK, end, LARGEST_BLOCK)
        if end - starts[-1] >= SMALLEST_BLOCK:
            starts.append(end)
    return np.array([*starts, node_starts[-1]] if starts[-1] < node_starts[-1] else starts)
