"""Everyday transport problems and networks. A few are plainly infeasible."""

from typing import Literal

import numpy as np
from numpy.random import RandomState

from ...problems import NetworkProblem, TransportProblem
from ...problems.arrays import Floats, net_outflow
from ...problems.options import Count
from ..parameters import within_limit
from .model import Indices
from .numbers import (
    about,
    amounts,
    distance_table,
    flat_or_square,
    kind_of,
    money,
    no_limit,
    percentages,
    tariff,
    weights,
)

TransportKind = Literal["mixed", "weights", "shares", "shipping", "capacitated"]
NetworkKind = Literal["mixed", "weights", "roads", "producers"]
SHARE_INFEASIBLE = 0.05


def transport(
    random: RandomState, *, size: Count = 20_000, kind: TransportKind = "mixed"
) -> TransportProblem:
    """An everyday transport problem of about `size` cells."""
    drawn = kind_of(random, kind, TransportKind)
    m, n = shape = within_limit(*flat_or_square(random, size)[:: random.choice([1, 1, -1])])
    cost = tariff(random, distance_table(random, m, n))
    if drawn == "weights":
        return TransportProblem(cost, weights(random, m), weights(random, n))
    demand = amounts(random, n) * (random.rand(n) >= random.choice([0, 0.1]))
    supply = weights(random, m) * demand.sum()
    if drawn == "shares":
        return TransportProblem(cost, supply, demand, upper=no_limit(random))
    if drawn == "shipping":
        supply = np.ceil(supply * (1 + percentages(random, m, 0, 30)))
        supply[0] = 1e9 if random.randint(2) else supply[0]
        is_closed = random.rand(m, n) < random.choice([0, 0.3])
        is_closed[supply.argmax()] = False
        return TransportProblem(np.where(is_closed, no_limit(random), cost), supply, demand)
    proportional = np.outer(supply, demand) / (demand.sum() or 1.0)
    upper = np.where(random.rand(*shape) < 0.8, np.ceil(200 * proportional) / 100, no_limit(random))
    if random.rand() < SHARE_INFEASIBLE:
        upper[:, demand.argmax()] = 0.9 * proportional[:, demand.argmax()]
    return TransportProblem(cost, supply, demand, random.choice([0, 0.1]) * proportional, upper)


def network(random: RandomState, *, size: Count = 6000, kind: NetworkKind = "mixed") -> NetworkProblem:
    """An everyday minimum-cost flow with about `size` arcs, on a grid or a random graph."""
    drawn = kind_of(random, kind, NetworkKind)
    within_limit(size)
    nodes, tail, head = _graph(random, size)
    cost = tariff(random, random.uniform(0.05, 1, tail.size))
    if drawn == "weights":
        sources, supply = random.randint(1, nodes // random.choice([2, nodes // 2]) + 1), np.zeros(nodes)
        supply[random.permutation(nodes)] = np.append(
            weights(random, sources), -weights(random, nodes - sources)
        )
        return NetworkProblem(tail, head, cost, no_limit(random), supply)
    flow = amounts(random, tail.size) * (random.rand(tail.size) < 0.3)
    capacity = np.ceil(flow * (1 + percentages(random, tail.size)) + flow.mean())
    capacity[random.rand(tail.size) < 0.3] = no_limit(random)
    supply = net_outflow(tail, head, flow, nodes)
    if random.rand() < SHARE_INFEASIBLE:
        is_cut = (tail < nodes // 2) != (head < nodes // 2)
        capacity[is_cut] = np.floor(0.9 * abs(supply[: nodes // 2].sum()) / is_cut.sum())
    if drawn == "roads":
        return NetworkProblem(tail, head, cost, capacity, supply)
    return _with_producers(random, tail, head, cost, capacity, supply)


def _graph(random: RandomState, arcs: int) -> tuple[int, Indices, Indices]:
    """The number of nodes, the tails and the heads of a strongly connected graph."""
    if random.randint(2):
        rows, columns = flat_or_square(random, arcs / 4)
        grid = np.arange(rows * columns).reshape(rows, columns)
        one, other = np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])
        return grid.size, np.append(one, other), np.append(other, one)
    degree = random.choice([3, 8, 40])
    nodes = about(random, arcs / degree, least=4)
    ring, tail = np.arange(nodes), random.randint(nodes, size=nodes * (degree - 1))
    head = (tail + random.randint(1, nodes, tail.size)) % nodes
    return nodes, np.append(ring, tail), np.append(np.roll(ring, 1), head)


def _with_producers(
    random: RandomState, tail: Indices, head: Indices, cost: Floats, capacity: Floats, supply: Floats
) -> NetworkProblem:
    """The largest sources choose their output. Side rows fix the shares of some in the total."""
    producers = np.argsort(-supply, kind="stable")[: min(about(random, 15), np.count_nonzero(supply > 0))]
    output = supply[producers]
    supply[producers] = 0.0
    is_member = random.rand(random.randint(3) * (producers.size > 0), producers.size) < 0.4
    side_matrix = is_member - (is_member @ output / (output.sum() or 1.0))[:, None]
    return NetworkProblem(
        tail,
        head,
        cost,
        capacity,
        supply,
        variable_nodes=producers,
        node_cost=money(random, producers.size),
        node_upper=np.where(random.rand(producers.size) < 0.7, np.ceil(1.5 * output), no_limit(random)),
        side_matrix=side_matrix,
        side_rhs=np.zeros(len(side_matrix)),
    )
