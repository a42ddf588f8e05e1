"""One change of support: the direction, the step and the exchange, which the paper leaves out.

The entering arc may start anywhere between its bounds.
"""

from typing import Any

import numpy as np

from ..runtime.compiled import int64, routine, step, uint32, vector_step
from .side_rows import Direction, SideRows, cycle_column, form_at, full_reduced_cost, move_multipliers
from .tree import Arcs, Tree, apex_of, exchange, is_within, reduced_cost, release_link, rest_at_bound

# A rate of change below this share of the largest is taken for zero.
PIVOT_TOLERANCE = 1e-9


@routine
def side_pivot(
    arcs: Arcs, tree: Tree, side: SideRows, direction: Direction, arc: int, slack: float, bland: bool
) -> float:
    """Move `arc` downhill as far as it can go, and return how far: infinity if nothing limits it.

    Basic flows may pass a bound by `slack`, which buys a larger pivot. With `bland`, the lowest arc leaves.
    """
    reduced = full_reduced_cost(arcs, tree, side, arc)
    sense = 1.0 if reduced < 0 else -1.0
    count = _find_direction(arcs, tree, side, direction, arc, sense)
    amount, blocker = _longest_step(arcs, tree, side, direction, count, slack, bland)
    own_room = arcs.capacity[arc] - arcs.flow[arc] if sense > 0 else arcs.flow[arc]
    if own_room <= amount:
        amount = own_room
        if amount < np.inf:
            _move(arcs, tree, side, direction, count, amount)
            rest_at_bound(arcs, arc, sense > 0)
    else:
        _move(arcs, tree, side, direction, count, amount)
        arcs.flow[arc] += sense * amount
        _change_support(arcs, tree, side, direction, arc, sense, -abs(reduced), blocker)
    for at in range(count):
        direction.upward[direction.touched[at]] = 0.0
        direction.is_touched[direction.touched[at]] = False
    return amount


@step
def _find_direction(
    arcs: Arcs, tree: Tree, side: SideRows, direction: Direction, arc: int, sense: float
) -> int:
    """The extras restore the side rows, and the tree the nodes. Returns the number of nodes touched."""
    cycle_column(arcs, side, arc, direction.scratch)
    count = _add_cycle(arcs, tree, direction, arc, sense, 0)
    for extra in range(side.extras.size):
        rate = direction.of_extras[extra] = -sense * _dot(side.inverse[extra], direction.scratch)
        if rate != 0:
            count = _add_cycle(arcs, tree, direction, side.extras[extra], rate, count)
    return count


@vector_step
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for at in range(first.size):
        total += first[at] * second[at]
    return total


@step
def _add_cycle(arcs: Arcs, tree: Tree, direction: Direction, arc: int, rate: float, count: int) -> int:
    tail, head = arcs.tail[arc], arcs.head[arc]
    while tail != head:
        if tree.size[tail] < tree.size[head]:
            node, change, tail = tail, -rate, tree.parent[tail]
        else:
            node, change, head = head, rate, tree.parent[head]
        direction.upward[node] += change
        direction.touched[count] = node
        count += not direction.is_touched[node]
        direction.is_touched[node] = True
    return count


@step
def _candidate(arcs: Arcs, tree: Tree, side: SideRows, direction: Direction, at: int) -> tuple[int, Any, Any]:
    """The arc, its rate and its room, for the extras in turn and then for the touched nodes' links."""
    if at < side.extras.size:
        arc, rate = side.extras[at], direction.of_extras[at]
        return arc, rate, arcs.capacity[arc] - arcs.flow[arc] if rate > 0 else arcs.flow[arc]
    node = direction.touched[at - side.extras.size]
    rate = direction.upward[node]
    return int64(tree.link[node]), rate, tree.room_up[node] if rate > 0 else tree.room_down[node]


