"""Runs of pivots with side rows, under each rule for choosing the entering arc."""

import numpy as np

from ...problems.arrays import Floats
from ..runtime.compiled import int64, loop, step, uint64
from .plain_pivots import ENDLESS, MORE_TO_DO, NO_CANDIDATE, NONE, Pricing, Stop
from .side_pivot import side_pivot
from .side_rows import Direction, SideRows, full_reduced_cost
from .tree import UNPRICED, Arcs, Tree, reduced_cost


@loop
def run_side_pivots(
    arcs: Arcs,
    tree: Tree,
    side: SideRows,
    direction: Direction,
    pricing: Pricing,
    most: int,
    slack: float,
    bland: bool,
) -> Stop:
    """Block pricing or, with `bland`, the rule that cannot cycle."""
    position = pricing.position
    for pivots in range(most + 1):
        if bland:
            entering = _first_candidate(arcs, tree, side, pricing)
        else:
            entering, position = _best_of_a_block(arcs, tree, side, pricing, position)
        if entering == NONE:
            return Stop(NO_CANDIDATE, pivots, position, NONE)
        if pivots == most:
            break
        if side_pivot(arcs, tree, side, direction, entering, slack, bland) == np.inf:
            return Stop(ENDLESS, pivots, position, entering)
    return Stop(MORE_TO_DO, most, position, NONE)


@loop
def run_support_pivots(
    arcs: Arcs,
    tree: Tree,
    side: SideRows,
    direction: Direction,
    pricing: Pricing,
    most: int,
    slack: float,
    bland: bool,
    epsilon: float,
    log: Floats,
) -> Stop:
    """The paper's iteration. Row k of `log` gets β before pivot k, and what that pivot saved."""
    for pivots in range(most + 1):
        entering, estimate, beta = _largest_estimate(arcs, tree, side, pricing)
        log[pivots, 0], log[pivots, 1] = beta, 0.0
        if entering == NONE or beta <= epsilon:
            return Stop(NO_CANDIDATE, pivots, pricing.position, NONE)
        if pivots == most:
            break
        if bland:
            entering = _first_candidate(arcs, tree, side, pricing)
            estimate = abs(full_reduced_cost(arcs, tree, side, entering))
        amount = side_pivot(arcs, tree, side, direction, entering, slack, bland)
        if amount == np.inf:
            return Stop(ENDLESS, pivots, pricing.position, entering)
        log[pivots, 1] = amount * estimate
    return Stop(MORE_TO_DO, most, pricing.position, NONE)


@step
def _largest_estimate(arcs: Arcs, tree: Tree, side: SideRows, pricing: Pricing) -> tuple[int, float, float]:
    """The arc whose estimate breaks the optimality criterion most, that |Δ|, and β (10)."""
    entering, largest, beta = NONE, 0.0, 0.0
    for arc in range(pricing.first, arcs.cost.size):
        estimate, room = _violation(arcs, tree, side, arc, pricing.tolerance)
        beta += estimate * room
        if estimate > largest:
            entering, largest = arc, estimate
    return entering, largest, beta


@step
def _first_candidate(arcs: Arcs, tree: Tree, side: SideRows, pricing: Pricing) -> int:
    for arc in range(pricing.first, arcs.cost.size):
        if _violation(arcs, tree, side, arc, pricing.tolerance)[0] > 0:
            return arc
    return NONE


@step
def _violation(arcs: Arcs, tree: Tree, side: SideRows, arc: int, tolerance: float) -> tuple[float, float]:
    """|Δ| and the distance to the bound that Δ points at, or zeros if the arc cannot gain."""
    reduced = full_reduced_cost(arcs, tree, side, arc)
    room = arcs.capacity[arc] - arcs.flow[arc] if reduced < 0 else arcs.flow[arc]
    gains = (arcs.state[arc] != UNPRICED) & (abs(reduced) > tolerance) & (room > 0)
    return (abs(reduced), room) if gains else (0.0, 0.0)


@step
def _best_of_a_block(
    arcs: Arcs, tree: Tree, side: SideRows, pricing: Pricing, position: int
) -> tuple[int, int]:
    count, root_arcs_end = arcs.cost.size, side.top.size + side.prices.size - 2
    best, entering, unseen = -pricing.tolerance, NONE, count - pricing.first
    while entering == NONE and unseen > 0:
        end = min(position + pricing.block, count)
        for arc in range(position, min(end, root_arcs_end)):
            gain = arcs.state[arc] * full_reduced_cost(arcs, tree, side, arc)
            if gain < best:
                best, entering = gain, arc
        for other in range(uint64(max(position, root_arcs_end)), uint64(end)):
            price = side.prices[side.top[arcs.head[other]]] - side.prices[side.top[arcs.tail[other]]]
            gain = arcs.state[other] * (reduced_cost(arcs, tree, other) + price)
            if gain < best:
                best, entering = gain, int64(other)
        unseen -= end - position
        position = end if end < count else pricing.first
    return entering, position
