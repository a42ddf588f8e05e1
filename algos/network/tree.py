"""The rooted spanning tree of the network simplex, and the exchange of one tree arc for another.

The representation is LEMON's: parent, predecessor arc, thread, reverse thread, subtree size and last successor.
So are the names of the nodes in a pivot:

    u_out        the node whose predecessor arc leaves the tree
    u_in, v_in   the ends of the entering arc: u_in in the subtree of u_out, and v_in outside it
    apex         the join node: the lowest common ancestor of u_in and v_in
    stem         the path from u_in up to u_out
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.arrays import Flags, Floats, Indices, States
from ..runtime.compiled import step, uint32

# An arc's state is the direction in which it may move; a basic or fixed arc is not priced.
AT_LOWER, AT_UPPER, UNPRICED = 1, -1, 0


class Arcs(NamedTuple):
    """0 ≤ flow ≤ capacity. During pivots a tree arc's `flow` is stale, and the tree's residual capacities hold it."""

    tail: Indices
    head: Indices
    cost: Floats
    capacity: Floats
    flow: Floats
    state: States


class Tree(NamedTuple):
    """Arrays by node. The last node is the root, which is its own parent."""

    parent: Indices
    pred_arc: Indices
    """The predecessor arc: the tree arc between the node and its parent."""
    points_up: Flags
    """Whether the predecessor arc is directed towards the parent."""
    residual_up: Floats
    """The predecessor arc's residual capacity towards the parent."""
    residual_down: Floats
    """Its residual capacity from the parent."""
    thread: Indices
    """The next node in depth-first preorder, cyclically."""
    rev_thread: Indices
    subtree_size: NDArray[np.int32]
    last_successor: Indices
    """The last node of the subtree, in thread order."""
    potential: Floats
    """π, with cost = π[tail] − π[head] on every tree arc."""


@step
def reduced_cost(arcs: Arcs, tree: Tree, arc: int) -> float:
    return arcs.cost[arc] - tree.potential[arcs.tail[arc]] + tree.potential[arcs.head[arc]]


@step
def apex_of(tree: Tree, first: int, second: int) -> int:
    """The join node (lowest common ancestor). Of two distinct nodes, the one with the smaller subtree is not it."""
    while first != second:
        if tree.subtree_size[first] < tree.subtree_size[second]:
            first = tree.parent[first]
        else:
            second = tree.parent[second]
    return first


@step
def is_in_subtree(tree: Tree, node: int, subtree_root: int) -> bool:
    while tree.subtree_size[node] < tree.subtree_size[subtree_root]:
        node = tree.parent[node]
    return node == subtree_root


@step
def release_pred_arc(arcs: Arcs, tree: Tree, node: int, blocked_upward: bool) -> None:
    """Make the predecessor arc of `node` nonbasic, exactly at the bound that blocked the step."""
    set_nonbasic(arcs, tree.pred_arc[node], blocked_upward == tree.points_up[node])


@step
def set_nonbasic(arcs: Arcs, arc: int, at_upper: bool) -> None:
    arcs.flow[arc] = arcs.capacity[arc] if at_upper else 0.0
    arcs.state[arc] = UNPRICED if arcs.capacity[arc] == 0 else AT_UPPER if at_upper else AT_LOWER


@step
def exchange(arcs: Arcs, tree: Tree, u_out: int, arc: int, u_in: int, v_in: int, apex: int) -> None:
    """Replace the predecessor arc of `u_out` by `arc`: its subtree is rerooted at `u_in` and attached to `v_in`."""
    size = tree.subtree_size[u_out]
    _detach(tree, u_out, apex)
    end = _rethread(tree, u_in, u_out)
    _reverse_stem(tree, u_in, u_out, end)
    tree.parent[u_in], tree.pred_arc[u_in], tree.subtree_size[u_in] = v_in, arc, size
    set_residuals(arcs, tree, u_in)
    arcs.state[arc] = UNPRICED
    _attach(tree, u_in, apex)


@step
def set_residuals(arcs: Arcs, tree: Tree, node: int) -> None:
    """Set the direction and residual capacities of the predecessor arc of `node`, from that arc's flow."""
    arc = tree.pred_arc[node]
    tree.points_up[node] = arcs.tail[arc] == node
    backward, forward = arcs.flow[arc], arcs.capacity[arc] - arcs.flow[arc]
    tree.residual_up[node], tree.residual_down[node] = (
        (forward, backward) if tree.points_up[node] else (backward, forward)
    )


