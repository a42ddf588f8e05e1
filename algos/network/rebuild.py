"""The tree's thread, flows and potentials computed from scratch, which clears the rounding errors of pivots."""

import numpy as np

from ...problems.arrays import Floats, Indices, Integers, net_outflow
from ...problems.decimals import is_whole
from ..runtime.compiled import kernel, loop, step
from .tree import Arcs, Tree, set_residuals


def tree_of(parent: Indices, pred_arc: Indices) -> Tree:
    """The tree with these parents and predecessor arcs. Its flows and potentials are not yet computed."""
    thread, rev_thread, last = (np.empty_like(parent) for _ in range(3))
    size = np.ones(parent.size, np.int32)
    _build_thread(parent, thread, rev_thread, size, last)
    residual_up, residual_down, potential = np.zeros((3, parent.size))
    points_up = np.zeros(parent.size, np.bool_)
    return Tree(
        parent, pred_arc, points_up, residual_up, residual_down, thread, rev_thread, size, last, potential
    )


@kernel
def _build_thread(
    parent: Indices, thread: Indices, rev_thread: Indices, size: np.ndarray, last: Indices
) -> None:
    """Fill in the thread, the reverse thread, the subtree sizes and the last successors, from the parents."""
    root = parent.size - 1
    thread[root] = rev_thread[root] = root
    placed, stack = np.zeros(parent.size, np.bool_), np.empty(parent.size, np.int64)
    placed[root] = True
    for start in range(root):
        count, node = 0, start
        while not placed[node]:
            stack[count], placed[node] = node, True
            count, node = count + 1, parent[node]
        # A node put straight after its parent keeps the thread in preorder.
        for at in range(count - 1, -1, -1):
            node = stack[at]
            after = thread[parent[node]]
            thread[parent[node]], rev_thread[node] = node, parent[node]
            thread[node], rev_thread[after] = after, node
    for node in range(root + 1):
        last[node] = node
    node = rev_thread[root]
    while node != root:
        if size[parent[node]] == 1:
            last[parent[node]] = last[node]
        size[parent[node]] += size[node]
        node = rev_thread[node]


@kernel
def compute_flows(arcs: Arcs, tree: Tree, supply: Floats) -> None:
    """Solve flow conservation for the tree arcs, leaves first."""
    root = tree.parent.size - 1
    for node in range(root):
        arcs.flow[tree.pred_arc[node]] = 0.0
    excess, error = supply.copy(), np.zeros(supply.size)
    _send(excess, error, arcs.tail, arcs.head, arcs.flow)
    node = tree.rev_thread[root]
    while node != root:
        arc, total = tree.pred_arc[node], excess[node] + error[node]
        arcs.flow[arc] = total if arcs.tail[arc] == node else 0.0 - total
        set_residuals(arcs, tree, node)
        _add(excess, error, tree.parent[node], excess[node])
        error[tree.parent[node]] += error[node]
        node = tree.rev_thread[node]


def excess_after(supply: Floats, tail: Integers, head: Integers, flow: Floats) -> Floats:
    """Each node's supply plus its inflow less its outflow, rounded once."""
    if is_whole(flow):
        return supply - net_outflow(tail, head, flow, supply.size)
    excess, error = supply.copy(), np.zeros(supply.size)
    _send_all(excess, error, tail.astype(np.uint32), head.astype(np.uint32), np.array(flow))
    return excess + error


@loop
def _send_all(excess: Floats, error: Floats, tail: Indices, head: Indices, flow: Floats) -> None:
    _send(excess, error, tail, head, flow)


@step
def _send(excess: Floats, error: Floats, tail: Indices, head: Indices, flow: Floats) -> None:
    for arc in range(flow.size):
        if flow[arc] != 0:
            _add(excess, error, tail[arc], -flow[arc])
            _add(excess, error, head[arc], flow[arc])


@step
def _add(sums: Floats, error: Floats, node: int, term: float) -> None:
    """Compensated summation, by Knuth's two-sum. Plain sums of n equal terms, such as 1/n, drift by n roundings."""
    total = sums[node] + term
    added = total - sums[node]
    error[node] += (sums[node] - (total - added)) + (term - added)
    sums[node] = total


@loop
def compute_potentials(arcs: Arcs, tree: Tree) -> float:
    """Solve cost = π[tail] − π[head] on the tree arcs, root first, with π[root] = 0. Returns max |π|."""
    root = tree.parent.size - 1
    tree.potential[root] = largest = 0.0
    node = tree.thread[root]
    while node != root:
        cost = arcs.cost[tree.pred_arc[node]]
        tree.potential[node] = tree.potential[tree.parent[node]] + (cost if tree.points_up[node] else -cost)
        largest = max(largest, abs(tree.potential[node]))
        node = tree.thread[node]
    return float(largest)
