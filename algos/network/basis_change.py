"""One pivot with side rows: the direction (FTRAN), the ratio test, the step and the update of the basis.

The entering arc may start anywhere between its bounds, so this is also the support method's change of support.
W is the working basis and z the multipliers, as in `side_rows`.
"""

from typing import Any

import numpy as np

from ..runtime.compiled import int64, routine, step, uint32, vector_step
from .plain_pivots import NONE
from .side_rows import Direction, SideRows, column_at, cycle_column, full_reduced_cost, update_multipliers
from .tree import (
    UNPRICED,
    Arcs,
    Tree,
    apex_of,
    exchange,
    is_in_subtree,
    reduced_cost,
    release_pred_arc,
    set_nonbasic,
)

# A rate counts as zero below this share of the largest rate among the entering and the non-tree basic arcs.
PIVOT_TOLERANCE = 1e-9


@routine
def side_row_pivot(
    arcs: Arcs,
    tree: Tree,
    side_rows: SideRows,
    direction: Direction,
    arc: int,
    feasibility_tolerance: float,
    bland: bool,
) -> float:
    """Move `arc` in its direction of descent as far as bounds allow. Returns the step length, infinite if unbounded.

    Basic flows may violate a bound by `feasibility_tolerance`, which allows a larger pivot element.
    With `bland`, the blocking arc of lowest index leaves.
    """
    reduced = full_reduced_cost(arcs, tree, side_rows, arc)
    sense = 1.0 if reduced < 0 else -1.0
    count = _find_direction(arcs, tree, side_rows, direction, arc, sense)
    step_length, leaving = _ratio_test(arcs, tree, side_rows, direction, count, feasibility_tolerance, bland)
    own_residual = arcs.capacity[arc] - arcs.flow[arc] if sense > 0 else arcs.flow[arc]
    if own_residual <= step_length:
        step_length = own_residual
        if step_length < np.inf:
            _update_flows(arcs, tree, side_rows, direction, count, step_length)
            set_nonbasic(arcs, arc, sense > 0)
    else:
        _update_flows(arcs, tree, side_rows, direction, count, step_length)
        arcs.flow[arc] += sense * step_length
        _update_basis(arcs, tree, side_rows, direction, arc, sense, -abs(reduced), leaving)
    for at in range(count):
        direction.upward[direction.touched[at]] = 0.0
        direction.is_touched[direction.touched[at]] = False
    return step_length


@step
def _find_direction(
    arcs: Arcs, tree: Tree, side_rows: SideRows, direction: Direction, arc: int, sense: float
) -> int:
    """FTRAN. The non-tree basic arcs move by −sense·W⁻¹·(cycle column of `arc`), which keeps the side rows satisfied.

    The tree arcs carry the sum of all these arcs' cycle flows. Returns the number of nodes touched.
    """
    cycle_column(arcs, side_rows, arc, direction.workspace)
    count = _add_cycle(arcs, tree, direction, arc, sense, 0)
    for nontree in range(side_rows.nontree_arcs.size):
        rate = direction.nontree_rates[nontree] = -sense * _dot(
            side_rows.working_inverse[nontree], direction.workspace
        )
        if rate != 0:
            count = _add_cycle(arcs, tree, direction, side_rows.nontree_arcs[nontree], rate, count)
    return count


@vector_step
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for at in range(first.size):
        total += first[at] * second[at]
    return total


@step
def _add_cycle(arcs: Arcs, tree: Tree, direction: Direction, arc: int, rate: float, count: int) -> int:
    """Add the tree's part of a flow of `rate` round the cycle of `arc`. Returns the new number of nodes touched."""
    tail, head = arcs.tail[arc], arcs.head[arc]
    while tail != head:
        if tree.subtree_size[tail] < tree.subtree_size[head]:
            node, change, tail = tail, -rate, tree.parent[tail]
        else:
            node, change, head = head, rate, tree.parent[head]
        direction.upward[node] += change
        direction.touched[count] = node
        count += not direction.is_touched[node]
        direction.is_touched[node] = True
    return count


@step
def _candidate(
    arcs: Arcs, tree: Tree, side_rows: SideRows, direction: Direction, at: int
) -> tuple[int, Any, Any]:
    """Candidate `at` of the ratio test: its arc, its rate, and its residual capacity in the direction of that rate.

    The non-tree basic arcs are numbered first, then the predecessor arcs of the touched nodes.
    """
    if at < side_rows.nontree_arcs.size:
        arc, rate = side_rows.nontree_arcs[at], direction.nontree_rates[at]
        return arc, rate, arcs.capacity[arc] - arcs.flow[arc] if rate > 0 else arcs.flow[arc]
    node = direction.touched[at - side_rows.nontree_arcs.size]
    rate = direction.upward[node]
    return int64(tree.pred_arc[node]), rate, tree.residual_up[node] if rate > 0 else tree.residual_down[node]


