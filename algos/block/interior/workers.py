"""Partitioning the tree's nodes, the rows and the columns among threads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....problems.arrays import Integers
from ...runtime.barriers import ThreadContext, thread_contexts
from ...runtime.simd import VECTOR_WIDTH
from .fronts import Fronts, aligned, padded
from .layout import Layout
from .matvec import SplitMatrix
from .multifrontal import Scratch

# A subtree goes to one thread if it is at most this fraction of a thread's work.
GRAIN = 0.1
# The work of an iteration per row and per column, in units of one sparse entry or one SIMD vector of a dense segment.
ROW_WORK, COLUMN_WORK = 8, 40


class Span(NamedTuple):
    start: int
    stop: int


class Worker(NamedTuple):
    """One thread's part of the work."""

    context: ThreadContext
    rows: Span
    columns: Span
    subtrees: Integers
    """Its nodes, children first."""
    top_nodes: Integers
    """The dense nodes above all the subtrees, which thread 0 handles alone. Empty for the others."""
    scratch: Scratch


def workers(
    layout: Layout, matrices: tuple[SplitMatrix, SplitMatrix], fronts: Fronts, threads: int
) -> list[Worker]:
    matrix, transpose = matrices
    rows = _spans(matrix, ROW_WORK, threads)
    columns = _spans(transpose, COLUMN_WORK, threads)
    *subtrees, top_nodes = _partition_tree(layout.parent, fronts, threads)
    return [
        Worker(
            context,
            rows[at],
            columns[at],
            subtrees[at],
            top_nodes[:0] if at else top_nodes,
            _scratch(layout, fronts),
        )
        for at, context in enumerate(thread_contexts(threads))
    ]


def _scratch(layout: Layout, fronts: Fronts) -> Scratch:
    own_columns = np.diff(layout.first_column)
    widths = padded(np.diff(fronts.unknown_starts))
    frontal = aligned(int(((own_columns + widths + 1) * widths).max()))
    return Scratch(
        np.zeros(layout.rhs.size + layout.cost.size, np.int64), frontal, np.zeros(own_columns.max())
    )


def _spans(matrix: SplitMatrix, work_per_row: int, threads: int) -> list[Span]:
    """Contiguous ranges of the rows of A, or of Aᵀ, with about equal work."""
    if threads == 1:
        return [Span(0, matrix.offsets.size)]
    work = (
        matrix.sparse.starts
        + matrix.segment_starts // VECTOR_WIDTH
        + work_per_row * np.arange(matrix.offsets.size + 1)
    )
    cuts = np.searchsorted(work, work[-1] * np.arange(threads + 1) // threads).tolist()
    return [Span(start, stop) for start, stop in pairwise(cuts)]


def _partition_tree(parent: Integers, fronts: Fronts, threads: int) -> list[Integers]:
    """For each thread, small dense subtrees of about equal total work; and last, the dense nodes above them."""
    nodes = np.flatnonzero(fronts.is_dense)
    if threads == 1:
        return [nodes, nodes[:0]]
    node_work = np.diff(fronts.factor_starts) + np.diff(fronts.complement_starts) + 1
    subtree_work, parents = node_work.tolist(), parent.tolist()
    for node in range(parent.size - 1):
        subtree_work[parents[node]] += subtree_work[node]
    is_small = fronts.is_dense & (np.array(subtree_work) <= GRAIN * subtree_work[-1] / threads)
    subtree_roots = np.flatnonzero(is_small & ~is_small[parent])
    work, small = (node_work * is_small).cumsum(), np.flatnonzero(is_small)
    thread = (work[subtree_roots[np.searchsorted(subtree_roots, small)]] - 1) * threads // max(work[-1], 1)
    return [*(small[thread == number] for number in range(threads)), nodes[~is_small[nodes]]]
