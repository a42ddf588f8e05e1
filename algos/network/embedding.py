"""A network problem with arcs only: lower bounds shifted to zero, and each variable node an arc to or from a root."""

from dataclasses import replace
from math import gcd, isqrt

import numpy as np

from ...problems import NetworkProblem
from ...problems.arrays import Floats, Integers
from ...problems.totals import rounding_error
from ..interface import Answer
from .basis import FlowProblem
from .rebuild import excess_after

# After the shift, a supply below this share of the largest lower bound is rounding error, and is set to zero.
SUPPLY_TOLERANCE = 1e-14
# No arc needs a capacity of this many times all the flow.
AMPLE_CAPACITY = 64.0


class Embedding:
    def __init__(self, problem: NetworkProblem, start: Floats | None = None, *, mixes: bool = True) -> None:
        """Unless it `mixes` them, the arcs keep their order, which is quicker to go through but worse for pricing."""
        root, arcs, nodes = problem.supply.size, problem.tail.size, problem.variable_nodes
        self._is_in_order = not (mixes or nodes.size)
        self.order = (
            np.arange(arcs)
            if self._is_in_order
            else np.append(arcs + np.arange(nodes.size), _strided_order(arcs))
        )
        """For each arc, the index of the problem's variable."""

        def arranged(of_arcs: np.ndarray, of_nodes: np.ndarray) -> np.ndarray:
            return of_arcs if self._is_in_order else np.concatenate([of_arcs, of_nodes])[self.order]

        tail = arranged(problem.tail, np.where(problem.sign > 0, root, nodes))
        head = arranged(problem.head, np.where(problem.sign > 0, nodes, root))
        cost = arranged(problem.cost, problem.node_cost)
        self._lower = lower = arranged(problem.lower, problem.node_lower)
        capacity = arranged(problem.capacity, problem.node_upper)
        supply, supply_error = problem.supply, rounding_error(problem.supply)
        if lower.any():
            capacity, supply_error = capacity - lower, supply_error + 2 * rounding_error(lower)
            supply = excess_after(np.append(supply, 0.0), tail, head, lower)[:root]
            supply[np.abs(supply) <= SUPPLY_TOLERANCE * np.abs(lower).max()] = 0.0
        capacity = _without_huge(capacity, cost, supply, nodes.size)
        flow = np.zeros(cost.size) if start is None else np.clip(start[self.order] - lower, 0.0, capacity)
        side_rhs = problem.side_rhs - problem.side_matrix @ problem.node_lower
        self.flows = FlowProblem(
            tail, head, cost, capacity, flow, supply, problem.side_matrix, side_rhs, supply_error
        )
        self.offset = float(cost @ lower)

    def restore(self, answer: Answer) -> Answer:
        point = None if answer.point is None else self._in_problem_order(answer.point + self._lower)
        unbounded = answer.ray is not None and point is not None
        return replace(
            answer, point=point, ray=self._in_problem_order(answer.ray) if unbounded else answer.ray
        )

    def _in_problem_order(self, values: Floats | None) -> Floats | None:
        if self._is_in_order:
            return values
        restored = np.empty(self.order.size)
        restored[self.order] = values
        return restored


def _without_huge(capacity: Floats, cost: Floats, supply: Floats, root_arcs: int) -> Floats:
    """A capacity such as 1e9 for "no limit" is cut down. Saturated on the way, it would round the small flows off."""
    needed = float(np.abs(supply).sum() + capacity[:root_arcs].sum())
    if not (is_huge := (capacity > AMPLE_CAPACITY * needed) & (capacity < np.inf)).any():
        return capacity
    # Some optimal flow has no other cycles than those through arcs of negative cost.
    ample = AMPLE_CAPACITY * (needed + float(capacity[cost < 0].sum()))
    return np.where(is_huge, np.minimum(capacity, ample), capacity) if ample else capacity


def _strided_order(count: int) -> Integers:
    """A strided order, so that each pricing block samples all the arcs even if they come sorted by node."""
    stride = isqrt(count) + 1
    while gcd(stride, count) > 1 and count:
        stride += 1
    return np.arange(count) * stride % max(count, 1)
