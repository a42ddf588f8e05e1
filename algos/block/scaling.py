"""Scaling of rows, columns, bounds and costs to magnitudes near one, by powers of two so that nothing is rounded."""

from copy import copy
from dataclasses import dataclass, replace
from math import ceil, log2

import numpy as np

from ...problems import Status
from ...problems.arrays import Floats
from ...problems.program import Program
from ..interface import Answer
from ..linalg.compressed import CompressedMatrix, compressed
from ..reformulation.sizes import middle_size
from ..runtime.compiled import kernel, step, uint64

GEOMETRIC_PASSES = 3
# In a geometric mean, the smallest magnitude counts as at least this share of the largest. Real models have
# entries such as an availability of 1e-8, and a lower floor doubles the interior point's iterations on them.
MIN_MAGNITUDE_RATIO = 1e-2
# In the scaled model, a value below this is within the methods' accuracy of zero.
SPECK = 1e-9


@dataclass
class Scaled:
    """The scaled `program`. In its terms, x = column_scales·x′ and objective = cost_scale·objective′ + constant."""

    program: Program
    row_scales: Floats
    column_scales: Floats
    cost_scale: float
    constant: float

    def objective(self, scaled_objective: float) -> float:
        return self.cost_scale * scaled_objective + self.constant

    def without_specks(self, point: Floats) -> Floats:
        """An unscaled point, with zero for what is below the methods' accuracy."""
        is_speck = (
            (np.abs(point) < SPECK * self.column_scales)
            & (self.program.lower <= 0)
            & (self.program.upper >= 0)
        )
        return np.where(is_speck, 0.0, point)

    def restore(self, answer: Answer) -> Answer:
        point, duals, ray = answer.point, answer.duals, answer.ray
        if ray is not None:
            ray = ray * (self.row_scales if answer.status == Status.INFEASIBLE else self.column_scales)
        return replace(
            answer,
            point=None if point is None else point * self.column_scales,
            duals=None if duals is None else duals * self.row_scales * self.cost_scale,
            ray=ray,
        )


def scaled(program: Program, magnification: float = 1.0, largest: float = np.inf) -> Scaled:
    """Bounds and costs come out near `magnification`, a power of two; but zero misses no row by over `largest`."""
    matrix, quadratic = copy(program.matrix), program.quadratic
    columns, matrix.data = compressed(matrix), np.empty(matrix.nnz)
    row_scales, column_scales = _equilibrate(columns, program.row_lower.size, matrix.data)
    row_bounds = np.concatenate([program.row_lower * row_scales, program.row_upper * row_scales])
    unit = _unit(row_bounds) or _unit(np.array([program.lower, program.upper]) / column_scales) or 1.0
    demand = float(np.abs(np.clip(0.0, *row_bounds.reshape(2, -1))).max(initial=0.0))
    unit = (unit if demand <= largest * unit else 2.0 ** ceil(log2(demand / largest))) / magnification
    row_scales, column_scales = row_scales / unit, column_scales * unit
    cost = program.cost * column_scales
    if quadratic is not None:
        quadratic = quadratic * column_scales**2
    cost_scale = (_unit(cost if quadratic is None else np.abs(cost) + quadratic) or 1.0) / magnification
    rescaled = Program(
        cost / cost_scale,
        matrix,
        program.row_lower * row_scales,
        program.row_upper * row_scales,
        program.lower / column_scales,
        program.upper / column_scales,
        quadratic=None if quadratic is None else quadratic / cost_scale,
    )
    return Scaled(rescaled, row_scales, column_scales, cost_scale, program.constant)


def _unit(values: Floats) -> float:
    """The median magnitude, rounded to a power of two; zero if no value is finite and nonzero."""
    size = middle_size(values)
    return size and 2.0 ** round(log2(size))


@kernel
def _equilibrate(columns: CompressedMatrix, rows: int, entries: Floats) -> tuple[Floats, Floats]:
    """Geometric-mean scaling, then one pass of max-norm equilibration. Writes the scaled matrix to `entries`."""
    row_scales, column_scales = np.ones(rows), np.ones(columns.starts.size - 1)
    smallest, largest = np.full(rows, np.inf), np.zeros(rows)
    for column in range(column_scales.size):
        _update_row_extremes(columns, column, 1.0, smallest, largest)
    for sweep in range(GEOMETRIC_PASSES + 1):
        for row in range(rows):
            row_scales[row] = _scale_for(smallest[row], largest[row], sweep)
            smallest[row], largest[row] = np.inf, 0.0
        for column in range(column_scales.size):
            column_scales[column] = _column_scale(columns, column, row_scales, sweep)
            if sweep < GEOMETRIC_PASSES:
                _update_row_extremes(columns, column, column_scales[column], smallest, largest)
    for row in range(rows):
        row_scales[row] = _power_of_two(row_scales[row])
    for column in range(column_scales.size):
        column_scales[column] = scale = _power_of_two(column_scales[column])
        for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
            entries[at] = columns.values[at] * row_scales[columns.indices[at]] * scale
    return row_scales, column_scales


@step
def _power_of_two(scale: float) -> float:
    return np.exp2(np.rint(np.log2(scale)))


@step
def _update_row_extremes(
    columns: CompressedMatrix, column: int, scale: float, smallest: Floats, largest: Floats
) -> None:
    """Update each row's smallest and largest magnitude with one scaled column."""
    for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
        row, magnitude = columns.indices[at], abs(columns.values[at]) * scale
        smallest[row] = magnitude if magnitude < smallest[row] else smallest[row]
        largest[row] = magnitude if magnitude > largest[row] else largest[row]


@step
def _column_scale(columns: CompressedMatrix, column: int, row_scales: Floats, sweep: int) -> float:
    smallest, largest = np.inf, 0.0
    for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
        magnitude = abs(columns.values[at]) * row_scales[columns.indices[at]]
        smallest = magnitude if magnitude < smallest else smallest
        largest = magnitude if magnitude > largest else largest
    return _scale_for(smallest, largest, sweep)


@step
def _scale_for(smallest: float, largest: float, sweep: int) -> float:
    """The scale of a row or column: 1/√(smallest·largest) in a geometric pass, and 1/largest in the last."""
    if largest == 0:
        return 1.0
    # The floor keeps one tiny entry from deciding the scale.
    return (
        1 / np.sqrt(max(smallest, MIN_MAGNITUDE_RATIO * largest) * largest)
        if sweep < GEOMETRIC_PASSES
        else 1 / largest
    )
