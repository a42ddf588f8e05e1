"""Nested Schur complements: factoring the dense fronts as UᵀD⁻¹U, and solving with them."""

from typing import NamedTuple

from ....problems.arrays import Floats, Integers
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import int64, routine, step, uint64
from ...runtime.simd import LANES, load, multiply_add, splat, store, total
from .fronts import Fronts, Tree

# Rows of a front that are updated together, so that each load serves several.
BAND = 4
# A column is multiplied out entry by entry if it is this short, or fills no more than this share of its front.
SHORT_COLUMN, SHORT_SHARE = 4, 1 / 6


class Scratch(NamedTuple):
    """One thread's room for the front that it is working on."""

    place: Integers
    """By unknown: where it is in the present front."""
    table: Floats
    """The front's rows, and after them its panel of columns."""
    weights: Floats


@routine
def factor_fronts(
    nodes: Integers,
    scratch: Scratch,
    tree: Tree,
    fronts: Fronts,
    rows: CompressedMatrix,
    columns: CompressedMatrix,
    theta: Floats,
    shift: float,
) -> None:
    for node in nodes:
        size, width = _enter(scratch, fronts, node)
        _clear(scratch.table, 0, width * width)
        _add_own_unknowns(scratch, tree, rows, columns, theta, shift, node, width)
        _add_children(scratch, tree, fronts, node, width)
        panel = _add_columns(scratch, tree, columns, theta, node, width)
        for first in range(0, size, BAND):
            _update_band(scratch, fronts, node, first, width, panel)
            _finish_band(scratch.table, fronts, node, first, width, tree.first_row[-1], shift)
        _keep(scratch.table, fronts, node, size, width)


