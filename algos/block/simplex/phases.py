"""Phases 1 and 2 (§1.3), and a penalty phase 1 for a warm start from approximate primal and dual solutions."""

from collections.abc import Callable

import numpy as np

from ....problems import Status
from ....problems.arrays import Flags, Floats, Integers
from ....problems.signed_tree import SignedTree
from ...interface import Answer, Run, Stopped
from ..scaling import Scaled
from .descent import TOLERATED_VIOLATION, Descent, Settings
from .given_basis import GivenBasis
from .standard_form import StandardForm

# In phase 1 a residual smaller than this share of the median is weighted as if it were that large.
SMALLEST_RESIDUAL = 1e-4
# In a Farkas certificate, a dual below this share of the largest is taken for zero.
ROUNDED_DUAL = 1e-14
# In the scaled model, a value below this is taken for zero.
ROUNDED_VALUE = 1e-15
# In a warm start, an artificial costs its row's estimated dual plus a penalty: the first while the blocks are
# decoupled, then the others in turn.
LEAF_PENALTY, PENALTIES = 10.0, (0.1, 10.0, 1e3)


class Phases:
    def __init__(self, scaled: Scaled, tree: SignedTree, settings: Settings, run: Run) -> None:
        self.scaled, self.run = scaled, run
        self.form = StandardForm(scaled.program, tree)
        self.descent = Descent(self.form, settings, run)
        self.artificials = self.form.artificials
        self._is_feasible = False
        self.descent.on_progress = self._record

    def solve(
        self, point: Floats | None = None, duals: Floats | None = None, basis: GivenBasis | None = None
    ) -> Answer:
        """Start from the `basis`, or the scaled `point` and `duals`, if given; and else from artificials (§1.3)."""

        def both_phases() -> Answer:
            is_started = (basis is not None and self._phase_1_from(basis)) or (
                point is not None and duals is not None and self._warm_phase_1(point, duals[self.form.rows])
            )
            return self._phase_2() if is_started or self._phase_1() else self._solve_corrected()

        return self._answer_of(both_phases)

    def continue_strictly(self, strictness: float) -> Answer:
        """Go on from an optimal basis, with the tolerance on reduced costs divided by `strictness`."""
        self.descent.strictness = strictness
        return self._answer_of(self._optimise)

    def _answer_of(self, method: Callable[[], Answer]) -> Answer:
        descent = self.descent
        try:
            answer = method()
        except Stopped as stop:
            answer = Answer(stop.status, self._point())
        answer.iterations = descent.pivots
        answer.details |= {"stored_numbers": descent.basis.stored_numbers, "basis_repairs": descent.repairs}
        if not descent.settings.paper_pivots and descent.basis.preference < descent.settings.preference:
            answer.details["lowered_preference"] = descent.basis.preference
        if descent.settings.returns_basis and answer.point is not None:
            answer.details["basis"] = self._basic_variables()
        return self.scaled.restore(answer)

    def _phase_1_from(self, basis: GivenBasis) -> bool:
        """Start on the given basis, and bring its variables within their bounds. True if that succeeds."""
        form, variables = self.form, self.form.variables()
        takes_upper = np.isinf(form.lower)
        takes_upper[variables[basis.at_upper]] = True
        x = np.where(takes_upper & np.isfinite(form.upper), form.upper, form.lower)
        x[variables[basis.basic]] = 0.0
        self.descent.start(np.where(np.isfinite(x), x, 0.0), variables[basis.basic])
        return self.descent.become_feasible()

    def _basic_variables(self) -> Integers:
        """In the numbering of `GivenBasis`, where a row's artificial stands for the row."""
        form, is_basic = self.form, self.descent.is_basic
        is_listed = is_basic[form.variables()]
        is_listed[form.structurals.size + form.rows[is_basic[form.artificials]]] = True
        return np.flatnonzero(is_listed)

    def _phase_1(self) -> bool:
        """From x = 0, minimise Σ |residual| / |initial residual| over the rows. True if the minimum is zero."""
        residuals = self._start_at(np.zeros(self.form.structurals.size))
        self._bound_artificials(residuals != 0)
        sizes = np.abs(residuals)
        median = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        weights = np.sign(residuals) * median / np.maximum(sizes, SMALLEST_RESIDUAL * median)
        self.descent.minimise(self._with_artificials(0 * self.form.cost, weights))
        return not self._violated_rows().any()

    def _phase_2(self) -> Answer:
        self._bound_artificials(np.zeros(self.artificials.size, np.bool_))
        self._is_feasible = True
        return self._optimise()

    def _optimise(self) -> Answer:
        descent, cost = self.descent, self.form.cost
        unbounded = descent.minimise(cost)
        if unbounded is None:
            before = descent.pivots
            descent.move_to_vertex(cost)
            unbounded = descent.minimise(cost) if descent.pivots > before else None
        if unbounded is not None:
            return Answer(Status.UNBOUNDED, self._point(), ray=descent.ray(unbounded)[self.form.structurals])
        return Answer(Status.OPTIMAL, self._point(), self.form.by_program_row(descent.duals))

    def _solve_corrected(self) -> Answer:
        """For an infeasible LP: a Farkas certificate, and the optimum for the corrected right-hand side b′ (§1.3)."""
        descent, form, scaled = self.descent, self.form, self.scaled
        certificate = form.by_program_row(descent.duals)
        certificate[np.abs(certificate) < ROUNDED_DUAL * np.abs(certificate).max()] = 0.0
        shortfall = descent.x[self.artificials] * self._violated_rows()
        descent.lower[self.artificials] = descent.upper[self.artificials] = shortfall
        shortfall, program = form.by_program_row(shortfall), scaled.program
        takes_upper = np.where(shortfall != 0, shortfall < 0, np.isinf(program.row_lower))
        rhs = (np.where(takes_upper, program.row_upper, program.row_lower) - shortfall) / scaled.row_scales
        answer = Answer(Status.INFEASIBLE, ray=certificate, details={"corrected_rhs": rhs})
        try:
            corrected = self._optimise()
        except Stopped as stop:
            corrected = Answer(stop.status)
        answer.details["corrected_status"] = corrected.status
        if corrected.status == Status.OPTIMAL:
            answer.point = corrected.point
            answer.details["corrected_objective"] = self._objective()
        return answer

    def _warm_phase_1(self, point: Floats, duals: Floats) -> bool:
        """Minimise the true costs plus growing penalties on the artificials. True if the point ends feasible.

        At first the linking rows are relaxed, at their estimated duals, and the linking columns are fixed.
        That decouples the blocks, so each pivot stays within a leaf.
        """
        descent, form, tree = self.descent, self.form, self.form.tree
        may_be_nonzero = self._start_at(point) != 0
        is_linking_row = form.has_children(-1)[tree.row_home]
        is_linking_column = form.has_children(+1)[tree.column_home]
        is_linking_column[self.artificials] = is_linking_column[form.slacks[form.slacks >= 0]] = False
        signs = self._bound_artificials(may_be_nonzero & ~is_linking_row)
        descent.lower[self.artificials[is_linking_row]] = -np.inf
        descent.upper[self.artificials[is_linking_row]] = np.inf
        descent.lower[is_linking_column] = descent.upper[is_linking_column] = descent.x[is_linking_column]
        descent.minimise(self._with_artificials(form.cost, duals + signs * LEAF_PENALTY), approximately=True)
        descent.lower[is_linking_column], descent.upper[is_linking_column] = (
            form.lower[is_linking_column],
            form.upper[is_linking_column],
        )
        for penalty in PENALTIES:
            signs = self._bound_artificials(self._violated_rows())
            if signs.any():
                descent.minimise(
                    self._with_artificials(form.cost, duals + signs * penalty), approximately=True
                )
        descent.minimise(
            self._with_artificials(0 * form.cost, self._bound_artificials(self._violated_rows()))
        )
        return not self._violated_rows().any()

    def _start_at(self, point: Floats) -> Floats:
        """Start at `point`, clipped to its bounds, on a basis of slacks and artificials. Returns the row residuals."""
        form, x = self.form, np.zeros(self.form.cost.size)
        ranged = form.slacks >= 0
        x[form.structurals] = np.clip(point, form.lower[form.structurals], form.upper[form.structurals])
        slacks, activity = form.slacks[ranged], form.matrix @ x
        x[slacks] = np.clip(activity[ranged], form.lower[slacks], form.upper[slacks])
        residuals = form.rhs - activity
        residuals[ranged] += x[slacks]
        x[self.artificials] = residuals
        self.descent.start(x, np.where(ranged & (residuals == 0), form.slacks, self.artificials))
        return residuals

    def _bound_artificials(self, may_be_nonzero: Flags) -> Floats:
        """Restrict these artificials to their current sign, and fix the others at zero. Returns the signs."""
        signs = np.sign(self.descent.x[self.artificials]) * may_be_nonzero
        self.descent.lower[self.artificials] = np.where(signs < 0, -np.inf, 0.0)
        self.descent.upper[self.artificials] = np.where(signs > 0, np.inf, 0.0)
        return signs

    def _with_artificials(self, cost: Floats, of_artificials: Floats) -> Floats:
        cost = cost.copy()
        cost[self.artificials] = of_artificials
        return cost

    def _violated_rows(self) -> Flags:
        return np.abs(self.descent.x[self.artificials]) > TOLERATED_VIOLATION * (
            1 + 1e-3 * np.abs(self.form.rhs)
        )

    def _point(self) -> Floats:
        x = np.where(np.abs(self.descent.x) < ROUNDED_VALUE, 0.0, self.descent.x)
        return np.clip(x, self.form.lower, self.form.upper)[self.form.structurals]

    def _objective(self) -> float:
        return self.scaled.objective(float(self.form.cost @ self.descent.x))

    def _record(self) -> None:
        self.run.record(self.descent.pivots, self._objective() if self._is_feasible else None)
