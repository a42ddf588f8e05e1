"""Nested Schur complements: the multifrontal factorisation UᵀD⁻¹U of the dense nodes, and its triangular solves.

A node's frontal matrix is assembled from its own entries of the reduced KKT system and its children's Schur
complements. Eliminating its pivots gives its rows of U, and its own Schur complement. The system is quasi-definite,
so the pivot order is fixed. A frontal matrix is stored by rows of padded length `width`; its upper triangle is used.

U is upper triangular with diagonal D, so this is the LDLᵀ factorisation with L = UᵀD⁻¹.
"""

from typing import NamedTuple

from ....problems.arrays import Floats, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import int64, routine, step, uint64
from ...runtime.simd import VECTOR_WIDTH, broadcast, horizontal_sum, load, multiply_add, store
from .fronts import Fronts, Tree

# Rows of a front that are updated together, so that each load serves several.
ROW_BLOCK = 4
# A column's outer product is formed sparsely if it has at most so many entries, or this fraction of the front's width.
SHORT_COLUMN, SHORT_FRACTION = 4, 1 / 6


class Scratch(NamedTuple):
    """One thread's workspace for the current front."""

    position: Integers
    """By unknown: its position in the current front."""
    frontal: Floats
    """The frontal matrix, and after it the panel: the node's long columns of A, each stored as a dense row."""
    weights: Floats
    """Θ of the panel's columns."""


@routine
def factor_fronts(
    nodes: Integers,
    scratch: Scratch,
    tree: Tree,
    fronts: Fronts,
    rows: CompressedMatrix,
    columns: CompressedMatrix,
    theta: Floats,
    regularisation: float,
) -> None:
    """Assemble and partially factor the frontal matrix of each node. Children must come before their parents."""
    for node in nodes:
        size, width = _index_front(scratch, fronts, node)
        _clear(scratch.frontal, 0, width * width)
        _add_original_entries(scratch, tree, rows, columns, theta, regularisation, node, width)
        _extend_add(scratch, tree, fronts, node, width)
        panel = _add_eliminated_columns(scratch, tree, columns, theta, node, width)
        for first in range(0, size, ROW_BLOCK):
            _update_row_block(scratch, fronts, node, first, width, panel)
            _factor_row_block(scratch.frontal, fronts, node, first, width, tree.first_row[-1], regularisation)
        _store_front(scratch.frontal, fronts, node, size, width)


