"""UflLib's simple format: `FILE: name`, `m n 0`, then each plant's number, opening cost and n costs."""

import numpy as np

from ...base import Problem
from ...location import LocationProblem
from ..text.bare_numbers import UFL_SIMPLE, format_of
from ..text.numerals import exact
from ..text.source import Source
from ..text.tokens import NumberStream
from .ufl_numbers import (
    as_location,
    note_open_end,
    require_finite,
    take_records,
    take_sizes,
    without_name_line,
)


def recognise(source: Source) -> bool:
    return format_of(source) == UFL_SIMPLE


def read(source: Source) -> Problem:
    stream = NumberStream(source, without_name_line(source.text), allow_infinity=True)
    m, n = take_sizes(stream)
    if (third := stream.take(1, "zeros that end the sizes")[0]) != 0:
        raise stream.error(f"the sizes must be followed by 0, not by {third:g}", stream.position - 1)
    _check_numbering(stream, m, n)
    plants = take_records(stream, m, 2 + n, "plants")
    stream.finish()
    require_finite(stream, plants, 1, "an opening cost")
    note_open_end(source)
    return LocationProblem(plants[:, 1], plants[:, 2:])


def render(problem: Problem) -> bytes:
    problem = as_location(problem, UFL_SIMPLE)
    lines = ["FILE: location", "{} {} 0".format(*problem.shape)]
    for number, (opening, costs) in enumerate(zip(problem.fixed_cost, problem.cost, strict=True), start=1):
        lines.append(" ".join(map(exact, [number, opening, *costs.tolist()])))
    return "".join(f"{line}\n" for line in lines).encode()


def _check_numbering(stream: NumberStream, m: int, n: int) -> None:
    """The plants' numbers show where a list of costs is too short or too long."""
    found = stream.ahead[:: 2 + n][:m]
    for plant in np.flatnonzero(found != np.arange(1, found.size + 1))[:1].tolist():
        cause = f"plant number {plant + 1} should come next, but {found[plant]:g} does"
        question = f": does plant {plant} have {n:,} costs, as the sizes say?" if plant else ""
        raise stream.error(cause + question, stream.position + plant * (2 + n))
