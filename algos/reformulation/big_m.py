"""Keeping a model's huge numbers away from a solver's tolerances, which are relative to the data's scale.

A variable with a big-M cost is fixed at its bound, a big-M bound is dropped, and a distant origin is moved to zero.
If the answer to that model is not one to the original, whatever was wrongly set aside is put back.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...problems import BlockProblem, NetworkProblem, Problem, ProjectionProblem, Status, TransportProblem
from ...problems.arrays import INFINITE_FROM, Flags, Floats
from ..interface import Answer
from .sizes import big_m_threshold, middle_size

AnyProblem = TypeVar("AnyProblem", bound=Problem)

# The origin is moved if a variable's is this many times the middle distance to a bound.
DISTANT = 1e3
# A bound stands for "no limit" if it is this many times what a row typically asks for.
NO_LIMIT_RATIO = 2.0**17
# With a bound that was needed after all, those up to this many times as far are put back.
NEEDED_MARGIN = 16.0
# What moving the origin leaves of a row's bound is rounding, below this share of the terms.
ROUNDING = 4e-16


def solve_without_big_m(problem: AnyProblem, method: Callable[[AnyProblem], Answer]) -> Answer:
    """`method(problem)`, and nothing more, if the data have no huge numbers."""
    if isinstance(problem, TransportProblem):
        return _transport(problem, method)
    if isinstance(problem, NetworkProblem):
        return _network(problem, method)
    if isinstance(problem, BlockProblem) or (
        isinstance(problem, ProjectionProblem) and problem.objective == "quadratic"
    ):
        return _General(problem).solve(method)
    return method(problem)


def _changed(problem: AnyProblem, **fields: Any) -> AnyProblem:
    changed = copy(problem)
    vars(changed).update(fields)
    return changed


def _after(spent: Answer, answer: Answer) -> Answer:
    return replace(answer, iterations=spent.iterations + answer.iterations)


def _stands(answer: Answer, reduced_costs: Callable[[Floats], Floats]) -> bool:
    """Whether an answer with some variables fixed is final. Their `reduced_costs` are positive if they stay."""
    if answer.status == Status.INFEASIBLE:
        return False
    return (
        not answer.status.is_answer or answer.duals is None or bool((reduced_costs(answer.duals) >= 0).all())
    )


def _transport(problem: Any, method: Callable[[Any], Answer]) -> Answer:
    # Twice all the demand is as good as unlimited, and leaves the small flows their digits.
    if problem.supply.max() > (plenty := 2 * float(problem.demand.sum())) > 0:
        supply = np.minimum(problem.supply, plenty)
        problem = _changed(problem, supply=supply, surplus=float(supply.sum() - problem.demand.sum()))
    if (threshold := big_m_threshold(problem.cost)) == np.inf:
        return method(problem)
    if not (is_fixed := (problem.cost > threshold) & (problem.lower == 0)).any():
        return method(problem)
    answer = method(
        _changed(
            problem, cost=np.where(is_fixed, 0.0, problem.cost), upper=np.where(is_fixed, 0.0, problem.upper)
        )
    )
    m = problem.shape[0]

    def reduced_costs(duals: Floats) -> Floats:
        # The threshold usually settles it, with no pass through the table.
        least = np.array([threshold - duals[:m].max() - duals[m:].max()])
        return least if least[0] >= 0 else (problem.cost - duals[:m, None] - duals[m:])[is_fixed]

    if _stands(answer, reduced_costs):
        return answer
    return _after(answer, method(problem))


def _network(problem: Any, method: Callable[[Any], Answer]) -> Answer:
    cost, arcs = np.append(problem.cost, problem.node_cost), problem.tail.size
    if (threshold := big_m_threshold(cost)) == np.inf:
        return method(problem)
    if not (is_fixed := (cost > threshold) & (np.append(problem.lower, problem.node_lower) == 0)).any():
        return method(problem)
    fields = {}
    for chosen, names in (
        (is_fixed[:arcs], ("cost", "capacity")),
        (is_fixed[arcs:], ("node_cost", "node_upper")),
    ):
        fields |= {name: np.where(chosen, 0.0, getattr(problem, name)) for name in names}
    answer = method(_changed(problem, **fields))
    if _stands(answer, lambda duals: (cost - duals @ problem.program().matrix)[is_fixed]):
        return answer
    return _after(answer, method(problem))


class _General:
    """An LP or a quadratic projection. The bounds are held as one list, the variables' and then the rows'."""

    def __init__(self, problem: Any) -> None:
        self.problem, self.is_linear = problem, isinstance(problem, BlockProblem)
        self.row_names = ("row_lower", "row_upper") if self.is_linear else ("rhs", "rhs_upper")
        row_lower, row_upper = (getattr(problem, name) for name in self.row_names)
        self.bounds = np.array([np.append(problem.lower, row_lower), np.append(problem.upper, row_upper)])
        self.origin = np.clip(0.0 if self.is_linear else problem.point, problem.lower, problem.upper)
        self.distances = self.bounds - self._with_activity(self.origin) if self.origin.any() else self.bounds
        self.room = self.distances * [[-1], [1]]
        """How far each bound is from the origin. It is negative if the origin misses it."""
        demands = np.minimum(self.room.min(axis=0), 0.0)
        threshold = min(big_m_threshold(self.distances), NO_LIMIT_RATIO * middle_size(demands) or np.inf)
        # The far side of a row that itself asks for much, such as an equation, is no big-M.
        self.is_dropped: Flags = np.isfinite(self.bounds) & (self.room > threshold) & (-demands <= threshold)
        of_rows = np.where(self.is_dropped, 0.0, self.distances)[:, problem.size :]
        self.is_distant = np.abs(self.origin).max() > DISTANT * (
            middle_size(of_rows) or middle_size(self.distances)
        )
        # A moved bound must not become so large that it would be read as infinite.
        self.is_distant &= bool((np.abs(self.distances[np.isfinite(self.distances)]) < INFINITE_FROM).all())
        self.cost = -problem.cost if problem.maximise else problem.cost
        self.cheap_end = np.where(self.cost > 0, problem.lower, problem.upper)
        is_huge = np.abs(self.cost) > (big_m_threshold(self.cost) if self.is_linear else np.inf)
        self.is_fixed: Flags = is_huge & np.isfinite(self.cheap_end)

    def solve(self, method: Callable[[Any], Answer]) -> Answer:
        answer = Answer(Status.ERROR)
        while self.is_distant or self.is_dropped.any() or self.is_fixed.any():
            origin = self.origin if self.is_distant else 0 * self.origin
            answer = _after(answer, method(self._relaxed(origin)))
            answer.point = None if answer.point is None else answer.point + origin
            if self.is_dropped.any() and (needed := self._needed_room(answer)):
                self.is_dropped &= self.room > NEEDED_MARGIN * needed
            elif self.is_fixed.any() and not _stands(answer, self._reduced_costs):
                self.is_fixed[:] = False
            elif answer.status == Status.INFEASIBLE:
                # What it says of the right-hand side must be about the one that was given.
                break
            else:
                return answer
        return _after(answer, method(self.problem))

    def _with_activity(self, x: Floats) -> Floats:
        return np.append(x, self.problem.matrix @ x)

    def _relaxed(self, origin: Floats) -> Problem:
        problem, n = self.problem, self.problem.size
        bounds = self.bounds - self._with_activity(origin)
        bounds[np.isfinite(bounds) & (np.abs(bounds) <= ROUNDING * np.abs(self.bounds))] = 0.0
        bounds = np.where(self.is_dropped, [[-np.inf], [np.inf]], bounds)
        fixed = np.where(self.is_fixed, self.cheap_end - origin, 0.0)
        lower, upper = np.where(self.is_fixed, fixed, bounds[:, :n])
        fields = dict(zip(self.row_names, bounds[:, n:], strict=True)) | {
            "lower": lower,
            "upper": upper,
            "cost": np.where(self.is_fixed, 0.0, problem.cost),
            "constant": problem.constant + float(problem.cost @ (origin + fixed)),
        }
        return _changed(problem, **fields, **({} if self.is_linear else {"point": problem.point - origin}))

    def _needed_room(self, answer: Answer) -> float:
        """That of the farthest dropped bound which the answer needs; zero if it needs none."""
        if answer.point is None or answer.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            return 0.0
        if answer.status == Status.UNBOUNDED:
            return np.inf
        values = self._with_activity(answer.point)
        is_outside = np.array([values < self.bounds[0], values > self.bounds[1]])
        return float(self.room[is_outside & self.is_dropped].max(initial=0.0))

    def _reduced_costs(self, duals: Floats) -> Floats:
        return (np.sign(self.cost) * (self.cost - duals @ self.problem.matrix))[self.is_fixed]
