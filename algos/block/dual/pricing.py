"""Choosing the leaving row by dual steepest edge, and forming its row of the tableau."""

from ....problems.arrays import States
from ...linalg.compressed import CompressedMatrix
from ...runtime.compiled import routine, step, uint64
from .markowitz import NONE
from .state import BLOCK_BITS, Basics, Model, PivotRow
from .vectors import PLACEHOLDER, TINY, Vector

# From this density of ρ on, the pivot row is formed by columns.
BY_COLUMNS = 0.4
# With more terms than this for each column, its sums are scanned and not listed.
SCANNED = 0.3


@step
def set_merit(basics: Basics, row: int, tolerance: float) -> None:
    value = basics.value[row]
    excess = max(basics.lower[row] - value, value - basics.upper[row])
    put_merit(basics, row, excess * excess / basics.weights[row] if excess > tolerance else 0.0)


@step
def put_merit(basics: Basics, row: int, merit: float) -> None:
    block = uint64(row) >> uint64(BLOCK_BITS)
    best = basics.block_merits[block]
    if merit != basics.merits[row] and (merit > best or basics.merits[row] == best):
        basics.block_merits[block] = -1.0
    basics.merits[row] = merit


@routine
def leaving_row(basics: Basics) -> int:
    """NONE if the basis is primal feasible."""
    merits, best, best_block = basics.merits, 0.0, NONE
    for block in range(basics.block_merits.size):
        merit = basics.block_merits[uint64(block)]
        if merit < 0:
            merit = 0.0
            for row in range(
                uint64(block << BLOCK_BITS), uint64(min((block + 1) << BLOCK_BITS, merits.size))
            ):
                merit = merits[row] if merits[row] > merit else merit
            basics.block_merits[block] = merit
        if merit > best:
            best, best_block = merit, block
    if best_block == NONE:
        return NONE
    chosen = best_block << BLOCK_BITS
    while merits[chosen] != best:
        chosen += 1
    return chosen


@routine
def form_pivot_row(model: Model, state: States, rho: Vector, row: PivotRow) -> None:
    """α = ρᵀ·[A I]."""
    structurals = row.sums.size
    if rho.length[0] > BY_COLUMNS * rho.values.size:
        count = _by_columns(model.columns, state, rho, row)
    else:
        count = _by_rows(model.rows, state, rho, row)
    for at in range(uint64(rho.length[0])):
        slack = uint64(structurals) + rho.pattern[at]
        row.variables[uint64(count)], row.values[uint64(count)] = slack, rho.values[rho.pattern[at]]
        count += state[slack] & 1
    row.length[0] = count


@step
def _by_columns(columns: CompressedMatrix, state: States, rho: Vector, row: PivotRow) -> int:
    count = 0
    for column in range(uint64(row.sums.size)):
        if state[column] & 1:
            total = 0.0
            for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + uint64(1)])):
                total += columns.values[at] * rho.values[columns.indices[at]]
            row.variables[uint64(count)], row.values[uint64(count)] = column, total
            count += abs(total) > TINY
    return count


@step
def _by_rows(rows: CompressedMatrix, state: States, rho: Vector, row: PivotRow) -> int:
    sums, terms, listed = row.sums, 0, 0
    for at in range(uint64(rho.length[0])):
        terms += rows.starts[rho.pattern[at] + 1] - rows.starts[rho.pattern[at]]
    is_scanned = terms > SCANNED * sums.size
    for nonzero in range(uint64(rho.length[0])):
        line = rho.pattern[nonzero]
        factor, entries = rho.values[line], range(uint64(rows.starts[line]), uint64(rows.starts[line + 1]))
        if is_scanned:
            for at in entries:
                sums[rows.indices[at]] += factor * rows.values[at]
            continue
        for at in entries:
            column = rows.indices[at]
            row.variables[uint64(listed)] = column
            listed += sums[column] == 0
            total = sums[column] + factor * rows.values[at]
            sums[column] = total if total != 0 else PLACEHOLDER
    count = 0
    for at in range(uint64(sums.size if is_scanned else listed)):
        column = at if is_scanned else uint64(row.variables[at])
        total, sums[column] = sums[column], 0.0
        row.variables[uint64(count)], row.values[uint64(count)] = column, total
        count += state[column] & (abs(total) > TINY)
    return count
