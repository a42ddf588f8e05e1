"""Networks. Each is built round a hidden feasible flow, from which its supplies and side rows follow."""

from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState

from ..problems import InputError, NetworkProblem
from ..problems.arrays import Floats, Integers, net_outflow
from ..problems.options import Count, Natural, Share
from .parameters import within_limit

LARGEST_COST = LARGEST_CAPACITY = 100
# The share of arcs that carry some of the hidden flow.
USED_ARCS = 0.3


@dataclass(frozen=True)
class _Features:
    variable_share: float
    side_rows: int
    degeneracy: float
    integer: bool
    feasible: bool


def random_arcs(
    random: RandomState,
    *,
    nodes: Count = 100,
    degree: Count = 8,
    variable_share: Share = 0.1,
    side_rows: Natural = 0,
    degeneracy: Share = 0.0,
    integer: bool = True,
    feasible: bool = True,
) -> NetworkProblem:
    """A ring through all the nodes and random arcs, `degree` to a node in all."""
    within_limit(nodes, degree)
    ring = random.permutation(nodes)
    starts = random.randint(0, nodes, nodes * (degree - 1), dtype=np.int64)
    ends = (starts + random.randint(1, max(nodes, 2), starts.size, dtype=np.int64)) % nodes
    tail, head = np.concatenate([ring, starts]), np.concatenate([np.roll(ring, 1), ends])
    features = _Features(variable_share, side_rows, degeneracy, integer, feasible)
    return _network(random, tail, head, random.permutation(nodes), features)


def grid(
    random: RandomState,
    *,
    nodes: Count = 100,
    variable_share: Share = 0.1,
    side_rows: Natural = 0,
    degeneracy: Share = 0.0,
    integer: bool = True,
    feasible: bool = True,
) -> NetworkProblem:
    """A square grid, with arcs both ways between neighbours."""
    within_limit(nodes, 4)
    width, node = int(np.ceil(np.sqrt(nodes))), np.arange(nodes)
    across, down = node[:-1][node[1:] % width > 0], node[: max(nodes - width, 0)]
    first = np.concatenate([across, down])
    second = np.concatenate([across + 1, down + width])
    tail, head = np.concatenate([first, second]), np.concatenate([second, first])
    features = _Features(variable_share, side_rows, degeneracy, integer, feasible)
    return _network(random, tail, head, random.permutation(nodes), features)


def layered(
    random: RandomState,
    *,
    nodes: Count = 100,
    layers: Count = 4,
    degree: Count = 8,
    variable_share: Share = 0.1,
    side_rows: Natural = 0,
    degeneracy: Share = 0.0,
    integer: bool = True,
    feasible: bool = True,
) -> NetworkProblem:
    """Production and distribution: plants, layers of depots, then markets; plants and markets vary first."""
    within_limit(nodes, degree)
    if not 2 <= layers <= nodes:
        raise InputError("layers must be from 2 to the number of nodes")
    levels = np.array_split(np.arange(nodes), layers)
    steps = [np.repeat(level, degree) for level in levels[:-1]]
    arrivals = [
        np.resize(random.permutation(level), len(step)) for step, level in zip(steps, levels[1:], strict=True)
    ]
    tail = np.concatenate(steps)
    head = np.concatenate([random.permutation(ends) for ends in arrivals])
    # Each depot passes on all that it receives, so only plants and markets have a supply.
    flow, held = np.zeros(tail.size), np.zeros(nodes)
    held[levels[0]] = random.randint(1, 10 * degree, len(levels[0]))
    for node in range(nodes - len(levels[-1])):
        leaving = slice(node * degree, (node + 1) * degree)
        flow[leaving] = random.multinomial(int(held[node]), np.full(degree, 1 / degree))
        np.add.at(held, head[leaving], flow[leaving])
    ends = random.permutation(np.concatenate([levels[0], levels[-1]]))
    order = np.concatenate([ends, np.setdiff1d(np.arange(nodes), ends)])
    features = _Features(variable_share, side_rows, degeneracy, integer, feasible)
    return _network(random, tail, head, order, features, flow)


def _network(
    random: RandomState,
    tail: Integers,
    head: Integers,
    order: Integers,
    features: _Features,
    flow: Floats | None = None,
) -> NetworkProblem:
    """The first nodes of `order` become variable. Degenerate arcs share one cost and are full or empty."""
    nodes, arcs = order.size, tail.size

    def draw(low: int, high: int, size: int | tuple[int, int]) -> Floats:
        if features.integer:
            return random.randint(low, high + 1, size, dtype=np.int64).astype(np.float64)
        return random.uniform(low, high, size)

    if flow is None:
        flow = draw(1, LARGEST_CAPACITY // 2, arcs) * (random.rand(arcs) < USED_ARCS)
    degenerate = random.rand(arcs) < features.degeneracy
    flow = np.where(degenerate & (flow > 0), np.ceil(flow / 10) * 10, flow)
    capacity = np.where(degenerate, np.maximum(flow, 10), flow + draw(1, LARGEST_CAPACITY, arcs))
    cost = np.where(degenerate, LARGEST_COST // 2, draw(1, LARGEST_COST, arcs))
    supply = net_outflow(tail, head, flow, nodes)

    variable = np.sort(order[: round(features.variable_share * nodes)])
    if features.side_rows and not variable.size:
        raise InputError("side rows need variable nodes: raise variable_share")
    intensity, sign = np.abs(supply[variable]), np.where(supply[variable] < 0, -1.0, 1.0)
    supply[variable] = 0.0
    node_upper = intensity + draw(1, LARGEST_CAPACITY, variable.size)
    node_cost = draw(1, LARGEST_COST, variable.size)
    side_matrix = draw(-5, 5, within_limit(features.side_rows, variable.size))
    side_rhs = (side_matrix * intensity).sum(axis=1)
    if not features.feasible and features.side_rows:
        side_rhs[-1] = (np.maximum(side_matrix[-1], 0) * node_upper).sum() + 1
    elif not features.feasible:
        _overload_a_cut(random, tail, head, capacity, supply, variable, node_upper)
    return NetworkProblem(
        tail,
        head,
        cost,
        capacity,
        supply,
        variable_nodes=variable,
        sign=sign,
        node_cost=node_cost,
        node_upper=node_upper,
        side_matrix=side_matrix,
        side_rhs=side_rhs,
    )


def _overload_a_cut(
    random: RandomState,
    tail: Integers,
    head: Integers,
    capacity: Floats,
    supply: Floats,
    variable: Integers,
    node_upper: Floats,
) -> None:
    """Give some nodes more supply than can leave them or be consumed there, and the rest as much demand."""
    inside = random.permutation(supply.size) < (supply.size + 3) // 4
    outlet = capacity[inside[tail] & ~inside[head]].sum() + node_upper[inside[variable]].sum()
    extra = max(np.ceil(outlet - supply[inside].sum()), 0) + 1
    for side, amount in ((inside, extra), (~inside, -extra)):
        if members := np.flatnonzero(side).tolist():
            supply[members] += amount // len(members)
            supply[members[0]] += amount % len(members)
