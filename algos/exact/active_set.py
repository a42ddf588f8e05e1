"""The dual active-set method of Goldfarb and Idnani (1983) for a positive diagonal Hessian, in rationals.

Constraint j < n is the bounds of variable j, and n + i is row i. The point is optimal for the constraints of the
working set. Each violated constraint is added in turn, and those whose multipliers fall to zero on the way are dropped.
"""

from collections import defaultdict

from ...problems import Status
from ...problems.proofs.records import ONE, ZERO, Model, Proof, Rational, Vector
from .budget import Budget
from .elimination import Factors, Sparse, dot, subtract

# The bound at which a constraint is held, as the sign that its multiplier must have.
LOWER, UPPER = 1, -1


class RationalActiveSet:
    def __init__(self, model: Model, working_set: dict[int, int], budget: Budget) -> None:
        """`working_set` is a guess: the sign of each constraint that seems active. It may be dependent."""
        self.model, self.working, self.budget, self.iterations = model, dict(working_set), budget, 0
        self.n, self.m = len(model.cost), len(model.row_lower)
        self.lower, self.upper = model.lower + model.row_lower, model.upper + model.row_upper
        self.columns = [dict(model.column(j)) for j in range(self.n)]
        self.inverse_hessian = [1 / (2 * q) for q in model.quadratic]
        while True:
            self._factorise()
            targets = {k: self._bound(k, sign) for k, sign in self.working.items()}
            self.x, self.multipliers = self._solve_kkt(model.cost, targets)
            if not (wrong := self._wrongly_signed(self.multipliers)):
                break
            for k in wrong:
                del self.working[k]

    def solve(self) -> Proof:
        while violated := self._most_violated():
            if (ray := self._add(*violated)) is not None:
                return Proof(Status.INFEASIBLE, ray=self._of_rows(ray))
        objective = self.model.constant
        for c, q, x in zip(self.model.cost, self.model.quadratic, self.x, strict=True):
            self.budget.spend(3, objective)
            objective += c * x + q * x * x
        return Proof(Status.OPTIMAL, objective, self.x, self._of_rows(self.multipliers))

    def _add(self, violation: Rational, added: int, sign: int) -> Sparse | None:
        """Returns a Farkas certificate if the constraint cannot be met."""
        normal = [sign * self._coefficient(added, j) for j in range(self.n)]
        multiplier = ZERO
        while True:
            self.iterations += 1
            direction, rates = self._solve_kkt(
                [-entry for entry in normal], dict.fromkeys(self.working, ZERO)
            )
            gain = sum(entry * change for entry, change in zip(normal, direction, strict=True))
            steps = [(-self.multipliers[k] / rates[k], k) for k in self._wrongly_signed(rates)]
            steps += [(violation / gain, added)] if gain else []
            if not steps:
                return rates | {added: sign * ONE}
            step, blocking = min(steps, key=lambda pair: (pair[0], pair[1] != added))
            self.x = [value + step * change for value, change in zip(self.x, direction, strict=True)]
            subtract(self.multipliers, -step, rates)
            violation, multiplier = violation - step * gain, multiplier + step
            if blocking == added:
                self.working[added], self.multipliers[added] = sign, sign * multiplier
                self._factorise()
                return None
            del self.working[blocking], self.multipliers[blocking]
            self._factorise()

    def _factorise(self) -> None:
        """The normal equations of the working rows on the free variables. Dependent rows leave the working set."""
        normal_matrix: defaultdict[int, Sparse] = defaultdict(dict)
        for j, column in enumerate(self.columns):
            if j not in self.working:
                entries = {i: a for i, a in column.items() if self.n + i in self.working}
                self.budget.spend(1 + len(entries) ** 2, self.inverse_hessian[j])
                for i, a in entries.items():
                    subtract(normal_matrix[i], -a * self.inverse_hessian[j], entries)
        nonzeros = {i: {k: v for k, v in column.items() if v} for i, column in normal_matrix.items()}
        self._factors = Factors(nonzeros, self.budget, symmetric=True)
        independent = {self.n + pivot.row for pivot in self._factors.pivots}
        self.working = {k: sign for k, sign in self.working.items() if k < self.n or k in independent}

    def _solve_kkt(self, cost: Vector, targets: Sparse) -> tuple[Vector, Sparse]:
        """The minimiser for these linear costs with the working constraints at `targets`, and their multipliers."""
        x = [targets[j] if j in targets else -c * self.inverse_hessian[j] for j, c in enumerate(cost)]
        activity = self._activity(x)
        duals = self._factors.solve(
            {k - self.n: b - activity[k - self.n] for k, b in targets.items() if k >= self.n}
        )
        multipliers = {k: duals.get(k - self.n, ZERO) for k in targets}
        for j, column in enumerate(self.columns):
            reduced_cost = cost[j] - dot(column, duals)
            self.budget.spend(4 + len(column), reduced_cost)
            if j in targets:
                multipliers[j] = reduced_cost + x[j] / self.inverse_hessian[j]
            else:
                x[j] = -reduced_cost * self.inverse_hessian[j]
        return x, multipliers

    def _activity(self, x: Vector) -> Vector:
        activity: Sparse = {}
        for value, column in zip(x, self.columns, strict=True):
            self.budget.spend(2 + len(column), value)
            subtract(activity, -value, column)
        return [activity.get(i, ZERO) for i in range(self.m)]

    def _most_violated(self) -> tuple[Rational, int, int] | None:
        violations = []
        for k, value in enumerate(self.x + self._activity(self.x)):
            for sign in (LOWER, UPPER):
                if (bound := self._bound(k, sign)) is not None and sign * (bound - value) > 0:
                    violations.append((abs(bound - value), k, sign))
        return max(violations, default=None)

    def _wrongly_signed(self, multipliers: Sparse) -> list[int]:
        """An equation's multiplier may have either sign."""
        return [
            k
            for k, sign in self.working.items()
            if sign * multipliers[k] < 0 and self.lower[k] != self.upper[k]
        ]

    def _bound(self, k: int, sign: int) -> Rational:
        return self.lower[k] if sign == LOWER else self.upper[k]

    def _coefficient(self, k: int, j: int) -> Rational:
        return self.columns[j].get(k - self.n, ZERO) if k >= self.n else ONE * (j == k)

    def _of_rows(self, multipliers: Sparse) -> Vector:
        return [multipliers.get(self.n + i, ZERO) for i in range(self.m)]
