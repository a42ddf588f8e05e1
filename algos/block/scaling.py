"""A program with its rows, columns and costs scaled to be near one, by powers of two so that nothing is rounded."""

from copy import copy
from dataclasses import dataclass, replace
from math import log2

import numpy as np

from ...problems import Status
from ...problems.arrays import Floats
from ...problems.program import Program
from ..interface import Answer
from ..linalg.compressed import CompressedMatrix, compressed
from ..reformulation.sizes import middle_size
from ..runtime.compiled import kernel, step, uint64

GEOMETRIC_PASSES = 3
NARROWEST_RANGE = 1e-6


@dataclass
class Scaled:
    """x = column_scales·x′, and the objective is cost_scale times that of `program`, plus `constant`."""

    program: Program
    row_scales: Floats
    column_scales: Floats
    cost_scale: float
    constant: float

    def objective(self, scaled_objective: float) -> float:
        return self.cost_scale * scaled_objective + self.constant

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


def scaled(program: Program) -> Scaled:
    matrix, quadratic = copy(program.matrix), program.quadratic
    columns, matrix.data = compressed(matrix), np.empty(matrix.nnz)
    row_scales, column_scales = _balance(columns, program.row_lower.size, matrix.data)
    sides = np.concatenate([program.row_lower * row_scales, program.row_upper * row_scales])
    unit = _unit(sides) or _unit(np.array([program.lower, program.upper]) / column_scales) or 1.0
    row_scales, column_scales = row_scales / unit, column_scales * unit
    cost = program.cost * column_scales
    if quadratic is not None:
        quadratic = quadratic * column_scales**2
    cost_scale = _unit(cost if quadratic is None else np.abs(cost) + quadratic) or 1.0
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
    """The middle size as a power of two; zero if there is none."""
    size = middle_size(values)
    return size and 2.0 ** round(log2(size))


@kernel
def _balance(columns: CompressedMatrix, rows: int, entries: Floats) -> tuple[Floats, Floats]:
    """Bring each line's extremes to reciprocals a few times, then each line's largest entry to one."""
    row_scales, column_scales = np.ones(rows), np.ones(columns.starts.size - 1)
    least, most = np.full(rows, np.inf), np.zeros(rows)
    for column in range(column_scales.size):
        _note_extremes(columns, column, 1.0, least, most)
    for turn in range(GEOMETRIC_PASSES + 1):
        for row in range(rows):
            row_scales[row] = _scale_for(least[row], most[row], turn)
            least[row], most[row] = np.inf, 0.0
        for column in range(column_scales.size):
            column_scales[column] = _column_scale(columns, column, row_scales, turn)
            if turn < GEOMETRIC_PASSES:
                _note_extremes(columns, column, column_scales[column], least, most)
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
def _note_extremes(columns: CompressedMatrix, column: int, scale: float, least: Floats, most: Floats) -> None:
    for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
        row, size = columns.indices[at], abs(columns.values[at]) * scale
        least[row] = size if size < least[row] else least[row]
        most[row] = size if size > most[row] else most[row]


@step
def _column_scale(columns: CompressedMatrix, column: int, row_scales: Floats, turn: int) -> float:
    least, most = np.inf, 0.0
    for at in range(uint64(columns.starts[column]), uint64(columns.starts[column + 1])):
        size = abs(columns.values[at]) * row_scales[columns.indices[at]]
        least = size if size < least else least
        most = size if size > most else most
    return _scale_for(least, most, turn)


@step
def _scale_for(least: float, most: float, turn: int) -> float:
    if most == 0:
        return 1.0
    # A lone tiny entry must not drag its whole line with it.
    return 1 / np.sqrt(max(least, NARROWEST_RANGE * most) * most) if turn < GEOMETRIC_PASSES else 1 / most
