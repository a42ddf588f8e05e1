"""What the factorisation D = T·A·R keeps, in flat arrays.

Rows and columns mirror each other throughout, so each is a `Side`, and a row or column is a line. A node keeps
the factors of its diagonal block D_k and the lines that it could not pivot on, which pass to its parent.
A column that a negative node passes up carries its column of R, a row that a positive node passes up its row of T.
These multipliers are the paper's X and Y, multiplied out over the node's subtree.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ....problems.arrays import Flags, Floats, Indices, Integers
from ....problems.signed_tree import SignedTree
from ...linalg.compressed import CompressedMatrix, compressed, transposed
from ..orders import Orders, child_lists
from .sparse_vector import Vector, zero_vector

NONE = -1
# The columns of a member: a line, the child that passed it up, and where its multiplier is in the pool.
LINE, SOURCE, START, END = 0, 1, 2, 3
# The entries of `Pool.used`.
NUMBERS, MEMBERS = 0, 1
# A leaf with at least this share of nonzeros is kept dense, as is any block up to this order.
DENSE_SHARE, ALWAYS_DENSE = 0.25, 8


class Kind(IntEnum):
    """How a node's block is treated (§5). An inner node is dense or sparse as its block turns out."""

    INNER = 0
    DENSE = 1
    SPARSE = 2
    NARROW = 3
    TRANSPORT = 4
    TWO_COMPONENT = 5


class Side(NamedTuple):
    sign: int
    """The sign of the children that pass these lines up: +1 for rows, -1 for columns."""
    starts: Integers
    indices: Indices
    values: Floats
    home: Indices
    first: Integers
    """By node: its first own line."""
    is_active: Flags
    """Whether the line is in A[I°, J°]: basic, and not struck out."""
    pivots_at: Integers
    spares_at: Integers
    spare_count: Integers
    """By node: where its pivot lines and the lines that it passes up are among the members."""
    pivot_node: Integers
    slot: Integers
    """A pivot line's place in its node's block."""
    residual: Vector
    solution: Vector


class Nodes(NamedTuple):
    parent: Integers
    sign: Integers
    kind: Integers
    first: Integers
    last: Integers
    """The run of nodes that is the subtree."""
    child_starts: Integers
    children: Integers
    is_mixed: Flags
    """Whether the path from the root has both signs, so that a poor pivot can be left to a link."""
    elimination: Integers
    size: Integers
    """The order of D_k."""
    factor_at: Integers
    is_dense: Flags
    is_stale: Flags
    work: Integers
    """About how many operations its last factorisation took."""
    mark: Integers
    """The last solve that reached it; the extra entry at the end is the present solve's number."""


class Pool(NamedTuple):
    indices: Indices
    values: Floats
    members: Integers
    used: Integers
    local: Floats
    """Three scratch vectors, each as long as any line."""


class Factor(NamedTuple):
    rows: Side
    columns: Side
    nodes: Nodes
    pool: Pool
    is_basic: Flags
    struck_by: Integers
    """By row: the basic unit column that strikes it out (3.1)."""


def empty_factor(matrix: csc_array, tree: SignedTree, specialise: bool) -> Factor:
    """The tree's nodes must be in depth-first order, and the matrix's lines sorted by home."""
    m, n = tree.row_home.size, tree.column_home.size
    count = tree.parent.size
    by_column = compressed(matrix)
    rows = _side(+1, transposed(by_column, m), tree.row_home, count)
    columns = _side(-1, by_column, tree.column_home, count)
    kinds = leaf_kinds(matrix, tree) if specialise else np.full(count, Kind.DENSE)
    pool = empty_pool(4 * matrix.nnz + 8 * (m + n) + 1000, max(m, n))
    return Factor(rows, columns, _nodes(tree, kinds), pool, np.zeros(n, np.bool_), np.full(m, NONE))


def empty_pool(capacity: int, longest: int) -> Pool:
    members = np.empty((capacity // 4, 4), np.int64)
    return Pool(
        np.empty(capacity, np.uint32),
        np.empty(capacity),
        members,
        np.zeros(2, np.int64),
        np.zeros((3, longest)),
    )


def leaf_kinds(matrix: csc_array, tree: SignedTree) -> Integers:
    count, lengths = tree.parent.size, np.diff(matrix.indptr)
    columns = np.repeat(np.arange(lengths.size), lengths)
    # Unit columns are struck out before any block is factored.
    inside = (tree.row_home[matrix.indices] == tree.column_home[columns]) & (lengths[columns] > 1)
    rows, columns, entries = matrix.indices[inside], columns[inside], matrix.data[inside]

    def largest(homes: Integers, values: np.ndarray) -> Floats:
        by_node = np.zeros(count)
        np.maximum.at(by_node, homes, values.astype(np.float64))
        return by_node

    per_column = largest(tree.column_home, np.bincount(columns, minlength=lengths.size))
    per_row = largest(tree.row_home, np.bincount(rows, minlength=tree.row_home.size))
    cells = np.bincount(tree.row_home, minlength=count) * np.bincount(tree.column_home, lengths > 1, count)
    rules = [
        (~tree.is_leaf(), Kind.INNER),
        ((per_column <= 1) | (per_row <= 1), Kind.NARROW),
        ((per_column <= 2) & (largest(tree.row_home[rows], np.abs(entries) != 1) == 0), Kind.TRANSPORT),
        (per_column <= 2, Kind.TWO_COMPONENT),
        (np.bincount(tree.row_home[rows], minlength=count) >= DENSE_SHARE * cells, Kind.DENSE),
    ]
    return np.select([holds for holds, _ in rules], [int(kind) for _, kind in rules], int(Kind.SPARSE))


def _side(sign: int, lines: CompressedMatrix, home: Integers, nodes: int) -> Side:
    return Side(
        sign,
        *lines,
        home.astype(np.uint32),
        np.searchsorted(home, np.arange(nodes + 1)),
        np.zeros(home.size, np.bool_),
        pivots_at=np.zeros(nodes, np.int64),
        spares_at=np.zeros(nodes, np.int64),
        spare_count=np.zeros(nodes, np.int64),
        pivot_node=np.full(home.size, NONE),
        slot=np.zeros(home.size, np.int64),
        residual=zero_vector(home.size),
        solution=zero_vector(home.size),
    )


def _nodes(tree: SignedTree, kinds: Integers) -> Nodes:
    count = tree.parent.size
    # §5 would have the deepest bases chosen first. Running the layers from the innermost does so everywhere.
    order = [node for layer in reversed(Orders(tree).elimination()) for section in layer for node in section]
    parent, sign = tree.parent.tolist(), tree.sign.tolist()
    first = list(range(count))
    last = list(range(count))
    signs_above = [frozenset[int]()] * count
    for node in order[:-1]:
        first[parent[node]] = min(first[parent[node]], first[node])
        last[parent[node]] = max(last[parent[node]], last[node])
    for node in reversed(order[:-1]):
        signs_above[node] = signs_above[parent[node]] | {sign[node]}
    return Nodes(
        tree.parent,
        tree.sign,
        kinds.astype(np.int64),
        np.array(first),
        np.array(last),
        *child_lists(tree.parent),
        np.array([len(signs) == 2 for signs in signs_above]),
        np.array(order),
        size=np.zeros(count, np.int64),
        factor_at=np.zeros(count, np.int64),
        is_dense=np.zeros(count, np.bool_),
        is_stale=np.ones(count, np.bool_),
        work=np.zeros(count, np.int64),
        mark=np.zeros(count + 1, np.int64),
    )
