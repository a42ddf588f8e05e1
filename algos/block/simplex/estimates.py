"""An approximate answer from a few hundred primal-dual steps, for the simplex method to start from.

The steps are reflected, anchored and restarted, after Lu and Yang's restarted Halpern PDHG. Single precision is enough.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ....problems.arrays import Floats, Indices, Integers, Singles
from ....problems.program import Program
from ...interface import Run
from ...linalg.compressed import compressed
from ...runtime.compiled import uint64, vector_kernel, vector_step

RESTART_PERIOD = 40
NORM_STEPS = 12
# The step is this share of the longest stable one, whose estimate errs on the long side.
STEP_SHARE = 0.9
# So many neighbouring lines are sorted by length, which lets the processor foresee where each one ends.
SORTED_RUN = 1024


class _Side(NamedTuple):
    """The rows with their duals, or the columns with their variables."""

    order: Indices
    """The line whose entries are stored at each place."""
    starts: Integers
    indices: Indices
    values: Singles
    lower: Singles
    upper: Singles
    steps: Singles
    """Steps that are safe for any signs."""


def estimate(program: Program, steps: int, run: Run) -> tuple[Floats, Floats]:
    """A point and duals."""
    rows = _side(program.matrix.tocsr(), program.row_lower, program.row_upper)
    columns = _side(program.matrix.T, program.lower, program.upper)
    cost = program.cost.astype(np.float32)
    length, balance = STEP_SHARE / _squared_norm(program.matrix, rows, columns) ** 0.5, 1.0
    x, y = np.clip(0 * cost, columns.lower, columns.upper), np.zeros_like(rows.steps)
    for _ in range(-(-steps // RESTART_PERIOD)):
        anchor_x, anchor_y = x, y
        x, y = _restart(rows, columns, cost, x, y, np.float32(length / balance), np.float32(length * balance))
        moved_x = float((x - anchor_x) ** 2 @ (1 / columns.steps))
        moved_y = float((y - anchor_y) ** 2 @ (1 / rows.steps))
        if run.expired() or not 0 < moved_x * moved_y < np.inf:
            break
        balance = (balance * (moved_y / moved_x) ** 0.5) ** 0.5
    point, duals = (np.nan_to_num(part, posinf=0, neginf=0).astype(np.float64) for part in (x, y))
    return point, duals


def _side(matrix: csr_array, lower: Floats, upper: Floats) -> _Side:
    sums = np.diff(np.concatenate([[0.0], np.abs(matrix.data).cumsum()])[matrix.indptr])
    order = np.lexsort((np.diff(matrix.indptr), np.arange(lower.size) // SORTED_RUN))
    stored = compressed(matrix[order])
    steps = 1 / np.where(sums > 0, sums, 1)
    singles = (part.astype(np.float32) for part in (stored.values, lower, upper, steps))
    return _Side(order.astype(np.uint32), stored.starts, stored.indices, *singles)


def _squared_norm(matrix: csc_array, rows: _Side, columns: _Side) -> float:
    """Of the matrix under the safe steps. Where signs are mixed it is well below one, and allows longer steps."""
    probe, norm, transposed = np.cos(np.arange(columns.steps.size)), 1.0, matrix.T
    for _ in range(NORM_STEPS):
        image = columns.steps * (transposed @ (rows.steps * (matrix @ probe)))
        norm = float(np.sqrt((image**2 / columns.steps).sum() / (probe**2 / columns.steps).sum())) or 1.0
        probe = image / norm if image.any() else probe
    return norm


@vector_kernel
def _restart(
    rows: _Side,
    columns: _Side,
    cost: Singles,
    anchor_x: Singles,
    anchor_y: Singles,
    x_length: np.float32,
    y_length: np.float32,
) -> tuple[Singles, Singles]:
    x = anchor_x.copy()
    y = anchor_y.copy()
    new_x = anchor_x.copy()
    new_y = anchor_y.copy()
    reflected = anchor_x.copy()
    for count in range(RESTART_PERIOD):
        pull = np.float32(1 / (count + 2))
        _products(columns, y, new_x)
        for j in range(x.size):
            moved = x[j] - x_length * columns.steps[j] * (cost[j] - new_x[j])
            new_x[j] = min(max(moved, columns.lower[j]), columns.upper[j])
            reflected[j] = new_x[j] + new_x[j] - x[j]
            x[j] = reflected[j] + pull * (anchor_x[j] - reflected[j])
        _products(rows, reflected, new_y)
        for i in range(y.size):
            aim = new_y[i] - y[i] / (y_length * rows.steps[i])
            new_y[i] = y_length * rows.steps[i] * (min(max(aim, rows.lower[i]), rows.upper[i]) - aim)
            mirrored = new_y[i] + new_y[i] - y[i]
            y[i] = mirrored + pull * (anchor_y[i] - mirrored)
    return new_x, new_y


@vector_step
def _products(lines: _Side, vector: Singles, out: Singles) -> None:
    """Two sums at a time, which is quicker on short lines than SIMD gathers."""
    indices, values, one = lines.indices, lines.values, uint64(1)
    for place, line in enumerate(lines.order):
        at, end = uint64(lines.starts[place]), uint64(lines.starts[place + 1])
        even = odd = np.float32(0)
        while at + one < end:
            even += values[at] * vector[indices[at]]
            odd += values[at + one] * vector[indices[at + one]]
            at += one + one
        out[line] = even + odd + (values[at] * vector[indices[at]] if at < end else np.float32(0))