@routine
def solve_upwards(nodes: Integers, scratch: Scratch, tree: Tree, fronts: Fronts, values: Floats) -> None:
    local = scratch.table
    for node in nodes:
        size, width = _enter(scratch, fronts, node)
        start = fronts.member_starts[node]
        _clear(local, 0, width)
        for at in range(fronts.pivots[node]):
            local[at] = values[uint64(fronts.members[start + at])]
        for child in tree.children[tree.child_starts[node] : tree.child_starts[node + 1]]:
            for at in range(
                fronts.member_starts[child] + fronts.pivots[child], fronts.member_starts[child + 1]
            ):
                local[uint64(scratch.place[uint64(fronts.members[at])])] += fronts.passed[at]
        for pivot in range(fronts.pivots[node]):
            multiple = splat(-local[pivot] * fronts.reciprocals[start + pivot])
            row = fronts.factor_starts[node] + pivot * width
            for lane in range(pivot // LANES * LANES, width, LANES):
                store(
                    local, lane, multiply_add(multiple, load(fronts.factors, row + lane), load(local, lane))
                )
        for at in range(size):
            fronts.passed[uint64(start + at)] = local[at]


@routine
def solve_downwards(nodes: Integers, scratch: Scratch, fronts: Fronts, values: Floats) -> None:
    local = scratch.table
    for node in nodes[::-1]:
        start, pivots = fronts.member_starts[node], fronts.pivots[node]
        size, width = _shape(fronts, node)
        _clear(local, 0, width)
        for at in range(pivots, size):
            local[at] = values[uint64(fronts.members[start + at])]
        for pivot in range(pivots - 1, -1, -1):
            row = fronts.factor_starts[node] + pivot * width
            later = (pivot // LANES + 1) * LANES
            sums = splat(0.0)
            for lane in range(later, width, LANES):
                sums = multiply_add(load(fronts.factors, row + lane), load(local, lane), sums)
            value = fronts.passed[uint64(start + pivot)] - total(sums)
            for at in range(later - 1, pivot, -1):
                value -= fronts.factors[uint64(row + at)] * local[uint64(at)]
            local[pivot] = values[uint64(fronts.members[start + pivot])] = (
                value * fronts.reciprocals[start + pivot]
            )


@step
def _shape(fronts: Fronts, node: int) -> tuple[int, int]:
    size = fronts.member_starts[node + 1] - fronts.member_starts[node]
    return size, (size + LANES - 1) // LANES * LANES


@step
def _enter(scratch: Scratch, fronts: Fronts, node: int) -> tuple[int, int]:
    members = fronts.members[fronts.member_starts[node] : fronts.member_starts[node + 1]]
    for at in range(members.size):
        scratch.place[uint64(members[at])] = at
    return _shape(fronts, node)


@step
def _clear(table: Floats, start: int, end: int) -> None:
    for lane in range(start, end, LANES):
        store(table, lane, splat(0.0))


@step
def _add_own_unknowns(
    scratch: Scratch,
    tree: Tree,
    rows: CompressedMatrix,
    columns: CompressedMatrix,
    theta: Floats,
    shift: float,
    node: int,
    width: int,
) -> None:
    """The diagonal, and the entries between rows and linking columns of which the lower one is here."""
    table, place, first_link = scratch.table, scratch.place, tree.first_row[-1]
    for column in range(tree.first_column[node], tree.first_column[node + 1]):
        if tree.is_link[column]:
            own = place[first_link + column]
            table[own * width + own] = -1 / theta[column]
            for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
                if columns.indices[at] >= tree.first_row[node]:
                    table[own * width + place[columns.indices[at]]] = columns.values[at]
    for row in range(tree.first_row[node], tree.first_row[node + 1]):
        table[place[row] * (width + 1)], at = shift, rows.starts[row + 1] - 1
        while at >= rows.starts[row] and rows.indices[at] >= tree.first_column[node + 1]:
            table[place[row] * width + place[first_link + rows.indices[at]]] = rows.values[at]
            at -= 1


@step
def _add_children(scratch: Scratch, tree: Tree, fronts: Fronts, node: int, width: int) -> None:
    for child in tree.children[tree.child_starts[node] : tree.child_starts[node + 1]]:
        border = fronts.members[
            fronts.member_starts[child] + fronts.pivots[child] : fronts.member_starts[child + 1]
        ]
        source = uint64(fronts.complement_starts[child])
        for first in range(border.size):
            row = scratch.place[border[first]] * width
            for member in border[first:]:
                scratch.table[uint64(row + scratch.place[uint64(member)])] += fronts.complements[source]
                source += uint64(1)


@step
def _add_columns(
    scratch: Scratch, tree: Tree, columns: CompressedMatrix, theta: Floats, node: int, width: int
) -> int:
    """A·Θ·Aᵀ for the short columns. The others go into the panel, whose height is returned."""
    table, place, panel = scratch.table, scratch.place, 0
    longest = max(SHORT_COLUMN, int(SHORT_SHARE * width))
    for column in range(tree.first_column[node], tree.first_column[node + 1]):
        start, end = uint64(columns.starts[column]), uint64(columns.starts[column + 1])
        if tree.is_link[column]:
            continue
        if int64(end - start) > longest:
            line, scratch.weights[panel] = (width + panel) * width, theta[column]
            _clear(table, line, line + width)
            for at in range(start, end):
                table[uint64(line + place[columns.indices[at]])] = columns.values[at]
            panel += 1
        else:
            for at in range(start, end):
                row = place[columns.indices[at]] * width
                multiple = theta[column] * columns.values[at]
                for other in range(start, end):
                    table[uint64(row + place[columns.indices[other]])] += multiple * columns.values[other]
    return panel


@step
def _update_band(scratch: Scratch, fronts: Fronts, node: int, first: int, width: int, panel: int) -> None:
    """Bring four rows up to date with the panel and with all the pivots before them."""
    reciprocals = fronts.reciprocals[fronts.member_starts[node] :]
    for lane in range(first // LANES * LANES, width, LANES):
        _add_products(scratch.table, first, lane, width, width * width, scratch.weights[:panel], 1.0)
        _add_products(
            scratch.table, first, lane, width, 0, reciprocals[: min(first, fronts.pivots[node])], -1.0
        )


@step
def _add_products(
    table: Floats, first: int, lane: int, width: int, source: int, weights: Floats, sign: float
) -> None:
    zero = one = two = three = nothing = splat(0.0)
    for weight in weights:
        lanes = multiply_add(splat(weight), load(table, source + lane), nothing)
        zero = multiply_add(splat(table[uint64(source + first)]), lanes, zero)
        one = multiply_add(splat(table[uint64(source + first + 1)]), lanes, one)
        two = multiply_add(splat(table[uint64(source + first + 2)]), lanes, two)
        three = multiply_add(splat(table[uint64(source + first + 3)]), lanes, three)
        source += width
    at = first * width + lane
    store(table, at, multiply_add(splat(sign), zero, load(table, at)))
    store(table, at + width, multiply_add(splat(sign), one, load(table, at + width)))
    store(table, at + 2 * width, multiply_add(splat(sign), two, load(table, at + 2 * width)))
    store(table, at + 3 * width, multiply_add(splat(sign), three, load(table, at + 3 * width)))


@step
def _finish_band(
    table: Floats, fronts: Fronts, node: int, first: int, width: int, rows: int, shift: float
) -> None:
    start = fronts.member_starts[node]
    for pivot in range(first, min(first + BAND, fronts.pivots[node])):
        row = pivot * width
        # A row's pivot is positive and a column's negative. Any other sign is what rounding left of a zero.
        size = max(abs(table[row + pivot]), shift)
        fronts.reciprocals[start + pivot] = reciprocal = (
            1.0 if fronts.members[start + pivot] < rows else -1.0
        ) / size
        for below in range(pivot + 1, first + BAND):
            multiple = splat(-table[uint64(row + below)] * reciprocal)
            for lane in range(first // LANES * LANES, width, LANES):
                at = below * width + lane
                store(table, at, multiply_add(multiple, load(table, row + lane), load(table, at)))


@step
def _keep(table: Floats, fronts: Fronts, node: int, size: int, width: int) -> None:
    for pivot in range(fronts.pivots[node]):
        row = fronts.factor_starts[node] + pivot * width
        for lane in range(pivot // LANES * LANES, width, LANES):
            store(fronts.factors, row + lane, load(table, pivot * width + lane))
        for at in range(pivot // LANES * LANES, pivot + 1):
            fronts.factors[uint64(row + at)] = 0.0
    target = uint64(fronts.complement_starts[node])
    for row in range(fronts.pivots[node], size):
        for at in range(uint64(row * width + row), uint64(row * width + size)):
            fronts.complements[target] = table[at]
            target += uint64(1)
