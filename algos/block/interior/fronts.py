"""Which nodes are factored as dense fronts, and what each front holds.

The unknowns are the rows, numbered from 0, and the linking columns, numbered after the rows. A front is a node's own
unknowns, which are its pivots, and then its border: those of its ancestors that its subtree meets.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Flags, Floats, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import kernel, step, uint64
from ...runtime.simd import LANES
from ..orders import child_lists
from .layout import Layout

# A front up to the first order is always dense, and one up to the second if its entries would mostly fill it.
SMALL_FRONT, LARGEST_FRONT = 80, 2000


class Tree(NamedTuple):
    first_row: Integers
    first_column: Integers
    is_link: Flags
    child_starts: Integers
    children: Integers


class Fronts(NamedTuple):
    is_dense: Flags
    pivots: Integers
    member_starts: Integers
    members: Integers
    """The border is sorted by node, as is every front, so a child's Schur complement keeps its upper triangle."""
    factor_starts: Integers
    factors: Floats
    """For each pivot its row of U, zero up to the diagonal and padded to whole lanes."""
    reciprocals: Floats
    passed: Floats
    """By member: what a solve finds at a pivot, and what it hands to the parent on the border."""
    complement_starts: Integers
    complements: Floats
    """The upper triangle of each Schur complement, row by row."""


class Plan(NamedTuple):
    tree: Tree
    is_dense: Flags
    pivots: Integers
    member_starts: Integers
    members: Integers

    def operations(self) -> float:
        """The multiply-adds of factoring the fronts, twice over."""
        sizes = np.diff(self.member_starts).astype(np.float64)
        return float((sizes**3 - (sizes - self.pivots) ** 3).sum() / 3)


def plan_fronts(layout: Layout, always_dense: int = SMALL_FRONT) -> Plan:
    tree = Tree(layout.first_row, layout.first_column, layout.is_link, *child_lists(layout.parent))
    return Plan(tree, *_analyse(tree, layout.rows, layout.columns, always_dense))


def empty_fronts(plan: Plan) -> Fronts:
    _, is_dense, pivots, member_starts, members = plan
    sizes = np.diff(member_starts)
    widths, borders = whole_lanes(sizes), sizes - pivots
    factor_starts = np.append(0, (pivots * widths).cumsum())
    complement_starts = np.append(0, (borders * (borders + 1) // 2).cumsum())
    return Fronts(
        is_dense,
        pivots,
        member_starts,
        members,
        factor_starts,
        factors=aligned(factor_starts[-1]),
        reciprocals=np.zeros(members.size),
        passed=np.zeros(members.size),
        complement_starts=complement_starts,
        complements=np.zeros(complement_starts[-1]),
    )


def whole_lanes(sizes: Integers) -> Integers:
    return -(-sizes // LANES) * LANES


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line, so that no load of whole lanes straddles two."""
    room = np.zeros(size + LANES)
    return room[-room.ctypes.data // 8 % LANES :][:size]


@kernel
def _analyse(
    tree: Tree, rows: CompressedMatrix, columns: CompressedMatrix, always_dense: int
) -> tuple[Flags, Integers, Integers, Integers]:
    count, unknowns = tree.children.size, tree.first_row[-1] + tree.first_column[-1]
    is_dense = np.zeros(count, np.bool_)
    pivots = np.zeros(count, np.int64)
    starts = np.zeros(count + 1, np.int64)
    members = np.empty(2 * unknowns + 1, np.int64)
    seen_by = np.full(unknowns, -1)
    rank = _ranks(tree)
    for node in range(count):
        starts[node + 1] = start = starts[node]
        children = tree.children[tree.child_starts[node] : tree.child_starts[node + 1]]
        if not is_dense[children].all():
            continue
        if start + unknowns >= members.size:
            members = np.concatenate((members, members))
        border = _list_pivots(tree, node, members, start, seen_by)
        end, filled = _list_border(tree, rows, columns, node, members, border, seen_by)
        for child in children:
            filled += (starts[child + 1] - starts[child] - pivots[child]) ** 2
            for at in range(starts[child] + pivots[child], starts[child + 1]):
                end = _list(members[at], node, members, end, seen_by)
        if end - start <= always_dense or (end - start <= LARGEST_FRONT and filled >= (end - start) ** 2):
            _sort(members[border:end], rank)
            is_dense[node], pivots[node], starts[node + 1] = True, border - start, end
    return is_dense, pivots, starts, members[: starts[count]].copy()


@kernel
def _ranks(tree: Tree) -> Integers:
    """The order of elimination. A node's columns come before its rows, whose pivots might else be next to nothing."""
    rows = tree.first_row[-1]
    rank = np.empty(rows + tree.first_column[-1], np.int64)
    for node in range(tree.children.size):
        for column in range(tree.first_column[node], tree.first_column[node + 1]):
            rank[rows + column] = tree.first_row[node] + column
        for row in range(tree.first_row[node], tree.first_row[node + 1]):
            rank[row] = row + tree.first_column[node + 1]
    return rank


@step
def _sort(members: Integers, rank: Integers) -> None:
    """By insertion, which costs no more than the front's factorisation, and compiles at once."""
    for end in range(1, members.size):
        member, at = members[end], end
        while at > 0 and rank[members[at - 1]] > rank[member]:
            members[at] = members[at - 1]
            at -= 1
        members[at] = member


@step
def _list(unknown: int, node: int, members: Integers, end: int, seen_by: Integers) -> int:
    if seen_by[uint64(unknown)] == node:
        return end
    members[end], seen_by[unknown] = unknown, node
    return end + 1


@step
def _list_pivots(tree: Tree, node: int, members: Integers, end: int, seen_by: Integers) -> int:
    for column in range(tree.first_column[node], tree.first_column[node + 1]):
        if tree.is_link[column]:
            end = _list(tree.first_row[-1] + column, node, members, end, seen_by)
    for row in range(tree.first_row[node], tree.first_row[node + 1]):
        end = _list(row, node, members, end, seen_by)
    return end


@step
def _list_border(
    tree: Tree,
    rows: CompressedMatrix,
    columns: CompressedMatrix,
    node: int,
    members: Integers,
    end: int,
    seen_by: Integers,
) -> tuple[int, int]:
    """What the node's own lines meet above it. Also counts the products that its columns add to the front."""
    filled = 0
    for column in range(tree.first_column[node], tree.first_column[node + 1]):
        filled += 0 if tree.is_link[column] else (columns.starts[column + 1] - columns.starts[column]) ** 2
        for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
            if columns.indices[at] >= tree.first_row[node]:
                end = _list(columns.indices[at], node, members, end, seen_by)
    for row in range(tree.first_row[node], tree.first_row[node + 1]):
        at = rows.starts[row + 1] - 1
        while at >= rows.starts[row] and rows.indices[at] >= tree.first_column[node + 1]:
            end = _list(tree.first_row[-1] + rows.indices[at], node, members, end, seen_by)
            at -= 1
    return end, filled