@routine
def forward_substitution(
    nodes: Integers, scratch: Scratch, tree: Tree, fronts: Fronts, values: Floats
) -> None:
    """From the leaves up: forward substitution on the right-hand side `values`, into `fronts.forward_values`."""
    local = scratch.frontal
    for node in nodes:
        size, width = _index_front(scratch, fronts, node)
        start = fronts.unknown_starts[node]
        _clear(local, 0, width)
        for at in range(fronts.pivot_counts[node]):
            local[at] = values[uint64(fronts.unknowns[start + at])]
        for child in tree.children[tree.child_starts[node] : tree.child_starts[node + 1]]:
            for at in range(
                fronts.unknown_starts[child] + fronts.pivot_counts[child], fronts.unknown_starts[child + 1]
            ):
                local[uint64(scratch.position[uint64(fronts.unknowns[at])])] += fronts.forward_values[at]
        for pivot in range(fronts.pivot_counts[node]):
            multiplier = broadcast(-local[pivot] * fronts.inverse_pivots[start + pivot])
            row = fronts.factor_starts[node] + pivot * width
            for chunk in range(pivot // VECTOR_WIDTH * VECTOR_WIDTH, width, VECTOR_WIDTH):
                store(
                    local,
                    chunk,
                    multiply_add(multiplier, load(fronts.factors, row + chunk), load(local, chunk)),
                )
        for at in range(size):
            fronts.forward_values[uint64(start + at)] = local[at]


@routine
def backward_substitution(nodes: Integers, scratch: Scratch, fronts: Fronts, values: Floats) -> None:
    """From the root down: backward substitution, which writes the solution into `values`."""
    local = scratch.frontal
    for node in nodes[::-1]:
        start, pivots = fronts.unknown_starts[node], fronts.pivot_counts[node]
        size, width = _shape(fronts, node)
        _clear(local, 0, width)
        for at in range(pivots, size):
            local[at] = values[uint64(fronts.unknowns[start + at])]
        for pivot in range(pivots - 1, -1, -1):
            row = fronts.factor_starts[node] + pivot * width
            later = (pivot // VECTOR_WIDTH + 1) * VECTOR_WIDTH
            sums = broadcast(0.0)
            for chunk in range(later, width, VECTOR_WIDTH):
                sums = multiply_add(load(fronts.factors, row + chunk), load(local, chunk), sums)
            value = fronts.forward_values[uint64(start + pivot)] - horizontal_sum(sums)
            for at in range(later - 1, pivot, -1):
                value -= fronts.factors[uint64(row + at)] * local[uint64(at)]
            local[pivot] = values[uint64(fronts.unknowns[start + pivot])] = (
                value * fronts.inverse_pivots[start + pivot]
            )


@step
def _shape(fronts: Fronts, node: int) -> tuple[int, int]:
    """A front's order, and that order padded to whole SIMD vectors."""
    size = fronts.unknown_starts[node + 1] - fronts.unknown_starts[node]
    return size, (size + VECTOR_WIDTH - 1) // VECTOR_WIDTH * VECTOR_WIDTH


@step
def _index_front(scratch: Scratch, fronts: Fronts, node: int) -> tuple[int, int]:
    """Record the position of each of the front's unknowns. Returns the front's shape."""
    unknowns = fronts.unknowns[fronts.unknown_starts[node] : fronts.unknown_starts[node + 1]]
    for at in range(unknowns.size):
        scratch.position[uint64(unknowns[at])] = at
    return _shape(fronts, node)


@step
def _clear(frontal: Floats, start: int, end: int) -> None:
    for chunk in range(start, end, VECTOR_WIDTH):
        store(frontal, chunk, broadcast(0.0))


@step
def _add_original_entries(
    scratch: Scratch,
    tree: Tree,
    rows: CompressedMatrix,
    columns: CompressedMatrix,
    theta: Floats,
    regularisation: float,
    node: int,
    width: int,
) -> None:
    """The diagonal, −Θ⁻¹ or δ, and the linking columns' entries of A whose row or column is a pivot here."""
    frontal, position, column_offset = scratch.frontal, scratch.position, tree.first_row[-1]
    for column in range(tree.first_column[node], tree.first_column[node + 1]):
        if tree.is_linking[column]:
            own = position[column_offset + column]
            frontal[own * width + own] = -1 / theta[column]
            for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
                if columns.indices[at] >= tree.first_row[node]:
                    frontal[own * width + position[columns.indices[at]]] = columns.values[at]
    for row in range(tree.first_row[node], tree.first_row[node + 1]):
        frontal[position[row] * (width + 1)], at = regularisation, rows.starts[row + 1] - 1
        while at >= rows.starts[row] and rows.indices[at] >= tree.first_column[node + 1]:
            frontal[position[row] * width + position[column_offset + rows.indices[at]]] = rows.values[at]
            at -= 1


@step
def _extend_add(scratch: Scratch, tree: Tree, fronts: Fronts, node: int, width: int) -> None:
    """Extend-add: sum the children's Schur complements into the frontal matrix."""
    for child in tree.children[tree.child_starts[node] : tree.child_starts[node + 1]]:
        border = fronts.unknowns[
            fronts.unknown_starts[child] + fronts.pivot_counts[child] : fronts.unknown_starts[child + 1]
        ]
        source = uint64(fronts.complement_starts[child])
        for first in range(border.size):
            row = scratch.position[border[first]] * width
            for unknown in border[first:]:
                scratch.frontal[uint64(row + scratch.position[uint64(unknown)])] += fronts.complements[source]
                source += uint64(1)


@step
def _add_eliminated_columns(
    scratch: Scratch, tree: Tree, columns: CompressedMatrix, theta: Floats, node: int, width: int
) -> int:
    """Add AΘAᵀ for the short eliminated columns. Copy the others into the dense panel, and return their number."""
    frontal, position, panel = scratch.frontal, scratch.position, 0
    longest = max(SHORT_COLUMN, int(SHORT_FRACTION * width))
    for column in range(tree.first_column[node], tree.first_column[node + 1]):
        start, end = uint64(columns.starts[column]), uint64(columns.starts[column + 1])
        if tree.is_linking[column]:
            continue
        if int64(end - start) > longest:
            panel_row, scratch.weights[panel] = (width + panel) * width, theta[column]
            _clear(frontal, panel_row, panel_row + width)
            for at in range(start, end):
                frontal[uint64(panel_row + position[columns.indices[at]])] = columns.values[at]
            panel += 1
        else:
            for at in range(start, end):
                row = position[columns.indices[at]] * width
                multiplier = theta[column] * columns.values[at]
                for other in range(start, end):
                    frontal[uint64(row + position[columns.indices[other]])] += (
                        multiplier * columns.values[other]
                    )
    return panel


@step
def _update_row_block(
    scratch: Scratch, fronts: Fronts, node: int, first: int, width: int, panel: int
) -> None:
    """Left-looking update of a block of rows: add the panel's AΘAᵀ, and subtract UᵀD⁻¹U of all earlier pivots."""
    inverse_pivots = fronts.inverse_pivots[fronts.unknown_starts[node] :]
    for chunk in range(first // VECTOR_WIDTH * VECTOR_WIDTH, width, VECTOR_WIDTH):
        _update_tile(scratch.frontal, first, chunk, width, width * width, scratch.weights[:panel], 1.0)
        _update_tile(
            scratch.frontal,
            first,
            chunk,
            width,
            0,
            inverse_pivots[: min(first, fronts.pivot_counts[node])],
            -1.0,
        )


@step
def _update_tile(
    frontal: Floats, first: int, chunk: int, width: int, source: int, weights: Floats, sign: float
) -> None:
    """Add sign·VᵀWV to one tile of four rows by one SIMD vector. The rows of V start at `source`; W is `weights`."""
    sum0 = sum1 = sum2 = sum3 = zeros = broadcast(0.0)
    for weight in weights:
        scaled = multiply_add(broadcast(weight), load(frontal, source + chunk), zeros)
        sum0 = multiply_add(broadcast(frontal[uint64(source + first)]), scaled, sum0)
        sum1 = multiply_add(broadcast(frontal[uint64(source + first + 1)]), scaled, sum1)
        sum2 = multiply_add(broadcast(frontal[uint64(source + first + 2)]), scaled, sum2)
        sum3 = multiply_add(broadcast(frontal[uint64(source + first + 3)]), scaled, sum3)
        source += width
    at = first * width + chunk
    store(frontal, at, multiply_add(broadcast(sign), sum0, load(frontal, at)))
    store(frontal, at + width, multiply_add(broadcast(sign), sum1, load(frontal, at + width)))
    store(frontal, at + 2 * width, multiply_add(broadcast(sign), sum2, load(frontal, at + 2 * width)))
    store(frontal, at + 3 * width, multiply_add(broadcast(sign), sum3, load(frontal, at + 3 * width)))


@step
def _factor_row_block(
    frontal: Floats, fronts: Fronts, node: int, first: int, width: int, rows: int, regularisation: float
) -> None:
    """Eliminate the pivots of a block of the front's rows within that block. `rows` is m, the number of rows of A."""
    start = fronts.unknown_starts[node]
    for pivot in range(first, min(first + ROW_BLOCK, fronts.pivot_counts[node])):
        row = pivot * width
        # The pivot of a dy is positive and that of a dx negative. A wrong sign is rounding error on a zero.
        magnitude = max(abs(frontal[row + pivot]), regularisation)
        fronts.inverse_pivots[start + pivot] = inverse_pivot = (
            1.0 if fronts.unknowns[start + pivot] < rows else -1.0
        ) / magnitude
        for below in range(pivot + 1, first + ROW_BLOCK):
            multiplier = broadcast(-frontal[uint64(row + below)] * inverse_pivot)
            for chunk in range(first // VECTOR_WIDTH * VECTOR_WIDTH, width, VECTOR_WIDTH):
                at = below * width + chunk
                store(frontal, at, multiply_add(multiplier, load(frontal, row + chunk), load(frontal, at)))


@step
def _store_front(frontal: Floats, fronts: Fronts, node: int, size: int, width: int) -> None:
    """Copy the rows of U and the Schur complement out of the workspace."""
    for pivot in range(fronts.pivot_counts[node]):
        row = fronts.factor_starts[node] + pivot * width
        for chunk in range(pivot // VECTOR_WIDTH * VECTOR_WIDTH, width, VECTOR_WIDTH):
            store(fronts.factors, row + chunk, load(frontal, pivot * width + chunk))
        for at in range(pivot // VECTOR_WIDTH * VECTOR_WIDTH, pivot + 1):
            fronts.factors[uint64(row + at)] = 0.0
    target = uint64(fronts.complement_starts[node])
    for row in range(fronts.pivot_counts[node], size):
        for at in range(uint64(row * width + row), uint64(row * width + size)):
            fronts.complements[target] = frontal[at]
            target += uint64(1)
