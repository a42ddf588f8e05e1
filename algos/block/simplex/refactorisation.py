"""D = T·A·R (§3), node by node. A node depends only on its subtree, so only stale paths need doing again."""

from ...runtime.compiled import int64, loop, routine, step
from .front import NO_ROOM, Front, factor_dense, factor_narrow
from .solves import leaf_multiplier, multiplier, solve_nodes
from .sparse_front import factor_sparse
from .sparse_vector import add_run, clear, dot_run
from .storage import (
    ALWAYS_DENSE,
    DENSE_SHARE,
    END,
    LINE,
    MEMBERS,
    NONE,
    NUMBERS,
    SOURCE,
    START,
    Factor,
    Kind,
    Nodes,
    Pool,
    Side,
)

FACTORED, SINGULAR = 0, 1
# A smaller pivot of the scaled matrix is taken for zero.
SMALLEST_PIVOT = 1e-11


@step
def mark_stale(factor: Factor, column: int) -> int:
    """Note that `column` has entered or left the basis. Returns the work that this adds to a refactorisation."""
    columns, nodes, work = factor.columns, factor.nodes, 0
    is_unit = columns.starts[column + 1] == columns.starts[column] + 1
    row_home = factor.rows.home[columns.indices[columns.starts[column]]] if is_unit else columns.home[column]
    for home in (columns.home[column], row_home):
        node = int64(home)
        while node != NONE and not nodes.is_stale[node]:
            nodes.is_stale[node] = True
            work += nodes.work[node]
            node = nodes.parent[node]
    return work


@loop
def refactor(factor: Factor, front: Front, preference: float) -> int:
    """Factor the stale nodes. Under both signs, a pivot below `preference` is left to the links above."""
    nodes, pool = factor.nodes, factor.pool
    _strike_unit_columns(factor)
    for node in nodes.elimination:
        if nodes.is_stale[node]:
            before = pool.used[NUMBERS]
            floor = max(preference, SMALLEST_PIVOT) if nodes.is_mixed[node] else SMALLEST_PIVOT
            if not _factor_node(factor, front, node, floor):
                return NO_ROOM
            own_columns = factor.columns.first[node + 1] - factor.columns.first[node]
            nodes.is_stale[node] = False
            nodes.work[node] = 8 * (pool.used[NUMBERS] - before + front.sizes[2]) + own_columns
    return SINGULAR if factor.rows.spare_count[nodes.elimination[-1]] else FACTORED


@step
def _strike_unit_columns(factor: Factor) -> None:
    """(3.1)."""
    rows, columns, struck_by = factor.rows, factor.columns, factor.struck_by
    for node in range(factor.nodes.parent.size):
        if factor.nodes.is_stale[node]:
            for row in range(rows.first[node], rows.first[node + 1]):
                if struck_by[row] == NONE or not factor.is_basic[struck_by[row]]:
                    struck_by[row], rows.is_active[row] = NONE, True
    for node in range(factor.nodes.parent.size):
        if factor.nodes.is_stale[node]:
            for column in range(columns.first[node], columns.first[node + 1]):
                columns.is_active[column] = factor.is_basic[column]
                if factor.is_basic[column] and columns.starts[column + 1] == columns.starts[column] + 1:
                    row = columns.indices[columns.starts[column]]
                    if struck_by[row] == NONE or struck_by[row] == column:
                        struck_by[row] = column
                        rows.is_active[row] = False
                        columns.is_active[column] = False


@step
def _factor_node(factor: Factor, front: Front, node: int, floor: float) -> bool:
    """False if there is no room."""
    nodes, pool = factor.nodes, factor.pool
    given, choices = (factor.rows, factor.columns) if nodes.sign[node] < 0 else (factor.columns, factor.rows)
    own = (
        _list_members(given, nodes, pool, node, front, 0),
        _list_members(choices, nodes, pool, node, front, 1),
    )
    if not _build_band(given, choices, nodes, pool, node, front, own):
        return False
    kind, cells = nodes.kind[node], front.sizes[0] * front.sizes[1]
    turns_out_dense = cells <= ALWAYS_DENSE**2 or front.sizes[2] >= DENSE_SHARE * cells
    nodes.is_dense[node] = kind == Kind.DENSE or (kind == Kind.INNER and turns_out_dense)
    nodes.factor_at[node] = pool.used[NUMBERS]
    if nodes.is_dense[node]:
        nodes.size[node] = factor_dense(front, pool, floor)
    elif kind == Kind.NARROW:
        nodes.size[node] = factor_narrow(front, pool, floor)
    else:
        nodes.size[node] = factor_sparse(front, pool, choices.solution, floor)
    return (
        nodes.size[node] != NO_ROOM
        and _keep_members(given, nodes, pool, node, front, 0)
        and _keep_members(choices, nodes, pool, node, front, 1)
        and _keep_multipliers(choices, given, nodes, pool, node)
    )


@routine
def _list_members(side: Side, nodes: Nodes, pool: Pool, node: int, front: Front, which: int) -> int:
    """The node's own lines, whose number is returned, then those that its children pass up to it."""
    members, count = front.members[which], 0
    for line in range(side.first[node], side.first[node + 1]):
        side.pivot_node[line], side.slot[line] = NONE, count
        if side.is_active[line]:
            members[count, LINE] = line
            members[count, SOURCE] = NONE
            members[count, START] = 0
            members[count, END] = 0
            count += 1
    own = count
    for child in nodes.children[nodes.child_starts[node] : nodes.child_starts[node + 1]]:
        if nodes.sign[child] == side.sign:
            for at in range(side.spares_at[child], side.spares_at[child] + side.spare_count[child]):
                _copy_member(pool.members[at], members[count])
                count += 1
    front.sizes[which] = count
    for at in range(count):
        front.places[which, at] = NONE
    return own


