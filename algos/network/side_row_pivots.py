"""The pivot loops with side rows, and their pricing rules: block pricing, Dantzig's rule and Bland's rule."""

import numpy as np

from ...problems.arrays import Floats
from ..runtime.compiled import int64, loop, step, uint64
from .basis_change import side_row_pivot
from .plain_pivots import NO_CANDIDATE, NONE, PIVOT_LIMIT, UNBOUNDED, BatchResult, Pricing
from .side_rows import Direction, SideRows, full_reduced_cost
from .tree import UNPRICED, Arcs, Tree, reduced_cost

# The columns of the support method's log.
LOG_BETA, LOG_DECREASE = 0, 1


@loop
def run_side_row_pivots(
    arcs: Arcs,
    tree: Tree,
    side_rows: SideRows,
    direction: Direction,
    pricing: Pricing,
    pivot_limit: int,
    feasibility_tolerance: float,
    bland: bool,
) -> BatchResult:
    """The network simplex: block pricing or, with `bland`, Bland's anti-cycling rule."""
    position = pricing.position
    for pivots in range(pivot_limit + 1):
        if bland:
            entering = _first_eligible(arcs, tree, side_rows, pricing)
        else:
            entering, position = _block_pricing(arcs, tree, side_rows, pricing, position)
        if entering == NONE:
            return BatchResult(NO_CANDIDATE, pivots, position, NONE)
        if pivots == pivot_limit:
            break
        if side_row_pivot(arcs, tree, side_rows, direction, entering, feasibility_tolerance, bland) == np.inf:
            return BatchResult(UNBOUNDED, pivots, position, entering)
    return BatchResult(PIVOT_LIMIT, pivot_limit, position, NONE)


@loop
def run_support_pivots(
    arcs: Arcs,
    tree: Tree,
    side_rows: SideRows,
    direction: Direction,
    pricing: Pricing,
    pivot_limit: int,
    feasibility_tolerance: float,
    bland: bool,
    epsilon: float,
    log: Floats,
) -> BatchResult:
    """The support method's iteration. Row k of `log` gets β before pivot k, and that pivot's decrease in cost."""
    for pivots in range(pivot_limit + 1):
        entering, estimate, beta = _largest_estimate(arcs, tree, side_rows, pricing)
        log[pivots, LOG_BETA], log[pivots, LOG_DECREASE] = beta, 0.0
        if entering == NONE or beta <= epsilon:
            return BatchResult(NO_CANDIDATE, pivots, pricing.position, NONE)
        if pivots == pivot_limit:
            break
        if bland:
            entering = _first_eligible(arcs, tree, side_rows, pricing)
            estimate = abs(full_reduced_cost(arcs, tree, side_rows, entering))
        step_length = side_row_pivot(arcs, tree, side_rows, direction, entering, feasibility_tolerance, bland)
        if step_length == np.inf:
            return BatchResult(UNBOUNDED, pivots, pricing.position, entering)
        log[pivots, LOG_DECREASE] = step_length * estimate  # (9)
    return BatchResult(PIVOT_LIMIT, pivot_limit, pricing.position, NONE)


@step
def _largest_estimate(
    arcs: Arcs, tree: Tree, side_rows: SideRows, pricing: Pricing
) -> tuple[int, float, float]:
    """Dantzig's rule: the arc with the largest |Δ| that violates the optimality criterion, that |Δ|, and β (10)."""
    entering, largest, beta = NONE, 0.0, 0.0
    for arc in range(pricing.first_arc, arcs.cost.size):
        estimate, distance = _violation(arcs, tree, side_rows, arc, pricing.tolerance)
        beta += estimate * distance
        if estimate > largest:
            entering, largest = arc, estimate
    return entering, largest, beta


@step
def _first_eligible(arcs: Arcs, tree: Tree, side_rows: SideRows, pricing: Pricing) -> int:
    """Bland's rule: the eligible arc of lowest index."""
    for arc in range(pricing.first_arc, arcs.cost.size):
        estimate, _ = _violation(arcs, tree, side_rows, arc, pricing.tolerance)
        if estimate > 0:
            return arc
    return NONE


@step
def _violation(
    arcs: Arcs, tree: Tree, side_rows: SideRows, arc: int, tolerance: float
) -> tuple[float, float]:
    """|Δ| and the distance to the bound in the direction of descent; zeros if the arc is not eligible."""
    reduced = full_reduced_cost(arcs, tree, side_rows, arc)
    distance = arcs.capacity[arc] - arcs.flow[arc] if reduced < 0 else arcs.flow[arc]
    is_eligible = (arcs.state[arc] != UNPRICED) & (abs(reduced) > tolerance) & (distance > 0)
    return (abs(reduced), distance) if is_eligible else (0.0, 0.0)


@step
def _block_pricing(
    arcs: Arcs, tree: Tree, side_rows: SideRows, pricing: Pricing, position: int
) -> tuple[int, int]:
    """Block pricing. The root's arcs come first, and the others are priced without the test for the root."""
    count, root_arcs_end = arcs.cost.size, side_rows.column_of.size + side_rows.shifts.size - 2
    best, entering, unseen = -pricing.tolerance, NONE, count - pricing.first_arc
    while entering == NONE and unseen > 0:
        end = min(position + pricing.block_size, count)
        for arc in range(position, min(end, root_arcs_end)):
            slope = arcs.state[arc] * full_reduced_cost(arcs, tree, side_rows, arc)
            if slope < best:
                best, entering = slope, arc
        for other in range(uint64(max(position, root_arcs_end)), uint64(end)):
            shift = (
                side_rows.shifts[side_rows.column_of[arcs.head[other]]]
                - side_rows.shifts[side_rows.column_of[arcs.tail[other]]]
            )
            slope = arcs.state[other] * (reduced_cost(arcs, tree, other) + shift)
            if slope < best:
                best, entering = slope, int64(other)
        unseen -= end - position
        position = end if end < count else pricing.first_arc
    return entering, position
