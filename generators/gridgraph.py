"""Our version of GRIDGRAPH (Resende and Veiga, 1993), with the shapes of Kovács (2015)."""

from typing import Annotated, Literal

import numpy as np
from numpy.random import RandomState
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..problems import NetworkProblem
from ..problems.arrays import Integers
from ..problems.options import Range
from .parameters import within_limit
from .whole_numbers import Largest, from_one_to

SHORT_SIDE = 16

Nodes = Annotated[int, Range(lambda value: value >= 2 * SHORT_SIDE, f"at least {2 * SHORT_SIDE}")]


def gridgraph(
    random: RandomState,
    *,
    nodes: Nodes = 400,
    shape: Literal["long", "square", "wide"] = "square",
    largest_cost: Largest = 10_000,
    largest_capacity: Largest = 1000,
) -> NetworkProblem:
    """Our version of GRIDGRAPH: the cheapest maximum flow across a grid. Long has 16 rows, wide 16 columns."""
    within_limit(nodes, 2)
    rows = {"long": SHORT_SIDE, "square": round(nodes**0.5), "wide": nodes // SHORT_SIDE}[shape]
    columns = {"long": nodes // SHORT_SIDE, "square": rows, "wide": SHORT_SIDE}[shape]
    node = 1 + np.arange(rows * columns).reshape(rows, columns)
    source, sink = 0, node.size + 1
    right = from_one_to(random, largest_capacity, (rows, columns - 1))
    down = from_one_to(random, largest_capacity, (rows - 1, columns))
    supply = _maximum_flow(right, down)

    # The arcs of the source and the sink are free, and never limit the flow.
    tail = np.concatenate([node[:, :-1], node[:-1], np.full(rows, source), node[:, -1]], axis=None)
    head = np.concatenate([node[:, 1:], node[1:], node[:, 0], np.full(rows, sink)], axis=None)
    capacity = np.concatenate([right, down, np.full(2 * rows, supply)], axis=None)
    cost = np.append(from_one_to(random, largest_cost, right.size + down.size), np.zeros(2 * rows))
    balance = np.zeros(sink + 1)
    balance[[source, sink]] = supply, -supply
    order = np.argsort(tail, kind="stable")
    return NetworkProblem(tail[order], head[order], cost[order], capacity[order], balance)


def _maximum_flow(right: Integers, down: Integers) -> float:
    """The grid is planar, so its least cut is a shortest path through its faces from top to bottom."""
    face = np.arange(right.size + right.shape[1]).reshape(-1, right.shape[1])
    # A step down or to the left cuts an arc. The opposite step crosses it backwards, for nothing.
    start = np.concatenate([face[:-1], face[1:-1, 1:]], axis=None)
    end = np.concatenate([face[1:], face[1:-1, :-1]], axis=None)
    length = np.concatenate([right, down[:, 1:-1], np.zeros(start.size)], axis=None)
    ends = np.append(start, end).astype(np.int32), np.append(end, start).astype(np.int32)
    steps = csr_array((length, ends), shape=(face.size, face.size))
    return float(dijkstra(steps, indices=face[0], min_only=True)[face[-1]].min())
