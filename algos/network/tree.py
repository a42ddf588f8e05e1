"""A rooted spanning tree of arcs, and the exchange of one of its arcs for another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.arrays import Flags, Floats, Indices, States
from ..runtime.compiled import step, uint32

# An arc's state is the direction in which it may move; a basic or fixed arc is not priced.
AT_LOWER, AT_UPPER, UNPRICED = 1, -1, 0


class Arcs(NamedTuple):
    """Flows run from 0 to the capacity. A tree arc's flow is kept in the tree while pivots go on."""

    tail: Indices
    head: Indices
    cost: Floats
    capacity: Floats
    flow: Floats
    state: States


class Tree(NamedTuple):
    """By node; the last is the root. `following` and `preceding` ring the nodes in depth-first order.

    A tree arc's cost is its tail's potential less its head's.
    """

    parent: Indices
    link: Indices
    """The arc to the parent."""
    points_up: Flags
    room_up: Floats
    """How much more can be sent to the parent along the link."""
    room_down: Floats
    following: Indices
    preceding: Indices
    size: NDArray[np.int32]
    last: Indices
    """The last node of the subtree, in depth-first order."""
    potential: Floats


@step
def reduced_cost(arcs: Arcs, tree: Tree, arc: int) -> float:
    return arcs.cost[arc] - tree.potential[arcs.tail[arc]] + tree.potential[arcs.head[arc]]


@step
def apex_of(tree: Tree, first: int, second: int) -> int:
    """The lowest common ancestor. Of two nodes, the one with the smaller subtree cannot be it."""
    while first != second:
        if tree.size[first] < tree.size[second]:
            first = tree.parent[first]
        else:
            second = tree.parent[second]
    return first


@step
def is_within(tree: Tree, node: int, top: int) -> bool:
    while tree.size[node] < tree.size[top]:
        node = tree.parent[node]
    return node == top


@step
def release_link(arcs: Arcs, tree: Tree, node: int, blocked_upward: bool) -> None:
    """The link of `node` stops being basic, exactly at the bound that it ran into."""
    rest_at_bound(arcs, tree.link[node], blocked_upward == tree.points_up[node])


@step
def rest_at_bound(arcs: Arcs, arc: int, full: bool) -> None:
    arcs.flow[arc] = arcs.capacity[arc] if full else 0.0
    arcs.state[arc] = UNPRICED if arcs.capacity[arc] == 0 else AT_UPPER if full else AT_LOWER


@step
def exchange(arcs: Arcs, tree: Tree, cut: int, arc: int, inner: int, outer: int, apex: int) -> None:
    """Take the subtree of `cut` off its parent, and hang it from `outer` by `arc`, with `inner` on top."""
    size = tree.size[cut]
    _detach(tree, cut, apex)
    end = _thread_from(tree, inner, cut)
    _reverse_stem(tree, inner, cut, end)
    tree.parent[inner], tree.link[inner], tree.size[inner] = outer, arc, size
    set_rooms(arcs, tree, inner)
    arcs.state[arc] = UNPRICED
    _attach(tree, inner, apex)


@step
def set_rooms(arcs: Arcs, tree: Tree, node: int) -> None:
    """Take the flow of the link of `node` into the tree."""
    arc = tree.link[node]
    tree.points_up[node] = arcs.tail[arc] == node
    back, forth = arcs.flow[arc], arcs.capacity[arc] - arcs.flow[arc]
    tree.room_up[node], tree.room_down[node] = (forth, back) if tree.points_up[node] else (back, forth)


@step
def shift_potentials(tree: Tree, top: int, shift: float) -> None:
    """Add `shift` in the subtree of `top` or, if that is less work, take it away everywhere else."""
    first, last, count = top, tree.last[top], tree.size[top]
    if 2 * count > tree.size.size:
        first, last = tree.following[last], tree.preceding[first]
        count, shift = np.int32(tree.size.size - count), -shift
    # Two walks, from both ends, wait for memory at the same time.
    for _ in range(count >> 1):
        tree.potential[first] += shift
        tree.potential[last] += shift
        first, last = tree.following[first], tree.preceding[last]
    if count & 1:
        tree.potential[first] += shift


@step
def _join(tree: Tree, earlier: int, later: int) -> None:
    tree.following[earlier], tree.preceding[later] = later, earlier


@step
def _detach(tree: Tree, top: int, apex: int) -> None:
    before, end = tree.preceding[top], tree.last[top]
    _join(tree, before, tree.following[end])
    _resize_path(tree, tree.parent[top], apex, -tree.size[top])
    _replace_last(tree, tree.parent[top], end, before)


@step
def _attach(tree: Tree, top: int, apex: int) -> None:
    parent, end = tree.parent[top], tree.last[top]
    _join(tree, end, tree.following[parent])
    _join(tree, parent, top)
    _resize_path(tree, parent, apex, tree.size[top])
    _replace_last(tree, parent, parent, end)


@step
def _resize_path(tree: Tree, node: int, apex: int, change: int) -> None:
    while node != apex:
        tree.size[node] += change
        node = tree.parent[node]


@step
def _replace_last(tree: Tree, node: int, old: int, new: int) -> None:
    # The root is its own parent, so the walk ends there once its entry has changed.
    while tree.last[node] == old:
        tree.last[node] = new
        node = tree.parent[node]


@step
def _thread_from(tree: Tree, inner: int, cut: int) -> int:
    """Reorder the subtree of `cut` as seen from `inner`, and return its new last node.

    Each node of the stem from `inner` to `cut` follows the one below it, with its other descendants.
    """
    node, end = inner, tree.last[inner]
    before, after = tree.preceding[inner], tree.following[end]
    while node != cut:
        parent = tree.parent[node]
        before_parent = tree.preceding[parent]
        _join(tree, end, parent)
        end = before
        if tree.last[parent] != tree.last[node]:
            _join(tree, end, after)
            end = tree.last[parent]
            after = tree.following[end]
        node, before = parent, before_parent
    return uint32(end)


@step
def _reverse_stem(tree: Tree, inner: int, cut: int, end: int) -> None:
    """Each node of the stem becomes the child of the one below it, and takes over that one's link."""
    total, node, parent = tree.size[cut], inner, tree.parent[inner]
    link, points_up, size = tree.link[node], tree.points_up[node], tree.size[node]
    room_up, room_down = tree.room_up[node], tree.room_down[node]
    tree.last[inner] = end
    while node != cut:
        link, tree.link[parent] = tree.link[parent], link
        points_up, tree.points_up[parent] = tree.points_up[parent], not points_up
        size, tree.size[parent] = tree.size[parent], total - size
        old_up, old_down = tree.room_up[parent], tree.room_down[parent]
        tree.room_up[parent], tree.room_down[parent] = room_down, room_up
        room_up, room_down = old_up, old_down
        grandparent = tree.parent[parent]
        tree.parent[parent], tree.last[parent] = node, end
        node, parent = parent, grandparent
