"""The two solves of §4, as one routine with rows and columns exchanged.

The given side's residual holds the right-hand side less what the solution so far accounts for, which is the
paper's u and β at once (4.10, 4.13). Only the nodes that the residual reaches are visited.
"""

from ....problems.arrays import Floats
from ...runtime.compiled import int64, routine, step
from .front import solve_dense
from .sparse_front import solve_sparse
from .sparse_vector import add, add_run, dot_run
from .storage import END, LINE, NONE, SOURCE, START, Factor, Nodes, Pool, Side

# Smaller entries of a solution are what cancellation left of a zero; following them would make it dense.
NEGLIGIBLE = 1e-14


@routine
def solve_columns(factor: Factor) -> None:
    """B·h = a, from the rows' residual into the columns' solution."""
    rows, columns = factor.rows, factor.columns
    solve_nodes(rows, columns, factor.nodes, factor.pool, 0, factor.nodes.parent.size - 1)
    for at in range(rows.residual.length[0]):
        row = rows.residual.listed[at]
        unit = factor.struck_by[row]
        if unit != NONE and abs(rows.residual.values[row]) > NEGLIGIBLE:
            add(columns.solution, unit, rows.residual.values[row] / columns.values[columns.starts[unit]])


@routine
def solve_rows(factor: Factor) -> None:
    """y·B = c, from the columns' residual into the rows' solution. That residual ends as c − y·A."""
    rows, columns = factor.rows, factor.columns
    for at in range(columns.residual.length[0]):
        column = columns.residual.listed[at]
        entry = columns.starts[column]
        if columns.starts[column + 1] == entry + 1 and factor.struck_by[columns.indices[entry]] == column:
            _account(
                columns, rows, columns.indices[entry], columns.residual.values[column] / columns.values[entry]
            )
    solve_nodes(columns, rows, factor.nodes, factor.pool, 0, factor.nodes.parent.size - 1)


@routine
def solve_nodes(given: Side, sought: Side, nodes: Nodes, pool: Pool, first: int, last: int) -> None:
    """Solve with the pivots of the nodes `first` to `last`: ascending for columns, descending for rows."""
    nodes.mark[-1] += 1
    stamp, seen = nodes.mark[-1], _mark_reached(given, nodes, 0)
    node, stride = (first, 1) if given.sign > 0 else (last, -1)
    for _ in range(last - first + 1):
        if nodes.mark[node] == stamp and nodes.size[node] > 0 and _gather(given, sought, nodes, pool, node):
            solve_block(nodes, pool, node, pool.local[0], given.sign)  # (4.11)
            _spread(given, sought, nodes, pool, node)
            seen = _mark_reached(given, nodes, seen)
        node += stride


@routine
def solve_block(nodes: Nodes, pool: Pool, node: int, x: Floats, given_sign: int) -> None:
    transposed = given_sign != nodes.sign[node]
    if nodes.is_dense[node]:
        solve_dense(pool.values[nodes.factor_at[node] :], nodes.size[node], x, transposed)
    else:
        solve_sparse(pool, nodes.factor_at[node], nodes.size[node], x, transposed)


@routine
def leaf_multiplier(
    side: Side, other: Side, nodes: Nodes, pool: Pool, leaf: int, line: int, start: int
) -> int:
    """(3.6) or (3.12) for one line of a leaf, into the pool from `start`; returns where it ends."""
    x = pool.local[1]
    for place in range(nodes.size[leaf]):
        x[place] = 0.0
    for at in range(side.starts[line], side.starts[line + 1]):
        if other.pivot_node[side.indices[at]] == leaf:
            x[other.slot[side.indices[at]]] = -side.values[at]
    solve_block(nodes, pool, leaf, x, other.sign)
    for place in range(nodes.size[leaf]):
        if abs(x[place]) > NEGLIGIBLE:
            pool.indices[start] = pool.members[side.pivots_at[leaf] + place, LINE]
            pool.values[start] = x[place]
            start += 1
    return start


@step
def multiplier(side: Side, other: Side, nodes: Nodes, pool: Pool, member: tuple[int, ...]) -> tuple[int, int]:
    """Where a member's multiplier is. One that is not stored (§5) is worked out at the start of the pool."""
    if member[START] != NONE:
        return member[START], member[END]
    return 0, leaf_multiplier(side, other, nodes, pool, member[SOURCE], member[LINE], int64(0))


@step
def _mark_reached(given: Side, nodes: Nodes, seen: int) -> int:
    """Mark the homes of the residual's new lines, and the nodes above them."""
    for at in range(seen, given.residual.length[0]):
        line = given.residual.listed[at]
        node = int64(given.home[line]) if given.is_active[line] else NONE
        while node != NONE and nodes.mark[node] != nodes.mark[-1]:
            nodes.mark[node] = nodes.mark[-1]
            node = nodes.parent[node]
    return given.residual.length[0]


@step
def _gather(given: Side, sought: Side, nodes: Nodes, pool: Pool, node: int) -> bool:
    """T_k·β, or its mirror; False if it is zero."""
    is_nonzero = False
    for place in range(nodes.size[node]):
        member = pool.members[given.pivots_at[node] + place]
        value = given.residual.values[member[LINE]]
        if member[SOURCE] != NONE and nodes.mark[member[SOURCE]] == nodes.mark[-1]:
            start, end = multiplier(given, sought, nodes, pool, member)
            value += dot_run(given.residual.values, pool.indices, pool.values, start, end)
        pool.local[0, place] = value
        is_nonzero |= abs(value) > NEGLIGIBLE
    return bool(is_nonzero)


@step
def _spread(given: Side, sought: Side, nodes: Nodes, pool: Pool, node: int) -> None:
    """h += R_k·z, or its mirror."""
    for place in range(nodes.size[node]):
        member, value = pool.members[sought.pivots_at[node] + place], pool.local[0, place]
        if abs(value) > NEGLIGIBLE:
            _account(given, sought, member[LINE], value)
            if member[SOURCE] != NONE:
                start, end = multiplier(sought, given, nodes, pool, member)
                for at in range(start, end):
                    _account(given, sought, pool.indices[at], value * pool.values[at])


@step
def _account(given: Side, sought: Side, line: int, value: float) -> None:
    if value != 0:
        add(sought.solution, line, value)
        add_run(
            given.residual,
            sought.indices,
            sought.values,
            sought.starts[line],
            sought.starts[line + 1],
            -value,
        )