@step
def _longest_step(
    arcs: Arcs, tree: Tree, side: SideRows, direction: Direction, count: int, slack: float, bland: bool
) -> tuple[float, int]:
    """Harris's ratio test: the step, and the blocking candidate."""
    limit, negligible = np.inf, PIVOT_TOLERANCE
    for rate in direction.of_extras:
        negligible = max(negligible, PIVOT_TOLERANCE * abs(rate))
    for at in range(side.extras.size + count):
        _, rate, room = _candidate(arcs, tree, side, direction, at)
        if abs(rate) > negligible:
            limit = min(limit, (max(room, 0.0) + slack) / abs(rate))
    amount, blocker, best = np.inf, -1, -np.inf
    for at in range(side.extras.size + count):
        arc, rate, room = _candidate(arcs, tree, side, direction, at)
        if abs(rate) > negligible and room < np.inf and room / abs(rate) <= limit:
            merit = -float(arc) if bland else abs(rate)
            # On a plain cycle this breaks ties as a strongly feasible tree requires.
            if merit > best or (merit == best and rate > 0):
                amount, blocker, best = max(room, 0.0) / abs(rate), at, merit
    return amount, blocker


@step
def _move(arcs: Arcs, tree: Tree, side: SideRows, direction: Direction, count: int, amount: float) -> None:
    for extra in range(side.extras.size):
        arcs.flow[side.extras[extra]] += amount * direction.of_extras[extra]
    for at in range(count):
        node = direction.touched[at]
        tree.room_up[node] -= amount * direction.upward[node]
        tree.room_down[node] += amount * direction.upward[node]


@step
def _change_support(
    arcs: Arcs,
    tree: Tree,
    side: SideRows,
    direction: Direction,
    arc: int,
    sense: float,
    slope: float,
    blocker: int,
) -> None:
    # `response` becomes how far the entering arc must move, per unit of each side row, to hold the blocker still.
    response, extras = direction.scratch, side.extras
    for row in range(response.size):
        response[row] = 0.0
    if blocker < extras.size:
        slot, rate = blocker, direction.of_extras[blocker]
        _add_multiple(response, -1 / rate, side.inverse[slot])
        rest_at_bound(arcs, extras[slot], rate > 0)
    else:
        slot = _replace_link(arcs, tree, side, direction, arc, direction.touched[blocker - extras.size])
    for extra in range(extras.size):
        _add_multiple(side.inverse[extra], direction.of_extras[extra], response)
    if slot >= 0:
        extras[slot], arcs.state[arc] = arc, 0
        for row in range(response.size):
            side.inverse[slot, row] = sense * response[row]
    move_multipliers(side, slope, response)


@step
def _replace_link(arcs: Arcs, tree: Tree, side: SideRows, direction: Direction, arc: int, cut: int) -> int:
    """Mend the tree with `arc` if it spans the cut, or else with an extra, whose slot is returned."""
    slot, rate = -1, direction.upward[cut]
    for extra in range(side.extras.size):
        crossing = _crossing(arcs, tree, side, side.extras[extra], cut)
        if crossing:
            _add_multiple(direction.scratch, -crossing / rate, side.inverse[extra])
            slot = extra
    if _crossing(arcs, tree, side, arc, cut):
        slot = -1
    joining = uint32(arc if slot < 0 else side.extras[slot])
    tail, head = arcs.tail[joining], arcs.head[joining]
    inner, outer = (tail, head) if is_within(tree, tail, cut) else (head, tail)
    reduced = reduced_cost(arcs, tree, joining)
    release_link(arcs, tree, cut, rate > 0)
    exchange(arcs, tree, cut, joining, inner, outer, apex_of(tree, tail, head))
    shift = reduced if inner == tail else -reduced
    top = form_at(side, outer, joining)
    node = inner
    for _ in range(tree.size[inner]):
        tree.potential[node] += shift
        side.top[node] = top
        node = tree.following[node]
    return slot


@step
def _crossing(arcs: Arcs, tree: Tree, side: SideRows, arc: int, cut: int) -> int:
    """The flow up the link of `cut` when a unit goes round the cycle of `arc`."""
    tail, head = arcs.tail[arc], arcs.head[arc]
    enters = side.top[head] == side.top[cut] and is_within(tree, head, cut)
    leaves = side.top[tail] == side.top[cut] and is_within(tree, tail, cut)
    return int64(enters) - int64(leaves)


@vector_step
def _add_multiple(target: np.ndarray, multiple: float, source: np.ndarray) -> None:
    if multiple != 0:
        for at in range(target.size):
            target[at] += multiple * source[at]
