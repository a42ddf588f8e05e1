"""What side rows add to a tree: one extra basic arc each, and a small dense inverse.

A variable node is an arc to the root. Flow from the root to a node changes the side rows by the `form` of the
root arc that the node hangs from. So the multipliers z move a node's potential by form·z, which is one price
for each subtree of the root. The paper's matrix D, of order s + ℓ, is never built.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Indices, Integers
from ..runtime.compiled import int64, loop, step, uint32, vector_step
from .tree import Arcs, Tree, reduced_cost


class SideRows(NamedTuple):
    forms: Floats
    """A column for each root arc, from the side rows' artificials on, after one of zeros for all others."""
    prices: Floats
    """forms·z."""
    top: Indices
    """Each node's column of `forms`."""
    extras: Integers
    inverse: Floats
    """Row e: how extra e answers to a change in the side rows' right-hand sides."""
    multipliers: Floats


class Direction(NamedTuple):
    """How the basic arcs move with the entering one."""

    of_extras: Floats
    upward: Floats
    """By node: the change in the flow to its parent. It is zero but at the `touched` nodes."""
    touched: Indices
    is_touched: Flags
    scratch: Floats
    """One number for each side row."""


def no_direction(nodes: int, side_rows: int) -> Direction:
    by_node = np.zeros(nodes), np.zeros(nodes, np.uint32), np.zeros(nodes, np.bool_)
    return Direction(np.zeros(side_rows), *by_node, np.zeros(side_rows))


@step
def form_at(side: SideRows, node: int, arc: int) -> int:
    """The column of `forms` at one end of `arc`; at the root it is the arc's own."""
    root = side.top.size - 1
    return side.top[node] if node != root else uint32(max(int64(arc) - root + 1, 0))


@step
def full_reduced_cost(arcs: Arcs, tree: Tree, side: SideRows, arc: int) -> float:
    """The negative of the paper's estimate Δ."""
    at_tail = form_at(side, arcs.tail[arc], arc)
    at_head = form_at(side, arcs.head[arc], arc)
    return reduced_cost(arcs, tree, arc) - side.prices[at_tail] + side.prices[at_head]


@step
def cycle_column(arcs: Arcs, side: SideRows, arc: int, out: Floats) -> None:
    """What a unit sent along `arc` and back through the tree adds to the side rows."""
    # A side row's artificial is a loop at the root, and the tree takes no part.
    at_tail = form_at(side, arcs.tail[arc], arc)
    at_head = (
        side.top[arcs.head[arc]] if arcs.head[arc] == arcs.tail[arc] else form_at(side, arcs.head[arc], arc)
    )
    for row in range(out.size):
        out[row] = side.forms[row, at_tail] - side.forms[row, at_head]


@vector_step
def move_multipliers(side: SideRows, rate: float, change: Floats) -> None:
    for row in range(change.size):
        amount = rate * change[row]
        if amount != 0:
            side.multipliers[row] += amount
            for column in range(side.prices.size):
                side.prices[column] += amount * side.forms[row, column]


@loop
def describe_extras(arcs: Arcs, tree: Tree, side: SideRows, columns: Floats, costs: Floats) -> None:
    """Find each node's top, then each extra's cycle column (a row of `columns`) and cycle cost."""
    root = tree.parent.size - 1
    node = tree.following[root]
    while node != root:
        side.top[node] = form_at(side, tree.parent[node], tree.link[node])
        node = tree.following[node]
    for extra in range(side.extras.size):
        cycle_column(arcs, side, side.extras[extra], columns[extra])
        costs[extra] = reduced_cost(arcs, tree, side.extras[extra])
