"""Working a tree's order, flows and potentials out afresh, which clears the rounding that pivots leave."""

import numpy as np

from ...problems.arrays import Floats, Indices
from ..runtime.compiled import kernel, loop
from .tree import Arcs, Tree, set_rooms


def tree_of(parent: Indices, link: Indices) -> Tree:
    """The tree with these parents and links; its flows and potentials are yet to be worked out."""
    following, preceding, last = (np.empty_like(parent) for _ in range(3))
    size = np.ones(parent.size, np.int32)
    _order(parent, following, preceding, size, last)
    room_up, room_down, potential = np.zeros((3, parent.size))
    points_up = np.zeros(parent.size, np.bool_)
    return Tree(parent, link, points_up, room_up, room_down, following, preceding, size, last, potential)


@kernel
def _order(parent: Indices, following: Indices, preceding: Indices, size: np.ndarray, last: Indices) -> None:
    root = parent.size - 1
    following[root] = preceding[root] = root
    placed, waiting = np.zeros(parent.size, np.bool_), np.empty(parent.size, np.int64)
    placed[root] = True
    for start in range(root):
        count, node = 0, start
        while not placed[node]:
            waiting[count], placed[node] = node, True
            count, node = count + 1, parent[node]
        # A node put straight after its parent keeps the order depth-first.
        for at in range(count - 1, -1, -1):
            node = waiting[at]
            after = following[parent[node]]
            following[parent[node]], preceding[node] = node, parent[node]
            following[node], preceding[after] = after, node
    for node in range(root + 1):
        last[node] = node
    node = preceding[root]
    while node != root:
        if size[parent[node]] == 1:
            last[parent[node]] = last[node]
        size[parent[node]] += size[node]
        node = preceding[node]


@loop
def compute_flows(arcs: Arcs, tree: Tree, excess: Floats) -> None:
    """Give the tree's arcs the flows that balance `excess`, the supplies, which it uses up."""
    root = tree.parent.size - 1
    for node in range(root):
        arcs.flow[tree.link[node]] = 0.0
    for arc in range(arcs.flow.size):
        excess[arcs.tail[arc]] -= arcs.flow[arc]
        excess[arcs.head[arc]] += arcs.flow[arc]
    node = tree.preceding[root]
    while node != root:
        arc = tree.link[node]
        arcs.flow[arc] = excess[node] if arcs.tail[arc] == node else 0.0 - excess[node]
        set_rooms(arcs, tree, node)
        excess[tree.parent[node]] += excess[node]
        node = tree.preceding[node]


@loop
def compute_potentials(arcs: Arcs, tree: Tree) -> float:
    """(8), with no side rows and the root at zero. Returns the largest size of a potential."""
    root = tree.parent.size - 1
    tree.potential[root] = largest = 0.0
    node = tree.following[root]
    while node != root:
        cost = arcs.cost[tree.link[node]]
        tree.potential[node] = tree.potential[tree.parent[node]] + (cost if tree.points_up[node] else -cost)
        largest = max(largest, abs(tree.potential[node]))
        node = tree.following[node]
    return float(largest)
