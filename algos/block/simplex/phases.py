"""The two phases of §1 from a cold start, and a way to the same end from an approximate answer."""

import numpy as np

from ....problems import Status
from ....problems.arrays import Flags, Floats
from ....problems.signed_tree import SignedTree
from ...interface import Answer, Run, Stopped
from ..scaling import Scaled
from .descent import TOLERATED_EXCESS, Descent, Settings
from .standard_form import StandardForm

# In the first phase a residual smaller than this share of the median is weighted as if it were that large.
SMALLEST_RESIDUAL = 1e-4
# In a certificate, this share of the largest dual is what rounding left of a zero.
ROUNDED_DUAL = 1e-14
# In the scaled model, a value below this is what rounding left of a zero.
ROUNDED_VALUE = 1e-15
# From an estimate, an artificial costs its row's estimated dual plus these penalties in turn.
LEAF_PENALTY, PENALTIES = 10.0, (0.1, 10.0, 1e3)


class Phases:
    def __init__(self, scaled: Scaled, tree: SignedTree, settings: Settings, run: Run) -> None:
        self.scaled, self.run = scaled, run
        self.form = StandardForm(scaled.program, tree)
        self.descent = Descent(self.form, settings, run)
        self.artificials = self.form.artificials
        self._is_feasible = False
        self.descent.on_progress = self._record

    def solve(self, point: Floats | None = None, duals: Floats | None = None) -> Answer:
        """Start from the scaled `point` and `duals` if they are given, and else as the paper does."""
        descent = self.descent
        try:
            if point is not None and duals is not None and self._approach_from(point, duals[self.form.rows]):
                answer = self._second_phase()
            else:
                answer = self._second_phase() if self._first_phase() else self._corrected()
        except Stopped as stop:
            answer = Answer(stop.status, self._point())
        answer.iterations = descent.pivots
        answer.details |= {"stored_numbers": descent.basis.stored_numbers, "basis_repairs": descent.repairs}
        return self.scaled.restore(answer)

    def _first_phase(self) -> bool:
        """From x = 0, minimise the sum of the residuals, each relative to its first size. True if it vanishes."""
        residuals = self._start(np.zeros(self.form.structurals.size))
        self._open_artificials(residuals != 0)
        sizes = np.abs(residuals)
        middle = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        weights = np.sign(residuals) * middle / np.maximum(sizes, SMALLEST_RESIDUAL * middle)
        self.descent.minimise(self._with_artificials(0 * self.form.cost, weights))
        return not self._unmet().any()

    def _second_phase(self) -> Answer:
        self._open_artificials(np.zeros(self.artificials.size, np.bool_))
        self._is_feasible = True
        return self._optimise()

    def _optimise(self) -> Answer:
        descent, cost = self.descent, self.form.cost
        endless = descent.minimise(cost)
        if endless is None:
            before = descent.pivots
            descent.move_to_vertex(cost)
            endless = descent.minimise(cost) if descent.pivots > before else None
        if endless is not None:
            return Answer(Status.UNBOUNDED, self._point(), ray=descent.ray(endless)[self.form.structurals])
        return Answer(Status.OPTIMAL, self._point(), self.form.by_program_row(descent.duals))

    def _corrected(self) -> Answer:
        """The certificate, and the optimum for the right-hand side b′ that the first phase could reach."""
        descent, form, scaled = self.descent, self.form, self.scaled
        certificate = form.by_program_row(descent.duals)
        certificate[np.abs(certificate) < ROUNDED_DUAL * np.abs(certificate).max()] = 0.0
        missed = descent.x[self.artificials] * self._unmet()
        descent.lower[self.artificials] = descent.upper[self.artificials] = missed
        missed, program = form.by_program_row(missed), scaled.program
        takes_upper = np.where(missed != 0, missed < 0, np.isinf(program.row_lower))
        rhs = (np.where(takes_upper, program.row_upper, program.row_lower) - missed) / scaled.row_scales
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

    def _approach_from(self, point: Floats, duals: Floats) -> bool:
        """Reach feasibility from an estimate, without losing sight of the costs. False if that cannot be done.

        First the links are held still, linking rows priced and linking columns fixed, so each pivot stays in a leaf.
        """
        descent, form, tree = self.descent, self.form, self.form.tree
        is_open = self._start(point) != 0
        links = form.has_children(-1)[tree.row_home]
        held = form.has_children(+1)[tree.column_home]
        held[self.artificials] = held[form.slacks[form.slacks >= 0]] = False
        signs = self._open_artificials(is_open & ~links)
        descent.lower[self.artificials[links]] = -np.inf
        descent.upper[self.artificials[links]] = np.inf
        descent.lower[held] = descent.upper[held] = descent.x[held]
        descent.minimise(self._with_artificials(form.cost, duals + signs * LEAF_PENALTY), roughly=True)
        descent.lower[held], descent.upper[held] = form.lower[held], form.upper[held]
        for penalty in PENALTIES:
            signs = self._open_artificials(self._unmet())
            if signs.any():
                descent.minimise(self._with_artificials(form.cost, duals + signs * penalty), roughly=True)
        descent.minimise(self._with_artificials(0 * form.cost, self._open_artificials(self._unmet())))
        return not self._unmet().any()

    def _start(self, point: Floats) -> Floats:
        """Take the nearest point of the box, on a basis of slacks and artificials; returns the latter's values."""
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

    def _open_artificials(self, is_open: Flags) -> Floats:
        """Let these keep their present side of zero, and fix the others at it. Returns the sides."""
        signs = np.sign(self.descent.x[self.artificials]) * is_open
        self.descent.lower[self.artificials] = np.where(signs < 0, -np.inf, 0.0)
        self.descent.upper[self.artificials] = np.where(signs > 0, np.inf, 0.0)
        return signs

    def _with_artificials(self, cost: Floats, of_artificials: Floats) -> Floats:
        cost = cost.copy()
        cost[self.artificials] = of_artificials
        return cost

    def _unmet(self) -> Flags:
        return np.abs(self.descent.x[self.artificials]) > TOLERATED_EXCESS * (
            1 + 1e-3 * np.abs(self.form.rhs)
        )

    def _point(self) -> Floats:
        x = np.where(np.abs(self.descent.x) < ROUNDED_VALUE, 0.0, self.descent.x)
        return np.clip(x, self.form.lower, self.form.upper)[self.form.structurals]

    def _objective(self) -> float:
        return self.scaled.objective(float(self.form.cost @ self.descent.x))

    def _record(self) -> None:
        self.run.record(self.descent.pivots, self._objective() if self._is_feasible else None)
