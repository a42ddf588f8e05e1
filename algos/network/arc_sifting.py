"""Sifting on a network with many arcs for each node: the simplex method prices a working set, which grows as needed."""

from dataclasses import replace

import numpy as np

from ...problems import NetworkProblem
from ...problems.arrays import Floats, Integers
from ..interface import Answer, Run
from ..reformulation.sizes import sample_of
from ..runtime.compiled import kernel, uint64
from .approximate_duals import ApproximateDuals
from .basis import FlowProblem
from .phases import PLAIN_TOLERANCE, Simplex
from .rebuild import excess_after

# Arcs for each node: in a network that is worth sifting, in the first working set, and at most added in a round.
FEWEST_ARCS, FIRST_ARCS, ARCS_IN_A_ROUND = 6.0, 2.5, 1.0
FEWEST_NODES = 4000


def suits_sifting(problem: NetworkProblem) -> bool:
    """An unbounded problem would need its ray mapped back, so none that could be is taken."""
    nodes = problem.supply.size
    if nodes < FEWEST_NODES or problem.size < FEWEST_ARCS * nodes or problem.side_rhs.size:
        return False
    return all(cost.min(initial=0.0) >= 0 for cost in (problem.cost, problem.node_cost)) or all(
        upper.max(initial=0.0) < np.inf for upper in (problem.capacity, problem.node_upper)
    )


class ArcSifting(Simplex):
    """The other arcs stay at the bounds where they start."""

    def __init__(
        self, flows: FlowProblem, run: Run, max_iterations: int | None, warm_duals: ApproximateDuals
    ) -> None:
        self.flows, potentials = flows, np.append(warm_duals.potentials, 0.0)
        self._states = np.where(flows.flow > 0, np.int8(-1), flows.capacity > 0)
        self._slopes = np.empty(flows.cost.size)
        self.listed = self._best_arcs(potentials, 1.0, np.inf, FIRST_ARCS)
        tail, head, cost, capacity, flow = self._activate(self.listed)
        held = np.flatnonzero(self._states < 0)
        supply = np.append(flows.supply, 0.0)
        supply = excess_after(supply, flows.tail[held], flows.head[held], flows.flow[held])[:-1]
        listed = replace(flows, tail=tail, head=head, cost=cost, capacity=capacity, flow=flow, supply=supply)
        super().__init__(replace(listed, side_matrix=np.zeros((0, 0))), run, max_iterations, warm_duals)
        self.offset = float(flows.cost[held] @ flows.flow[held])

    def solve(self) -> Answer:
        answer = super().solve()
        if answer.point is not None:
            self.flows.flow[self.listed] = answer.point
            answer.point = self.flows.flow
        return answer

    def optimise(self) -> None:
        while True:
            super().optimise()
            potentials, weight = self.basis.tree.potential, 0.0 if self.in_phase_1 else 1.0
            arcs = self._best_arcs(
                potentials, weight, -PLAIN_TOLERANCE * np.abs(potentials).max(), ARCS_IN_A_ROUND
            )
            if arcs.size == 0:
                return
            tail, head, cost, capacity, flow = self._activate(arcs)
            self.basis.append(tail, head, weight * cost, capacity, flow)
            self.listed, self.costs = np.append(self.listed, arcs), np.append(self.costs, cost)
            self.offset -= float(cost @ flow)

    def largest_cost(self) -> float:
        return max(float(self.flows.cost.max()), -float(self.flows.cost.min())) or 1.0

    def _best_arcs(
        self, potentials: Floats, cost_weight: float, threshold: float, per_node: float
    ) -> Integers:
        flows, most = self.flows, int(per_node * potentials.size)
        arcs = _below(
            (flows.tail, flows.head, flows.cost),
            self._states,
            potentials,
            cost_weight,
            threshold,
            self._slopes,
        )
        if arcs.size <= most:
            return arcs
        slopes = self._slopes[: arcs.size]
        return arcs[slopes <= np.quantile(sample_of(slopes), most / arcs.size)]

    def _activate(self, arcs: Integers) -> tuple[Integers, Integers, Floats, Floats, Floats]:
        flows, self._states[arcs] = self.flows, 0
        return flows.tail[arcs], flows.head[arcs], flows.cost[arcs], flows.capacity[arcs], flows.flow[arcs]


@kernel
def _below(
    arcs: tuple[Integers, Integers, Floats],
    states: np.ndarray,
    potentials: Floats,
    cost_weight: float,
    threshold: float,
    slopes: Floats,
) -> Integers:
    """The arcs outside the working set whose slopes are below the threshold. Their `slopes` are written in turn."""
    (tail, head, cost), found, count = arcs, np.empty(states.size, np.int64), 0
    for arc in range(states.size):
        slope = states[arc] * (
            cost_weight * cost[arc] - potentials[uint64(tail[arc])] + potentials[uint64(head[arc])]
        )
        found[uint64(count)], slopes[uint64(count)] = arc, slope
        count += (slope < threshold) & (states[arc] != 0)
    return found[:count]
