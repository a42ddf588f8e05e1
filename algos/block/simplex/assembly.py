"""Assembly of a node's frontal matrix F = T_k·A·R_k from the original A: (3.3), (3.8) and (3.13) in one formula.

This is written for a negative node; for a positive one the caller exchanges rows and columns. The rows of F are the
node's own rows, then those delayed by its positive children. Its columns are the node's own, then those delayed by
its negative children. A delayed row i comes with its row t_i of T, and a delayed column j with its column r_j of R;
for an own line these are unit vectors. So F[i, j] = t_i·A·r_j has four parts:

                        own column j    delayed column j
    own row i           A[i, j]         (A·r_j)[i]
    delayed row i       (t_i·A)[j]      (t_i·A)·r_j

F is the Schur complement, in these rows and columns, of the pivots of the node's descendants.
"""

from ...runtime.compiled import routine, step
from .front import COLUMN, NONZERO, ROW, SMALLEST_PIVOT, Front
from .solves import multiplier_range
from .sparse_vector import LISTED, add_slice, clear, dot_slice
from .storage import END, LINE, NONE, RECORD_FIELDS, SOURCE, START, Axis, Nodes, Store


@routine
def list_front_lines(axis: Axis, nodes: Nodes, store: Store, node: int, front: Front, dimension: int) -> int:
    """List the rows (`dimension` = ROW) or the columns (COLUMN) of F. Returns how many are the node's own."""
    records, count = front.records[dimension], 0
    for line in range(axis.first[node], axis.first[node + 1]):
        axis.pivot_node[line], axis.slot[line] = NONE, count
        if axis.is_active[line]:
            records[count, LINE] = line
            records[count, SOURCE] = NONE
            records[count, START] = 0
            records[count, END] = 0
            count += 1
    own = count
    for child in nodes.children[nodes.child_starts[node] : nodes.child_starts[node + 1]]:
        if nodes.sign[child] == axis.sign:
            for at in range(axis.delayed_at[child], axis.delayed_at[child] + axis.delayed_count[child]):
                copy_record(store.records[at], records[count])
                count += 1
    front.counts[dimension] = count
    for at in range(count):
        front.position[dimension, at] = NONE
    return own


@step
def copy_record(source: tuple[int, ...], target: list[int]) -> None:
    for field in range(RECORD_FIELDS):
        target[field] = source[field]


@step
def assemble_front(
    rows: Axis,
    columns: Axis,
    nodes: Nodes,
    store: Store,
    node: int,
    front: Front,
    own_rows: int,
    own_columns: int,
) -> bool:
    """List the nonzeros of F. False if the front is too small."""
    front.counts[NONZERO] = 0
    for i in range(front.counts[ROW]):
        if front.counts[NONZERO] + front.counts[COLUMN] > front.entries.size:
            return False
        row = front.records[ROW, i, LINE]
        if i < own_rows:
            # Own row, own columns: A[i, j].
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                _append_if_own(columns, node, front, ROW, i, rows.indices[entry], rows.values[entry])
        else:
            # Delayed row: (t_i·A)[j] in the own columns, and (t_i·A)·r_j in the delayed ones.
            _assemble_delayed_line(rows, columns, nodes, store, node, front, ROW, i, own_columns)
    for j in range(own_columns, front.counts[COLUMN] if own_rows else 0):
        if front.counts[NONZERO] + front.counts[ROW] > front.entries.size:
            return False
        # Delayed column, own rows: (A·r_j)[i]. The delayed rows are done, so all of them are skipped.
        _assemble_delayed_line(columns, rows, nodes, store, node, front, COLUMN, j, front.counts[ROW])
    return True


@routine
def _assemble_delayed_line(
    axis: Axis,
    other: Axis,
    nodes: Nodes,
    store: Store,
    node: int,
    front: Front,
    dimension: int,
    at: int,
    first_delayed: int,
) -> None:
    """Row `at` of F, a delayed one: in the own columns, and in the delayed columns from `first_delayed` on.

    With `dimension` = COLUMN it is column `at`, and everything is transposed.
    """
    record, product = front.records[dimension, at], other.residual
    other_dimension = COLUMN - dimension
    # product = t_i·A: row i of A, plus multiples of the pivot rows of the child's subtree.
    line = record[LINE]
    add_slice(product, axis.indices, axis.values, axis.starts[line], axis.starts[line + 1], 1.0)
    start, end = multiplier_range(axis, other, nodes, store, record)
    for entry in range(start, end):
        pivot, multiple = store.indices[entry], store.values[entry]
        add_slice(product, axis.indices, axis.values, axis.starts[pivot], axis.starts[pivot + 1], multiple)
    # Own columns: F[i, j] = product[j].
    for entry in range(product.counts[LISTED]):
        other_line = product.listed[entry]
        _append_if_own(other, node, front, dimension, at, other_line, product.values[other_line])
    # Delayed columns: F[i, j] = product·r_j, where r_j is the unit vector e_j plus the column's multiplier.
    for other_at in range(first_delayed, front.counts[other_dimension]):
        record = front.records[other_dimension, other_at]
        start, end = multiplier_range(other, axis, nodes, store, record)
        value = product.values[record[LINE]] + dot_slice(
            product.values, store.indices, store.values, start, end
        )
        _append(front, dimension, at, other_at, value)
    clear(product)


@step
def _append_if_own(
    other: Axis, node: int, front: Front, dimension: int, at: int, line: int, value: float
) -> None:
    """Append the entry if `line`, of the other axis, is one of the node's own lines in A[I°, J°]."""
    if other.home[line] == node and other.is_active[line]:
        _append(front, dimension, at, other.slot[line], value)


@step
def _append(front: Front, dimension: int, at: int, other_at: int, value: float) -> None:
    """F[at, other_at] = value, or F[other_at, at] if `dimension` is COLUMN. A negligible value is dropped."""
    if abs(value) > 0.01 * SMALLEST_PIVOT:
        count = front.counts[NONZERO]
        front.coordinates[dimension, count] = at
        front.coordinates[COLUMN - dimension, count] = other_at
        front.entries[count] = value
        front.counts[NONZERO] += 1
