"""Presolve's main loop, from a program's arrays to the reduced ones."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Integers
from ....problems.program import Program
from ...interface import Run
from ...linalg.compressed import CompressedMatrix, compressed
from ...reformulation.sizes import middle_size
from ...runtime.compiled import loop
from .columns import reduce_column
from .model import (
    COLUMN,
    COST,
    END,
    HEAD,
    HOME,
    IS_CHANGED,
    IS_REMOVED,
    LENGTH,
    LOWER,
    ROW,
    STEPS,
    UPPER,
    WORK,
    Model,
    first_of,
    line_of,
    link,
    next_in,
)
from .parallel_rows import merge_parallel_rows
from .rows import reduce_row
from .undo import MOST_NUMBERS, Stack

# The entries that may be visited in all, for each nonzero and line.
WORK_PER_ENTRY = 200
# Rounds end when one has examined under this share of the lines, or after so many.
FEW_CHANGES, MOST_ROUNDS = 1e-3, 30
# Nearly all reductions start from a row or column that is this short.
SHORT_LINE = 3
# A cost is a penalty if it is this many times the median.
PENALTY_RATIO = 30.0


class Reduced(NamedTuple):
    kept: Integers
    """The lines that are left, the rows first."""
    rows: int
    matrix: CompressedMatrix
    lower: Floats
    upper: Floats
    """These two are by kept line."""
    cost: Floats
    constant: float
    stack: Stack


def reduce(program: Program, homes: Integers | int, run: Run) -> Reduced:
    """`homes` is the tree node of each line. A row is solved only for a variable of its own node."""
    model, stack = _model_of(program, homes), _stack_for(program)
    _link_entries(model, compressed(program.matrix))
    _run(model, stack, run)
    kept = np.flatnonzero(model.lines[:, IS_REMOVED] == 0)
    rows, numbers = int(np.searchsorted(kept, model.rows)), model.numbers[kept]
    starts = np.zeros(kept.size - rows + 1, np.int64)
    np.cumsum(model.lines[kept[rows:], LENGTH], out=starts[1:])
    matrix = CompressedMatrix(starts, np.empty(starts[-1], np.uint32), np.empty(starts[-1]))
    _extract(model, kept, rows, matrix)
    stack = stack._replace(steps=stack.steps[: model.counts[STEPS]])
    lower, upper, cost = numbers[:, LOWER].copy(), numbers[:, UPPER].copy(), numbers[rows:, COST].copy()
    return Reduced(kept, rows, matrix, lower, upper, cost, float(model.constant[0]), stack)


def _capacity(program: Program) -> int:
    """Entries are not reused, so this leaves room for the fill of substitutions."""
    return 2 * program.matrix.nnz + 16


def _model_of(program: Program, homes: Integers | int) -> Model:
    m, count, capacity = (
        program.row_lower.size,
        program.row_lower.size + program.cost.size,
        _capacity(program),
    )
    lines, numbers = np.zeros((count, 8), np.int32), np.zeros((count, 6))
    lines[:, HEAD], lines[:, HOME], lines[:, IS_CHANGED] = END, homes, 1
    numbers[:m, LOWER], numbers[:m, UPPER] = program.row_lower, program.row_upper
    numbers[m:, LOWER], numbers[m:, UPPER], numbers[m:, COST] = program.lower, program.upper, program.cost
    counts = np.zeros(4, np.int64)
    counts[WORK] = WORK_PER_ENTRY * (program.matrix.nnz + count)
    links = np.empty((capacity, 2, 3), np.int32)
    constant, penalty_cost = (
        np.array([program.constant], np.float64),
        PENALTY_RATIO * middle_size(program.cost),
    )
    return Model(m, lines, numbers, links, np.empty(capacity), counts, constant, penalty_cost)


def _stack_for(program: Program) -> Stack:
    """A row leaves at most two steps, and a column one."""
    steps, saved = 2 * program.row_lower.size + program.cost.size, 6 * _capacity(program)
    return Stack(
        np.empty((steps, 5), np.int64),
        np.empty((steps, MOST_NUMBERS)),
        np.empty(saved, np.int32),
        np.empty(saved),
    )


def _run(model: Model, stack: Stack, run: Run) -> None:
    """Each round leaves a valid model, so the time limit may end them at any one."""
    for absorbs_slacks in (False, True):
        for _ in range(MOST_ROUNDS):
            if run.expired() or _round(model, stack, absorbs_slacks) <= FEW_CHANGES * len(model.lines):
                break
        if not (absorbs_slacks or run.expired()):
            table = np.empty((2 ** (model.rows.bit_length() + 1), 2), np.int64)
            merge_parallel_rows(model, stack, table, np.zeros(len(model.lines)))
            columns = model.lines[model.rows :]
            columns[:, IS_CHANGED] |= columns[:, LENGTH] <= SHORT_LINE


@loop
def _link_entries(model: Model, given: CompressedMatrix) -> None:
    for column in range(given.starts.size - 1):
        for at in range(given.starts[column], given.starts[column + 1]):
            if given.values[at]:
                link(model, given.indices[at], model.rows + column, given.values[at])


@loop
def _round(model: Model, stack: Stack, absorbs_slacks: bool) -> int:
    """Examine the lines that have changed, and return their number."""
    examined = 0
    for line in range(len(model.lines)):
        if model.lines[line, IS_CHANGED] and not model.lines[line, IS_REMOVED] and model.counts[WORK] > 0:
            model.lines[line, IS_CHANGED], examined = 0, examined + 1
            if line < model.rows:
                reduce_row(model, stack, line)
            else:
                reduce_column(model, stack, line, absorbs_slacks)
    return examined


@loop
def _extract(model: Model, kept: Integers, rows: int, matrix: CompressedMatrix) -> None:
    """Row by row, so that each column comes out sorted. A column's HOME is reused for its next free place."""
    for place in range(rows, kept.size):
        model.lines[kept[place], HOME] = matrix.starts[place - rows]
    for place in range(rows):
        entry = first_of(model, kept[place])
        while entry != END:
            column = line_of(model, entry, COLUMN)
            at = model.lines[column, HOME]
            matrix.indices[at], matrix.values[at], model.lines[column, HOME] = (
                place,
                model.values[entry],
                at + 1,
            )
            entry = next_in(model, entry, ROW)
