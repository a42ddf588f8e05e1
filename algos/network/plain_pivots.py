"""The network simplex without side rows: block pricing on a strongly feasible tree."""

from typing import NamedTuple

import numpy as np

from ..runtime.compiled import int64, loop, step, uint32, uint64
from .tree import (
    AT_LOWER,
    Arcs,
    Tree,
    exchange,
    reduced_cost,
    release_link,
    rest_at_bound,
    shift_potentials,
)

# How a run of pivots ends.
MORE_TO_DO, NO_CANDIDATE, ENDLESS = 0, 1, 2
NONE = -1


class Pricing(NamedTuple):
    first: int
    """Arcs before this one are artificial, and never enter."""
    block: int
    """Pricing takes the best arc of the first block that has a candidate."""
    tolerance: float
    position: int


class Stop(NamedTuple):
    reason: int
    pivots: int
    position: int
    entering: int
    """The arc along which the descent is endless."""


@loop
def run_pivots(arcs: Arcs, tree: Tree, pricing: Pricing, most: int) -> Stop:
    position = pricing.position
    for pivots in range(most + 1):
        entering, position = _select(arcs, tree, pricing, position)
        if entering == NONE:
            return Stop(NO_CANDIDATE, pivots, position, NONE)
        if pivots == most:
            break
        if not _pivot(arcs, tree, uint32(entering)):
            return Stop(ENDLESS, pivots, position, entering)
    return Stop(MORE_TO_DO, most, position, NONE)


@step
def _select(arcs: Arcs, tree: Tree, pricing: Pricing, position: int) -> tuple[int, int]:
    count = arcs.cost.size
    best, entering, unseen = -pricing.tolerance, NONE, count - pricing.first
    while entering == NONE and unseen > 0:
        end = min(position + pricing.block, count)
        for arc in range(uint64(position), uint64(end)):
            gain = arcs.state[arc] * reduced_cost(arcs, tree, arc)
            if gain < best:
                best, entering = gain, int64(arc)
        unseen -= end - position
        position = end if end < count else pricing.first
    return entering, position


@step
def _pivot(arcs: Arcs, tree: Tree, arc: int) -> bool:
    """Push flow round the cycle that `arc` closes; False if nothing limits it."""
    rises = arcs.state[arc] == AT_LOWER
    source, sink = (arcs.tail[arc], arcs.head[arc]) if rises else (arcs.head[arc], arcs.tail[arc])
    apex, down, down_at, up, up_at = _tightest_links(tree, source, sink)
    amount = max(min(down, up, arcs.capacity[arc]), 0.0)
    if amount == np.inf:
        return False
    if amount > 0:
        _send(tree, source, apex, -amount)
        _send(tree, sink, apex, amount)
    # Of equally tight arcs the last one met, going round from the apex, leaves. That rules out cycling.
    if up > amount and arcs.capacity[arc] <= amount:
        rest_at_bound(arcs, arc, rises)
        return True
    cut, inner, outer = (up_at, sink, source) if up <= amount else (down_at, source, sink)
    arcs.flow[arc] += amount if rises else -amount
    release_link(arcs, tree, cut, up <= amount)
    reduced = reduced_cost(arcs, tree, arc)
    exchange(arcs, tree, cut, arc, inner, outer, apex)
    shift_potentials(tree, inner, reduced if tree.points_up[inner] else -reduced)
    return True


@step
def _tightest_links(tree: Tree, source: int, sink: int) -> tuple[int, float, int, float, int]:
    """The apex; the least room down from it to `source`, and where; the least room up to it from `sink`."""
    down, down_at, up, up_at = np.inf, source, np.inf, sink
    while source != sink:
        if tree.size[source] < tree.size[sink]:
            if tree.room_down[source] < down:
                down, down_at = tree.room_down[source], source
            source = tree.parent[source]
        else:
            if tree.room_up[sink] <= up:
                up, up_at = tree.room_up[sink], sink
            sink = tree.parent[sink]
    return source, down, down_at, up, up_at


@step
def _send(tree: Tree, node: int, apex: int, upward: float) -> None:
    while node != apex:
        tree.room_up[node] -= upward
        tree.room_down[node] += upward
        node = tree.parent[node]
