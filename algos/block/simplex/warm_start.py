"""Approximate primal and dual solutions from a few hundred PDHG iterations, to warm-start the simplex method.

This is Lu and Yang's restarted Halpern PDHG with reflection, diagonally preconditioned, in single precision. With
z = (x, y), P one PDHG step and z₀ the anchor (the point of the last restart), iteration k sets
z ← (1 − w)·(2·P(z) − z) + w·z₀, where w = 1/(k + 2).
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
POWER_ITERATIONS = 12
# The step size is this share of 1/‖A‖, since power iteration underestimates the norm.
STEP_SHARE = 0.9
# Rows (or columns) are sorted by their nonzero counts in windows of this size, which helps branch prediction.
SORT_WINDOW = 1024


class _Axis(NamedTuple):
    """The rows with their duals, or the columns with their variables."""

    order: Indices
    """The row or column whose entries are stored at each position."""
    starts: Integers
    indices: Indices
    values: Singles
    lower: Singles
    upper: Singles
    steps: Singles
    """The diagonal preconditioner: 1/Σ|a_ij| over each row or column, under which ‖A‖ ≤ 1."""


def pdhg_estimate(program: Program, steps: int, run: Run) -> tuple[Floats, Floats]:
    """Approximate x and y, after `steps` iterations rounded up to a whole restart period."""
    rows = _axis(program.matrix.tocsr(), program.row_lower, program.row_upper)
    columns = _axis(program.matrix.T, program.lower, program.upper)
    cost = program.cost.astype(np.float32)
    step_size, primal_weight = STEP_SHARE / _squared_norm(program.matrix, rows, columns) ** 0.5, 1.0
    x, y = np.clip(0 * cost, columns.lower, columns.upper), np.zeros_like(rows.steps)
    for _ in range(-(-steps // RESTART_PERIOD)):
        anchor_x, anchor_y = x, y
        x, y = _halpern_epoch(
            rows,
            columns,
            cost,
            x,
            y,
            np.float32(step_size / primal_weight),
            np.float32(step_size * primal_weight),
        )
        moved_x = float((x - anchor_x) ** 2 @ (1 / columns.steps))
        moved_y = float((y - anchor_y) ** 2 @ (1 / rows.steps))
        if run.expired() or not 0 < moved_x * moved_y < np.inf:
            break
        primal_weight = (primal_weight * (moved_y / moved_x) ** 0.5) ** 0.5
    point, duals = (np.nan_to_num(part, posinf=0, neginf=0).astype(np.float64) for part in (x, y))
    return point, duals


def _axis(matrix: csr_array, lower: Floats, upper: Floats) -> _Axis:
    sums = np.diff(np.concatenate([[0.0], np.abs(matrix.data).cumsum()])[matrix.indptr])
    order = np.lexsort((np.diff(matrix.indptr), np.arange(lower.size) // SORT_WINDOW))
    stored = compressed(matrix[order])
    steps = 1 / np.where(sums > 0, sums, 1)
    singles = (part.astype(np.float32) for part in (stored.values, lower, upper, steps))
    return _Axis(order.astype(np.uint32), stored.starts, stored.indices, *singles)


def _squared_norm(matrix: csc_array, rows: _Axis, columns: _Axis) -> float:
    """‖A‖² after preconditioning, by power iteration. With mixed signs it is well below 1, allowing longer steps."""
    probe, norm, transposed = np.cos(np.arange(columns.steps.size)), 1.0, matrix.T
    for _ in range(POWER_ITERATIONS):
        image = columns.steps * (transposed @ (rows.steps * (matrix @ probe)))
        norm = float(np.sqrt((image**2 / columns.steps).sum() / (probe**2 / columns.steps).sum())) or 1.0
        probe = image / norm if image.any() else probe
    return norm


@vector_kernel
def _halpern_epoch(
    rows: _Axis,
    columns: _Axis,
    cost: Singles,
    anchor_x: Singles,
    anchor_y: Singles,
    primal_step: np.float32,
    dual_step: np.float32,
) -> tuple[Singles, Singles]:
    """The iterations between two restarts. Returns the result of the last PDHG step."""
    x = anchor_x.copy()
    y = anchor_y.copy()
    new_x = anchor_x.copy()
    new_y = anchor_y.copy()
    reflected_x = anchor_x.copy()
    for count in range(RESTART_PERIOD):
        anchor_weight = np.float32(1 / (count + 2))
        _multiply(columns, y, new_x)
        for j in range(x.size):
            moved = x[j] - primal_step * columns.steps[j] * (cost[j] - new_x[j])
            new_x[j] = min(max(moved, columns.lower[j]), columns.upper[j])
            reflected_x[j] = new_x[j] + new_x[j] - x[j]
            x[j] = reflected_x[j] + anchor_weight * (anchor_x[j] - reflected_x[j])
        _multiply(rows, reflected_x, new_y)
        for i in range(y.size):
            shifted = new_y[i] - y[i] / (dual_step * rows.steps[i])
            new_y[i] = dual_step * rows.steps[i] * (min(max(shifted, rows.lower[i]), rows.upper[i]) - shifted)
            reflected_y = new_y[i] + new_y[i] - y[i]
            y[i] = reflected_y + anchor_weight * (anchor_y[i] - reflected_y)
    return new_x, new_y


@vector_step
def _multiply(axis: _Axis, vector: Singles, out: Singles) -> None:
    """out = A·vector by rows, or Aᵀ·vector by columns. On short rows two scalar sums beat SIMD gathers."""
    indices, values, one = axis.indices, axis.values, uint64(1)
    for position, index in enumerate(axis.order):
        at, end = uint64(axis.starts[position]), uint64(axis.starts[position + 1])
        even = odd = np.float32(0)
        while at + one < end:
            even += values[at] * vector[indices[at]]
            odd += values[at + one] * vector[indices[at + one]]
            at += one + one
        out[index] = even + odd + (values[at] * vector[indices[at]] if at < end else np.float32(0))
