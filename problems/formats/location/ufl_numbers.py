"""What the two numeric formats of plant location share."""

import numpy as np

from ...arrays import INFINITE_FROM, Floats
from ...base import Problem
from ...errors import InputError
from ...location import LocationProblem
from ..text.bare_numbers import NAME_LINE
from ..text.source import Source
from ..text.tokens import NumberStream


def without_name_line(text: str) -> str:
    """`text` with its `FILE:` line left blank, so that the others keep their numbers."""
    found = NAME_LINE.match(text)
    return "\n" * found[0].count("\n") + text[found.end() :] if found else text


def take_sizes(stream: NumberStream) -> tuple[int, int]:
    return stream.take_size("number of plants"), stream.take_size("number of customers")


def take_records(stream: NumberStream, count: int, length: int, what: str) -> Floats:
    return stream.take(count * length, f"numbers for its {count:,} {what}").reshape(count, length)


def require_finite(stream: NumberStream, records: Floats, column: int, what: str) -> None:
    """Refuse an infinite entry in one column of the records that were taken last."""
    for row in np.flatnonzero(np.abs(records[:, column]) >= INFINITE_FROM)[:1].tolist():
        position = stream.position - records[row:].size + column
        raise stream.error(f"{what} is {records[row, column]:g}: it must be finite", position)


def note_open_end(source: Source) -> None:
    if not source.text[-1].isspace():
        source.note("the last line has no line end: if the file was cut off, its last cost is wrong")


def as_location(problem: Problem, format_name: str) -> LocationProblem:
    if not isinstance(problem, LocationProblem):
        raise InputError(
            f"the {format_name} format cannot hold a {problem.family} problem: use .json or .npz"
        )
    return problem
