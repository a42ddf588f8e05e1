"""An LP with its rows, columns and costs scaled to be near one, by powers of two so that nothing is rounded."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from ...problems.arrays import Floats, Integers
from ...problems.program import Program
from ..compiled import kernel, step
from ..interface import Answer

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
            ray = ray * (self.row_scales if answer.status == "infeasible" else self.column_scales)
        return replace(
            answer,
            point=None if point is None else point * self.column_scales,
            duals=None if duals is None else duals * self.row_scales * self.cost_scale,
            ray=ray,
        )


def scaled(program: Program) -> Scaled:
    matrix = program.matrix
    starts, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    row_scales, column_scales = map(
        _power_of_two, _balance(starts, rows, np.abs(matrix.data), program.row_lower.size)
    )
    sides = np.concatenate([program.row_lower * row_scales, program.row_upper * row_scales])
    unit = (
        _middle(sides)
        or _middle(np.concatenate([program.lower, program.upper]) / np.tile(column_scales, 2))
        or 1.0
    )
    row_scales, column_scales = row_scales / unit, column_scales * unit
    cost_scale = _middle(program.cost * column_scales) or 1.0
    entries = matrix.data * row_scales[rows] * np.repeat(column_scales, np.diff(starts))
    rescaled = Program(
        program.cost * column_scales / cost_scale,
        csc_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape),
        program.row_lower * row_scales,
        program.row_upper * row_scales,
        program.lower / column_scales,
        program.upper / column_scales,
    )
    return Scaled(rescaled, row_scales, column_scales, cost_scale, program.constant)


def _power_of_two(values: Floats) -> Floats:
    return np.exp2(np.rint(np.log2(values)))


def _middle(values: Floats) -> float:
    """The lower median of the finite nonzero sizes, as a power of two; zero if there is none."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    place = (sizes.size - 1) // 2
    return float(_power_of_two(np.partition(sizes, place)[place])) if sizes.size else 0.0


@kernel
def _balance(starts: Integers, rows: Integers, sizes: Floats, row_count: int) -> tuple[Floats, Floats]:
    """Bring each line's extremes to reciprocals a few times, then each line's largest entry to one."""
    row_scales, column_scales = np.ones(row_count), np.ones(starts.size - 1)
    least, most = np.empty(row_count), np.empty(row_count)
    for turn in range(GEOMETRIC_PASSES + 1):
        least[:], most[:] = np.inf, 0.0
        for column in range(column_scales.size):
            for at in range(starts[column], starts[column + 1]):
                size = sizes[at] * column_scales[column]
                least[rows[at]], most[rows[at]] = min(least[rows[at]], size), max(most[rows[at]], size)
        for row in range(row_count):
            row_scales[row] = _scale_for(least[row], most[row], turn)
        for column in range(column_scales.size):
            low, high = np.inf, 0.0
            for at in range(starts[column], starts[column + 1]):
                low, high = (
                    min(low, sizes[at] * row_scales[rows[at]]),
                    max(high, sizes[at] * row_scales[rows[at]]),
                )
            column_scales[column] = _scale_for(low, high, turn)
    return row_scales, column_scales


@step
def _scale_for(least: float, most: float, turn: int) -> float:
    if most == 0:
        return 1.0
    # A lone tiny entry must not drag its whole line with it.
    return 1 / np.sqrt(max(least, NARROWEST_RANGE * most) * most) if turn < GEOMETRIC_PASSES else 1 / most
