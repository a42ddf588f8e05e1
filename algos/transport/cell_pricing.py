"""Pricing all the cells of a transport problem, straight from its cost table."""

import numpy as np

from ...problems.arrays import Floats, Integers, States
from ..runtime.compiled import kernel, step, uint64


@kernel
def best_cells(
    cost: Floats, weight: float, states: States, potentials: Floats, threshold: float, per_row: int
) -> Integers:
    """The cells with the least gains below `threshold`: up to `per_row` in each row, and one in each column.

    A cell's gain is its state times its reduced cost, weight·cost − supplier's potential + consumer's.
    """
    m, n = cost.shape
    gains, column_gains, column_rows = np.empty(n), np.full(n, threshold), np.full(n, -1)
    least, where = np.empty(per_row), np.full((m, per_row), -1)
    of_consumers = potentials[m : m + n]
    for i in range(m):
        below, of_supplier = 0, potentials[i]
        for j in range(n):
            gain = states[i, j] * (weight * cost[i, j] - of_supplier + of_consumers[j])
            gains[j] = gain = gain if states[i, j] != 0 else np.inf
            below += gain < threshold
        if below:
            for j in range(n):
                better = gains[j] < column_gains[j]
                column_gains[j] = gains[j] if better else column_gains[j]
                column_rows[j] = i if better else column_rows[j]
            _keep_least(gains, threshold, i * 7919 % n, least, where[i])
    return _gathered(where, column_rows)


@step
def _keep_least(gains: Floats, threshold: float, start: int, least: Floats, where: Integers) -> None:
    """Insertion into a short sorted list. Rows start at different columns, so that their ties fall apart."""
    for at in range(least.size):
        least[at] = threshold
    for begin, end in ((start, gains.size), (0, start)):
        for j in range(uint64(begin), uint64(end)):
            if gains[j] < threshold:
                at = least.size - 1
                while at > 0 and least[at - 1] > gains[j]:
                    least[at], where[at] = least[at - 1], where[at - 1]
                    at -= 1
                least[at], where[at] = gains[j], j
                threshold = least[-1]


@kernel
def _gathered(row_columns: Integers, column_rows: Integers) -> Integers:
    """Flat indices with no repeats, each row's best first, so that a pricing block sees many rows."""
    (m, per_row), n = row_columns.shape, column_rows.size
    cells, count = np.empty(m * per_row + n, np.int64), 0
    for rank in range(per_row):
        for i in range(m):
            j = row_columns[i, rank]
            if j >= 0:
                cells[count] = i * n + j
                count += 1
                column_rows[j] = -1 if column_rows[j] == i else column_rows[j]
    for j in range(n):
        if column_rows[j] >= 0:
            cells[count] = column_rows[j] * n + j
            count += 1
    return cells[:count]