@step
def shift_potentials(tree: Tree, subtree_root: int, shift: float) -> None:
    """Add `shift` in the subtree of `subtree_root` or, if that is less work, subtract it everywhere else."""
    first, last, count = subtree_root, tree.last_successor[subtree_root], tree.subtree_size[subtree_root]
    if 2 * count > tree.subtree_size.size:
        first, last = tree.thread[last], tree.rev_thread[first]
        count, shift = np.int32(tree.subtree_size.size - count), -shift
    # Walking the thread from both ends at once overlaps the cache misses.
    for _ in range(count >> 1):
        tree.potential[first] += shift
        tree.potential[last] += shift
        first, last = tree.thread[first], tree.rev_thread[last]
    if count & 1:
        tree.potential[first] += shift


@step
def _set_thread(tree: Tree, earlier: int, later: int) -> None:
    tree.thread[earlier], tree.rev_thread[later] = later, earlier


@step
def _detach(tree: Tree, subtree_root: int, apex: int) -> None:
    before, end = tree.rev_thread[subtree_root], tree.last_successor[subtree_root]
    _set_thread(tree, before, tree.thread[end])
    _resize_path(tree, tree.parent[subtree_root], apex, -tree.subtree_size[subtree_root])
    _replace_last_successor(tree, tree.parent[subtree_root], end, before)


@step
def _attach(tree: Tree, subtree_root: int, apex: int) -> None:
    parent, end = tree.parent[subtree_root], tree.last_successor[subtree_root]
    _set_thread(tree, end, tree.thread[parent])
    _set_thread(tree, parent, subtree_root)
    _resize_path(tree, parent, apex, tree.subtree_size[subtree_root])
    _replace_last_successor(tree, parent, parent, end)


@step
def _resize_path(tree: Tree, node: int, apex: int, change: int) -> None:
    while node != apex:
        tree.subtree_size[node] += change
        node = tree.parent[node]


@step
def _replace_last_successor(tree: Tree, node: int, old: int, new: int) -> None:
    # The root is its own parent, so the walk ends there once its entry has changed.
    while tree.last_successor[node] == old:
        tree.last_successor[node] = new
        node = tree.parent[node]


@step
def _rethread(tree: Tree, u_in: int, u_out: int) -> int:
    """Rethread the subtree of `u_out` as rooted at `u_in`, and return its new last successor.

    Each stem node, with its descendants off the stem, comes after the stem node that was its child.
    """
    node, end = u_in, tree.last_successor[u_in]
    before, after = tree.rev_thread[u_in], tree.thread[end]
    while node != u_out:
        parent = tree.parent[node]
        before_parent = tree.rev_thread[parent]
        _set_thread(tree, end, parent)
        end = before
        if tree.last_successor[parent] != tree.last_successor[node]:
            _set_thread(tree, end, after)
            end = tree.last_successor[parent]
            after = tree.thread[end]
        node, before = parent, before_parent
    return uint32(end)


@step
def _reverse_stem(tree: Tree, u_in: int, u_out: int, end: int) -> None:
    """Each stem node becomes the child of its former child, and takes over that node's predecessor arc."""
    total, node, parent = tree.subtree_size[u_out], u_in, tree.parent[u_in]
    pred_arc, points_up, size = tree.pred_arc[node], tree.points_up[node], tree.subtree_size[node]
    residual_up, residual_down = tree.residual_up[node], tree.residual_down[node]
    tree.last_successor[u_in] = end
    while node != u_out:
        pred_arc, tree.pred_arc[parent] = tree.pred_arc[parent], pred_arc
        points_up, tree.points_up[parent] = tree.points_up[parent], not points_up
        size, tree.subtree_size[parent] = tree.subtree_size[parent], total - size
        old_up, old_down = tree.residual_up[parent], tree.residual_down[parent]
        tree.residual_up[parent], tree.residual_down[parent] = residual_down, residual_up
        residual_up, residual_down = old_up, old_down
        grandparent = tree.parent[parent]
        tree.parent[parent], tree.last_successor[parent] = node, end
        node, parent = parent, grandparent