@step
def _copy_member(source: tuple[int, ...], target: list[int]) -> None:
    for field in range(4):
        target[field] = source[field]


@step
def _build_band(
    given: Side, choices: Side, nodes: Nodes, pool: Pool, node: int, front: Front, own: tuple[int, int]
) -> bool:
    """T_k·A·R_k on the members (3.3, 3.8, 3.13), from the original matrix."""
    front.sizes[2] = 0
    for at in range(front.sizes[0]):
        if front.sizes[2] + front.sizes[1] > front.entries.size:
            return False
        line = front.members[0, at, LINE]
        if at < own[0]:
            for entry in range(given.starts[line], given.starts[line + 1]):
                _emit_if_own(choices, node, front, 0, at, given.indices[entry], given.values[entry])
        else:
            _emit_passed_up(given, choices, nodes, pool, node, front, 0, at, own[1])
    for at in range(own[1], front.sizes[1] if own[0] else 0):
        if front.sizes[2] + front.sizes[0] > front.entries.size:
            return False
        _emit_passed_up(choices, given, nodes, pool, node, front, 1, at, front.sizes[0])
    return True


@routine
def _emit_passed_up(
    side: Side,
    other: Side,
    nodes: Nodes,
    pool: Pool,
    node: int,
    front: Front,
    which: int,
    at: int,
    corner_from: int,
) -> None:
    """A passed-up line against the other side's own lines, and against its members from `corner_from` on."""
    member, line = front.members[which, at], other.residual
    add_run(line, side.indices, side.values, side.starts[member[LINE]], side.starts[member[LINE] + 1], 1.0)
    start, end = multiplier(side, other, nodes, pool, member)
    for entry in range(start, end):
        below = pool.indices[entry]
        add_run(
            line, side.indices, side.values, side.starts[below], side.starts[below + 1], pool.values[entry]
        )
    for entry in range(line.length[0]):
        _emit_if_own(other, node, front, which, at, line.listed[entry], line.values[line.listed[entry]])
    for other_at in range(corner_from, front.sizes[1 - which]):
        member = front.members[1 - which, other_at]
        start, end = multiplier(other, side, nodes, pool, member)
        value = line.values[member[LINE]] + dot_run(line.values, pool.indices, pool.values, start, end)
        _emit(front, which, at, other_at, value)
    clear(line)


@step
def _emit_if_own(other: Side, node: int, front: Front, which: int, at: int, line: int, value: float) -> None:
    if other.home[line] == node and other.is_active[line]:
        _emit(front, which, at, other.slot[line], value)


@step
def _emit(front: Front, which: int, at: int, other_at: int, value: float) -> None:
    if abs(value) > 0.01 * SMALLEST_PIVOT:
        count = front.sizes[2]
        front.ends[which, count] = at
        front.ends[1 - which, count] = other_at
        front.entries[count] = value
        front.sizes[2] += 1


@routine
def _keep_members(side: Side, nodes: Nodes, pool: Pool, node: int, front: Front, which: int) -> bool:
    """The pivot lines in order, then the spare ones, with those of children that could not offer them here."""
    used = side.pivots_at[node] = pool.used[MEMBERS]
    children = nodes.children[nodes.child_starts[node] : nodes.child_starts[node + 1]]
    needed = front.sizes[which]
    for child in children:
        needed += side.spare_count[child]
    if used + needed > len(pool.members):
        return False
    for place in range(nodes.size[node]):
        member = front.members[which, front.pivots[which, place]]
        _copy_member(member, pool.members[used + place])
        side.pivot_node[member[LINE]], side.slot[member[LINE]] = node, place
    used = side.spares_at[node] = used + nodes.size[node]
    for at in range(front.sizes[which]):
        if front.places[which, at] == NONE:
            pool.members[used, LINE] = front.members[which, at, LINE]
            used += 1
    for child in children:
        if nodes.sign[child] != side.sign:
            for at in range(side.spares_at[child], side.spares_at[child] + side.spare_count[child]):
                pool.members[used, LINE] = pool.members[at, LINE]
                used += 1
    side.spare_count[node], pool.used[MEMBERS] = used - side.spares_at[node], used
    return True


@step
def _keep_multipliers(side: Side, other: Side, nodes: Nodes, pool: Pool, node: int) -> bool:
    """X (3.6) or Y (3.12) for each spare line: what clears it against all the pivots of the subtree."""
    first, last = nodes.first[node], nodes.last[node]
    for at in range(side.spares_at[node], side.spares_at[node] + side.spare_count[node]):
        member, used = pool.members[at], pool.used[NUMBERS]
        line, member[SOURCE], member[START] = member[LINE], node, used
        if used + other.first[last + 1] - other.first[first] > pool.values.size:
            return False
        if nodes.kind[node] >= Kind.TRANSPORT:
            member[START] = NONE
        elif first == last:
            used = leaf_multiplier(side, other, nodes, pool, node, line, used)
        else:
            add_run(other.residual, side.indices, side.values, side.starts[line], side.starts[line + 1], -1.0)
            solve_nodes(other, side, nodes, pool, first, last)
            for entry in side.solution.listed[: side.solution.length[0]]:
                pool.indices[used], pool.values[used] = entry, side.solution.values[entry]
                used += 1
            clear(other.residual)
            clear(side.solution)
        member[END] = pool.used[NUMBERS] = used
    return True
