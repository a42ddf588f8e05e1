"""An LP that can be edited. A *line* is a row or a column: row i is line i, and column j is line m + j."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Integers
from ...runtime.compiled import int64, routine, step

END = -1
ROW, COLUMN = 0, 1
# The columns of `Model.lines`. A line is changed until it is examined, and a row stale until its activity is known.
HEAD, LENGTH, HOME, IS_REMOVED, IS_CHANGED, IS_STALE, UNBOUNDED_BELOW, UNBOUNDED_ABOVE = range(8)
# Those of `Model.numbers`. A row has the finite parts of its least and greatest activity, the magnitude of their
# terms, and that of the terms that were moved into its bounds. A column has a cost.
LOWER, UPPER, LEAST, GREATEST, TERMS, MOVED = range(6)
COST = 2
# Those of `Model.links`, for either axis.
LINE, NEXT, PREVIOUS = range(3)
# The slots of `Model.counts`. WORK is what is left of an allowance that keeps the time linear in the nonzeros.
ENTRIES, STEPS, SAVED, WORK = range(4)
# A difference below this share of its terms is rounding error.
ROUNDING = 1e-13


class Model(NamedTuple):
    rows: int
    lines: np.ndarray
    numbers: Floats
    links: np.ndarray
    """By entry and axis: its line, and its neighbours in that line's list."""
    values: Floats
    counts: Integers
    constant: Floats
    """One number."""
    penalty_cost: float
    """A slack that costs more stays. Moved onto the rest of its row, that cost would drown theirs."""


@step
def link(model: Model, row: int, column: int, value: float) -> None:
    entry = model.counts[ENTRIES]
    model.counts[ENTRIES], model.values[entry] = entry + 1, value
    for axis, line in ((ROW, int64(row)), (COLUMN, int64(column))):
        first = model.lines[line, HEAD]
        model.links[entry, axis, LINE], model.links[entry, axis, NEXT] = line, first
        model.links[entry, axis, PREVIOUS] = END
        if first != END:
            model.links[first, axis, PREVIOUS] = entry
        model.lines[line, HEAD] = entry
        model.lines[line, LENGTH] += 1
        mark_changed(model, line)


@step
def unlink(model: Model, entry: int) -> None:
    """The entry keeps its own links, so a walk along a line may go on from it."""
    for axis in range(2):
        line = model.links[entry, axis, LINE]
        after, before = model.links[entry, axis, NEXT], model.links[entry, axis, PREVIOUS]
        if after != END:
            model.links[after, axis, PREVIOUS] = before
        if before != END:
            model.links[before, axis, NEXT] = after
        else:
            model.lines[line, HEAD] = after
        model.lines[line, LENGTH] -= 1
        mark_changed(model, line)


@step
def mark_changed(model: Model, line: int) -> None:
    model.lines[line, IS_CHANGED] = model.lines[line, IS_STALE] = 1


@step
def first_of(model: Model, line: int) -> int:
    model.counts[WORK] -= model.lines[line, LENGTH]
    return int64(model.lines[line, HEAD])


@step
def next_in(model: Model, entry: int, axis: int) -> int:
    return int64(model.links[entry, axis, NEXT])


@step
def line_of(model: Model, entry: int, axis: int) -> int:
    return int64(model.links[entry, axis, LINE])


@step
def is_equation(model: Model, row: int) -> bool:
    return model.numbers[row, LOWER] == model.numbers[row, UPPER]


@routine
def remove(model: Model, line: int) -> None:
    entry, axis = first_of(model, line), ROW if line < model.rows else COLUMN
    while entry != END:
        unlink(model, entry)
        entry = next_in(model, entry, axis)
    model.lines[line, IS_REMOVED] = 1


@step
def find(model: Model, row: int, column: int) -> int:
    """The entry, or END, by a walk along the shorter of the two lines."""
    axis = ROW if model.lines[row, LENGTH] < model.lines[column, LENGTH] else COLUMN
    entry, wanted = first_of(model, row if axis == ROW else column), column if axis == ROW else row
    while entry != END and line_of(model, entry, 1 - axis) != wanted:
        entry = next_in(model, entry, axis)
    return entry


@step
def difference(first: float, second: float) -> float:
    """Zero where the two cancel."""
    return first - second if abs(first - second) > ROUNDING * abs(second) else 0.0


@step
def move_to_bounds(model: Model, row: int, term: float) -> None:
    """Take a constant term out of a row."""
    numbers = model.numbers
    numbers[row, MOVED] += abs(term)
    for side in range(2):
        bound = numbers[row, side] - term
        numbers[row, side] = bound if abs(bound) > 0.1 * ROUNDING * numbers[row, MOVED] else 0.0


@step
def term_range(model: Model, entry: int) -> tuple[float, float]:
    """The least and the greatest value of the entry times its variable."""
    column, value = line_of(model, entry, COLUMN), model.values[entry]
    at_lower, at_upper = value * model.numbers[column, LOWER], value * model.numbers[column, UPPER]
    return min(at_lower, at_upper), max(at_lower, at_upper)


@routine
def compute_activity(model: Model, row: int) -> None:
    least = greatest = terms = 0.0
    below = above = 0
    entry = first_of(model, row)
    while entry != END:
        low, high = term_range(model, entry)
        below, above = below + (low == -np.inf), above + (high == np.inf)
        low, high = 0.0 if low == -np.inf else low, 0.0 if high == np.inf else high
        least, greatest, terms = least + low, greatest + high, terms + min(abs(low), abs(high))
        entry = next_in(model, entry, ROW)
    model.numbers[row, LEAST], model.numbers[row, GREATEST], model.numbers[row, TERMS] = (
        least,
        greatest,
        terms,
    )
    model.lines[row, UNBOUNDED_BELOW], model.lines[row, UNBOUNDED_ABOVE] = below, above
    model.lines[row, IS_STALE] = 0