@step
def _ratio_test(
    arcs: Arcs,
    tree: Tree,
    side_rows: SideRows,
    direction: Direction,
    count: int,
    feasibility_tolerance: float,
    bland: bool,
) -> tuple[float, int]:
    """Harris's two-pass ratio test: the step length, and the number of the leaving candidate."""
    limit, negligible = np.inf, PIVOT_TOLERANCE
    for rate in direction.nontree_rates:
        negligible = max(negligible, PIVOT_TOLERANCE * abs(rate))
    for at in range(side_rows.nontree_arcs.size + count):
        _, rate, residual = _candidate(arcs, tree, side_rows, direction, at)
        if abs(rate) > negligible:
            limit = min(limit, (max(residual, 0.0) + feasibility_tolerance) / abs(rate))
    step_length, leaving, best = np.inf, NONE, -np.inf
    for at in range(side_rows.nontree_arcs.size + count):
        arc, rate, residual = _candidate(arcs, tree, side_rows, direction, at)
        if abs(rate) > negligible and residual < np.inf and residual / abs(rate) <= limit:
            merit = -float(arc) if bland else abs(rate)
            # On a single cycle this breaks ties as a strongly feasible tree requires.
            if merit > best or (merit == best and rate > 0):
                step_length, leaving, best = max(residual, 0.0) / abs(rate), at, merit
    return step_length, leaving


@step
def _update_flows(
    arcs: Arcs, tree: Tree, side_rows: SideRows, direction: Direction, count: int, step_length: float
) -> None:
    for nontree in range(side_rows.nontree_arcs.size):
        arcs.flow[side_rows.nontree_arcs[nontree]] += step_length * direction.nontree_rates[nontree]
    for at in range(count):
        node = direction.touched[at]
        tree.residual_up[node] -= step_length * direction.upward[node]
        tree.residual_down[node] += step_length * direction.upward[node]


@step
def _update_basis(
    arcs: Arcs,
    tree: Tree,
    side_rows: SideRows,
    direction: Direction,
    arc: int,
    sense: float,
    slope: float,
    leaving: int,
) -> None:
    """Exchange the leaving candidate for `arc`, and update W⁻¹ and z by rank one. `slope` is −|reduced cost|."""
    # BTRAN: the side rows' part of the leaving arc's row of the basis inverse, divided by minus that arc's rate.
    pivot_row, nontree_arcs = direction.workspace, side_rows.nontree_arcs
    for row in range(pivot_row.size):
        pivot_row[row] = 0.0
    if leaving < nontree_arcs.size:
        position, rate = leaving, direction.nontree_rates[leaving]
        _add_multiple(pivot_row, -1 / rate, side_rows.working_inverse[position])
        set_nonbasic(arcs, nontree_arcs[position], rate > 0)
    else:
        position = _replace_tree_arc(
            arcs, tree, side_rows, direction, arc, direction.touched[leaving - nontree_arcs.size]
        )
    for nontree in range(nontree_arcs.size):
        _add_multiple(side_rows.working_inverse[nontree], direction.nontree_rates[nontree], pivot_row)
    if position >= 0:
        nontree_arcs[position], arcs.state[arc] = arc, UNPRICED
        for row in range(pivot_row.size):
            side_rows.working_inverse[position, row] = sense * pivot_row[row]
    update_multipliers(side_rows, slope, pivot_row)


@step
def _replace_tree_arc(
    arcs: Arcs, tree: Tree, side_rows: SideRows, direction: Direction, arc: int, u_out: int
) -> int:
    """Replace the predecessor arc of `u_out`, and accumulate the pivot row in `direction.workspace`.

    `arc` enters the tree if it reconnects the subtree of `u_out`, and the result is NONE. Otherwise a non-tree
    basic arc does, and the result is its position in W, which `arc` is to take.
    """
    position, rate = NONE, direction.upward[u_out]
    for nontree in range(side_rows.nontree_arcs.size):
        crossing = _crossing(arcs, tree, side_rows, side_rows.nontree_arcs[nontree], u_out)
        if crossing:
            _add_multiple(direction.workspace, -crossing / rate, side_rows.working_inverse[nontree])
            position = nontree
    if _crossing(arcs, tree, side_rows, arc, u_out):
        position = NONE
    new_tree_arc = uint32(arc if position < 0 else side_rows.nontree_arcs[position])
    tail, head = arcs.tail[new_tree_arc], arcs.head[new_tree_arc]
    u_in, v_in = (tail, head) if is_in_subtree(tree, tail, u_out) else (head, tail)
    reduced = reduced_cost(arcs, tree, new_tree_arc)
    release_pred_arc(arcs, tree, u_out, rate > 0)
    exchange(arcs, tree, u_out, new_tree_arc, u_in, v_in, apex_of(tree, tail, head))
    shift = reduced if u_in == tail else -reduced
    column = column_at(side_rows, v_in, new_tree_arc)
    node = u_in
    for _ in range(tree.subtree_size[u_in]):
        tree.potential[node] += shift
        side_rows.column_of[node] = column
        node = tree.thread[node]
    return position


@step
def _crossing(arcs: Arcs, tree: Tree, side_rows: SideRows, arc: int, u_out: int) -> int:
    """The flow (−1, 0 or 1) from `u_out` to its parent when a unit goes round the cycle of `arc`."""
    tail, head = arcs.tail[arc], arcs.head[arc]
    enters = side_rows.column_of[head] == side_rows.column_of[u_out] and is_in_subtree(tree, head, u_out)
    leaves = side_rows.column_of[tail] == side_rows.column_of[u_out] and is_in_subtree(tree, tail, u_out)
    return int64(enters) - int64(leaves)


@vector_step
def _add_multiple(target: np.ndarray, multiple: float, source: np.ndarray) -> None:
    if multiple != 0:
        for at in range(target.size):
            target[at] += multiple * source[at]
