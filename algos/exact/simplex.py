"""The primal simplex method with bounds, in rationals.

Row i has the logical variable n + i, so that the rows read A·x − s = 0 and all limits are bounds. Phase 1 minimises
the sum of the basic variables' infeasibilities, so any basis will do as a start. If that sum stays positive, its
duals are a Farkas certificate.
"""

from typing import NamedTuple

from ...problems import Status
from ...problems.proofs.records import ONE, ZERO, Model, Proof, Rational, Vector
from .budget import Budget
from .elimination import Factors, Sparse, dot, subtract

REFACTORISATION_PERIOD = 50
# Pricing all the columns leaves a short list, which serves until none on it is attractive.
SHORT_LIST = 200
# After so many degenerate pivots in a row, and one more for each row, Bland's rule takes over until a step is made.
DEGENERATE_PIVOTS = 50


class Start(NamedTuple):
    priority: dict[int, int]
    """The variables that may enter the first basis; lower numbers go first."""
    values: Vector
    """Where each variable rests if it is not basic, within its bounds."""
    duals: Vector
    """For each equation, the dual that it keeps while its logical is basic; zero for the other rows."""


class RationalSimplex:
    def __init__(self, model: Model, start: Start, budget: Budget) -> None:
        self.model, self.budget, self.iterations = model, budget, 0
        self.n, self.m = len(model.cost), len(model.row_lower)
        self.lower, self.upper = model.lower + model.row_lower, model.upper + model.row_upper
        # An equation's logical is fixed, so a cost on it changes nothing but the duals of a degenerate basis.
        self.cost, self.x = model.cost + [-dual for dual in start.duals], list(start.values)
        self._short_list: list[int] = []
        self._crash(start.priority)
        self._compute_basic_values()

    def solve(self) -> Proof:
        degenerate = 0
        while True:
            self.budget.spend(self.m)
            infeasibilities = self._phase_1_costs()
            duals = self._btran(infeasibilities or {at: self.cost[j] for at, j in enumerate(self.basic)})
            bland = degenerate > DEGENERATE_PIVOTS + self.m
            if (choice := self._price(duals, bool(infeasibilities), bland)) is None:
                if infeasibilities:
                    return Proof(Status.INFEASIBLE, ray=duals)
                point = self.x[: self.n]
                objective = sum(c * x for c, x in zip(self.model.cost, point, strict=True) if x)
                return Proof(Status.OPTIMAL, self.model.constant + objective, point, duals)
            entering, sign = choice
            column = self._ftran(self._column(entering))
            rates = {self.basic[at]: -sign * value for at, value in column.items()} | {entering: sign * ONE}
            if (block := self._ratio_test(rates)) is None:
                return Proof(
                    Status.UNBOUNDED, point=self.x[: self.n], ray=[rates.get(j, ZERO) for j in range(self.n)]
                )
            step, leaving = block
            self.budget.spend(3 * len(rates), step)
            for j, rate in rates.items():
                self.x[j] += step * rate
            if leaving != entering:
                self._exchange(entering, leaving, column)
            self.iterations, degenerate = self.iterations + 1, 0 if step else degenerate + 1

    def _column(self, j: int) -> Sparse:
        return dict(self.model.column(j)) if j < self.n else {j - self.n: -ONE}

    def _length(self, j: int) -> int:
        return self.model.starts[j + 1] - self.model.starts[j] if j < self.n else 1

    def _crash(self, priority: dict[int, int]) -> None:
        """As many of the preferred columns as are independent, and the logicals of the rows that they leave."""
        candidates = {j: self._column(j) for j in priority}
        ranking = priority if len(set(priority.values())) > 1 else None
        factors = Factors(candidates, self.budget, priority=ranking)
        by_row = {pivot.row: pivot.column for pivot in factors.pivots}
        self.basic = [by_row.get(i, self.n + i) for i in range(self.m)]
        self.position = {j: at for at, j in enumerate(self.basic)}
        self._refactorise()

    def _refactorise(self) -> None:
        self._factors = Factors({at: self._column(j) for at, j in enumerate(self.basic)}, self.budget)
        self._etas: list[tuple[int, Rational, Sparse]] = []

    def _compute_basic_values(self) -> None:
        rhs: Sparse = {}
        for j, value in enumerate(self.x):
            if value and j not in self.position:
                subtract(rhs, value, self._column(j))
        values = self._ftran(rhs)
        for at, j in enumerate(self.basic):
            self.x[j] = values.get(at, ZERO)

    def _ftran(self, rhs: Sparse) -> Sparse:
        solution = self._factors.solve(rhs)
        for at, pivot, rest in self._etas:
            if value := solution.get(at):
                self.budget.spend(len(rest), value)
                solution[at] = value = value / pivot
                subtract(solution, value, rest)
        return {at: value for at, value in solution.items() if value}

    def _btran(self, costs: Sparse) -> Vector:
        costs = dict(costs)
        for at, pivot, rest in reversed(self._etas):
            costs[at] = (costs.get(at, ZERO) - dot(rest, costs)) / pivot
            self.budget.spend(len(rest), costs[at])
        duals = self._factors.solve_transposed(costs)
        return [duals.get(i, ZERO) for i in range(self.m)]

    def _exchange(self, entering: int, leaving: int, column: Sparse) -> None:
        self.position[entering] = at = self.position.pop(leaving)
        self.basic[at] = entering
        self._etas.append((at, column.pop(at), column))
        if len(self._etas) >= REFACTORISATION_PERIOD:
            self._refactorise()

    def _is_below(self, j: int) -> bool:
        return (lower := self.lower[j]) is not None and self.x[j] < lower

    def _is_above(self, j: int) -> bool:
        return (upper := self.upper[j]) is not None and self.x[j] > upper

    def _phase_1_costs(self) -> Sparse:
        signs = (self._is_above(j) - self._is_below(j) for j in self.basic)
        return {at: sign * ONE for at, sign in enumerate(signs) if sign}

    def _price(self, duals: Vector, in_phase_1: bool, bland: bool) -> tuple[int, int] | None:
        """The entering variable, and +1 if it rises or −1 if it falls."""

        def attractive(variables: list[int] | range) -> Sparse:
            found = {}
            for j in variables:
                if j in self.position:
                    continue
                reduced = ZERO if in_phase_1 else self.cost[j]
                reduced += (
                    -sum(duals[i] * a for i, a in self.model.column(j)) if j < self.n else duals[j - self.n]
                )
                self.budget.spend(2 + self._length(j), reduced)
                if reduced and self.x[j] != (self.lower[j] if reduced > 0 else self.upper[j]):
                    found[j] = reduced
            return found

        if bland or not (reduced_costs := attractive(self._short_list)):
            reduced_costs = attractive(range(self.n + self.m))
        if not reduced_costs:
            return None
        self._short_list = sorted(reduced_costs, key=lambda j: -abs(reduced_costs[j]))[:SHORT_LIST]
        entering = min(reduced_costs) if bland else self._short_list[0]
        return entering, -1 if reduced_costs[entering] > 0 else 1

    def _ratio_test(self, rates: Sparse) -> tuple[Rational, int] | None:
        """The step to the first bound that a variable meets, from below or above, and the lowest such variable."""
        blocks = []
        for j, rate in rates.items():
            if self._is_above(j):
                bound = self.upper[j] if rate < 0 else None
            elif self._is_below(j):
                bound = self.lower[j] if rate > 0 else None
            else:
                bound = self.upper[j] if rate > 0 else self.lower[j]
            if bound is not None:
                blocks.append(((bound - self.x[j]) / rate, j))
        return min(blocks, default=None)
