"""Our version of GOTO, Goldberg's grid on a torus (1991), with the settings of Kovács (2015)."""

from typing import Annotated

import numpy as np
from numpy.random import RandomState
from numpy.typing import ArrayLike

from ..problems import InputError, NetworkProblem
from ..problems.options import Count, Range
from .degree import arc_count
from .whole_numbers import Largest, from_one_to

# Arcs round the torus's short way, and those from spare nodes, cost less than this.
CHEAP = 8
LEAST_SPARE_NODES = 2

Nodes = Annotated[int, Range(lambda value: value >= 27, "at least 27")]


def goto(
    random: RandomState,
    *,
    nodes: Nodes = 256,
    degree: Count | None = None,
    dense: bool = False,
    largest_cost: Largest = 1000,
    largest_capacity: Largest = 10_000,
) -> NetworkProblem:
    """Our version of GOTO-8, a grid on a torus that is cut open. dense=true gives GOTO-SR."""
    arcs = arc_count(nodes, degree, dense)
    rows, columns, along, around = _layout(nodes, arcs)
    grid = rows * columns
    source, sink = 0, grid - 1

    # Each node reaches the next `along` nodes of its row and the next `around` of its column.
    steps = np.arange(1, along + 1)
    row, column = np.divmod(np.arange(grid)[:, None], columns)
    in_row = row * columns + (column + steps) % columns
    in_column = (row + np.arange(1, around + 1)) % rows * columns + column
    tail, head = np.arange(grid).repeat(along + around), np.hstack([in_row, in_column]).ravel()
    # Capacities along a row fall geometrically with the arc's length, and costs do not rise.
    widest = np.ceil(largest_capacity ** (1 - (steps - 1) / (along + 2)) - 1e-6).astype(np.int64)
    capacity = from_one_to(
        random, np.append(widest, [largest_capacity] * around), (grid, along + around)
    ).ravel()
    dearest = np.repeat([largest_cost, CHEAP], [along, around])
    cost = from_one_to(random, dearest, (grid, along + around)).ravel() - 1

    # An arc across the cut becomes one to the sink and one from the source. The supply would fill them all.
    crosses = np.hstack([column + steps >= columns, np.zeros((grid, around), bool)]).ravel()
    supply = capacity[crosses].sum()
    arc = np.repeat(np.arange(tail.size), 1 + crosses)
    second = np.diff(arc, prepend=-1) == 0
    tail, head = np.where(second, source, tail[arc]), np.where(crosses[arc] & ~second, sink, head[arc])
    parts: list[tuple[ArrayLike, ...]] = [
        tuple(v[tail != head] for v in (tail, head, cost[arc], capacity[arc]))
    ]

    # Nodes that the grid has no place for form a narrow path, and carry the arcs that are left over.
    spare = np.arange(grid, nodes)
    parts.append((np.append(source, spare), np.append(spare, sink), largest_cost // 2, widest[-1]))
    left = arcs - int((tail != head).sum()) - (spare.size + 1) - (grid - 1)
    ends = sink + from_one_to(random, spare.size - 1, left), from_one_to(random, grid - 2, left)
    parts.append((*ends, from_one_to(random, CHEAP, left) - 1, from_one_to(random, widest[-1], left)))

    # A path through the whole grid, column by column, can take all the supply.
    path = np.arange(grid).reshape(rows, columns).T.ravel()
    parts.append((path[:-1], path[1:], largest_cost // rows, supply))
    balance = np.zeros(nodes)
    balance[[source, sink]] = supply, -supply
    tail, head, cost, capacity = np.hstack([np.broadcast_arrays(*part) for part in parts])
    return NetworkProblem(tail, head, cost, capacity, balance)


def _layout(nodes: int, arcs: int) -> tuple[int, int, int, int]:
    """About ∛nodes rows, their length, and a node's arcs along its row and around its column."""
    rows = nodes // int(nodes ** (1 / 3) + 1e-9) ** 2
    columns = (nodes - LEAST_SPARE_NODES) // rows
    around = min(max(arcs // nodes // 3, 1), rows - 1)
    along = np.arange(1, columns + 1)
    needed = rows * columns * (along + around) + rows * along * (along + 1) // 2 + nodes
    if needed[0] > arcs:
        raise InputError("degree must be at least 4")
    if needed[-1] <= arcs:
        raise InputError(f"degree must be lower, or there must be more than {nodes} nodes")
    return rows, columns, int(along[needed <= arcs][-1]), around
