"""A network problem as plain arcs: lower bounds moved to zero, and each variable node an arc to the root."""

from dataclasses import replace
from math import gcd, isqrt

import numpy as np

from ...problems import NetworkProblem
from ...problems.arrays import Floats, Integers, net_outflow
from ..interface import Answer
from .basis import Flows

# What moving the lower bounds leaves of a supply is rounding, below this share of them.
SPECK = 1e-14


class Embedding:
    def __init__(self, problem: NetworkProblem, start: Floats | None = None) -> None:
        root, arcs, nodes = problem.supply.size, problem.tail.size, problem.variable_nodes
        self.order = np.concatenate([arcs + np.arange(nodes.size), _scattered(arcs)])
        """The problem's variable behind each arc."""

        def arranged(of_arcs: np.ndarray, of_nodes: np.ndarray) -> np.ndarray:
            return np.concatenate([of_arcs, of_nodes])[self.order]

        tail = arranged(problem.tail, np.where(problem.sign > 0, root, nodes))
        head = arranged(problem.head, np.where(problem.sign > 0, nodes, root))
        cost = arranged(problem.cost, problem.node_cost)
        self._lower = lower = arranged(problem.lower, problem.node_lower)
        capacity = arranged(problem.capacity, problem.node_upper) - lower
        supply = problem.supply
        if lower.any():
            supply = supply - (net_outflow(tail, head, lower, root + 1))[:root]
            supply[np.abs(supply) <= SPECK * np.abs(lower).max()] = 0.0
        flow = np.zeros(cost.size) if start is None else np.clip(start[self.order] - lower, 0.0, capacity)
        side_rhs = problem.side_rhs - problem.side_matrix @ problem.node_lower
        volume = float(np.abs(problem.supply).sum() + 2 * np.abs(lower).sum())
        self.flows = Flows(tail, head, cost, capacity, flow, supply, problem.side_matrix, side_rhs, volume)
        self.offset = float(cost @ lower)

    def restore(self, answer: Answer) -> Answer:
        point = None if answer.point is None else self._in_problem_order(answer.point + self._lower)
        unbounded = answer.ray is not None and point is not None
        return replace(
            answer, point=point, ray=self._in_problem_order(answer.ray) if unbounded else answer.ray
        )

    def _in_problem_order(self, values: Floats | None) -> Floats:
        restored = np.empty(self.order.size)
        restored[self.order] = values
        return restored


def _scattered(count: int) -> Integers:
    """An order in which each pricing block samples the whole file, whose arcs are often sorted by node."""
    stride = isqrt(count) + 1
    while gcd(stride, count) > 1 and count:
        stride += 1
    return np.arange(count) * stride % max(count, 1)
