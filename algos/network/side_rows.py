"""What ℓ side rows add to the tree basis: ℓ non-tree basic arcs, and the inverse of an ℓ × ℓ working basis.

Only the root's arcs have nonzeros in the side rows. Let g(i) be the change in the side rows' activities when one
unit flows through the tree from the root to node i. It is the side-row column of the one root arc on that path,
negated if that arc points to the root, so g is constant on each subtree of the root. With the tree's own
potentials π and the side rows' multipliers z,

    cycle column of arc (i, j) = g(i) − g(j)     for a unit sent along the arc and back through the tree
    working basis W            = the cycle columns of the non-tree basic arcs
    Wᵀz                        = the costs of their cycles, cᵢⱼ − πᵢ + πⱼ
    potential uᵢ               = πᵢ + zᵀg(i)

So a change of z updates one number zᵀg for each root arc, and no array by node. W takes the place of the matrix D
of Pilipchuk and Komandina (1989), whose order is ℓ plus the number of subtrees.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Indices, Integers
from ..runtime.compiled import int64, loop, step, uint32, vector_step
from .tree import Arcs, Tree, reduced_cost

# The index in `SideRows.columns` of the column of zeros.
ZERO_COLUMN = 0


class SideRows(NamedTuple):
    columns: Floats
    """The values of g. Column 0 is zero, for the nodes' artificial arcs. Then comes one for each other root arc."""
    shifts: Floats
    """zᵀg for each of `columns`: what the side rows add to the potentials below that root arc."""
    column_of: Indices
    """By node i: the index of g(i) in `columns`."""
    nontree_arcs: Integers
    """The non-tree basic arcs, in the order of the columns of W."""
    working_inverse: Floats
    """W⁻¹. Entry (e, k) is the change in flow on nontree_arcs[e] per unit of side row k's right-hand side."""
    multipliers: Floats
    """z."""


class Direction(NamedTuple):
    """The simplex direction: each basic arc's rate of change per unit step of the entering arc."""

    nontree_rates: Floats
    upward: Floats
    """By node: the rate of the flow towards its parent. Nonzero only at the `touched` nodes."""
    touched: Indices
    is_touched: Flags
    workspace: Floats
    """One entry for each side row."""


def zero_direction(nodes: int, rows: int) -> Direction:
    by_node = np.zeros(nodes), np.zeros(nodes, np.uint32), np.zeros(nodes, np.bool_)
    return Direction(np.zeros(rows), *by_node, np.zeros(rows))


@step
def column_at(side_rows: SideRows, node: int, arc: int) -> int:
    """The index in `columns` of g at `node`, which is an end of `arc`.

    The root lies in no subtree. There the arc's own column stands in for g, so that g(tail) − g(head) includes
    a root arc's own coefficients in the side rows.
    """
    root = side_rows.column_of.size - 1
    # Arcs 0 to root − 1 are the nodes' artificials, so the arc numbered `root` is the first with a column.
    return side_rows.column_of[node] if node != root else uint32(max(int64(arc) - root + 1, ZERO_COLUMN))


@step
def full_reduced_cost(arcs: Arcs, tree: Tree, side_rows: SideRows, arc: int) -> float:
    """The reduced cost with side rows, cᵢⱼ − πᵢ + πⱼ − zᵀ(g(i) − g(j)). The paper's estimate Δ is its negative."""
    at_tail = column_at(side_rows, arcs.tail[arc], arc)
    at_head = column_at(side_rows, arcs.head[arc], arc)
    return reduced_cost(arcs, tree, arc) - side_rows.shifts[at_tail] + side_rows.shifts[at_head]


@step
def cycle_column(arcs: Arcs, side_rows: SideRows, arc: int, out: Floats) -> None:
    """Write g(tail) − g(head) to `out`: the change in the side rows per unit of flow round the cycle of `arc`."""
    # A side row's artificial arc is a loop at the root. Its own column counts once, at the tail; the head gets zero.
    at_tail = column_at(side_rows, arcs.tail[arc], arc)
    at_head = (
        side_rows.column_of[arcs.head[arc]]
        if arcs.head[arc] == arcs.tail[arc]
        else column_at(side_rows, arcs.head[arc], arc)
    )
    for row in range(out.size):
        out[row] = side_rows.columns[row, at_tail] - side_rows.columns[row, at_head]


@vector_step
def update_multipliers(side_rows: SideRows, rate: float, change: Floats) -> None:
    """z += rate·change, with zᵀg kept up to date."""
    for row in range(change.size):
        amount = rate * change[row]
        if amount != 0:
            side_rows.multipliers[row] += amount
            for column in range(side_rows.shifts.size):
                side_rows.shifts[column] += amount * side_rows.columns[row, column]


@loop
def build_working_basis(
    arcs: Arcs, tree: Tree, side_rows: SideRows, cycle_columns: Floats, costs: Floats
) -> None:
    """Recompute `column_of`. Then write Wᵀ to `cycle_columns`, and the non-tree basic arcs' cycle costs to `costs`."""
    root = tree.parent.size - 1
    node = tree.thread[root]
    while node != root:
        side_rows.column_of[node] = column_at(side_rows, tree.parent[node], tree.pred_arc[node])
        node = tree.thread[node]
    for nontree in range(side_rows.nontree_arcs.size):
        cycle_column(arcs, side_rows, side_rows.nontree_arcs[nontree], cycle_columns[nontree])
        costs[nontree] = reduced_cost(arcs, tree, side_rows.nontree_arcs[nontree])
