"""Dense optimal transport as bare numbers: m and n, m supplies, n demands, then m rows of n costs."""

from ...base import Problem
from ...transport import TransportProblem
from ..text.bare_numbers import OT_DENSE, format_of
from ..text.source import Source
from ..text.tokens import NumberStream


def recognise(source: Source) -> bool:
    return format_of(source) == OT_DENSE


def read(source: Source) -> Problem:
    stream = NumberStream(source)
    m, n = stream.take_size("number of suppliers"), stream.take_size("number of consumers")
    _check_lines(source, stream, m, n)
    supply, demand = stream.take_amounts(m, "supplies"), stream.take_amounts(n, "demands")
    cost = stream.take(m * n, f"costs ({m} × {n})").reshape(m, n)
    stream.finish()
    return TransportProblem(cost, supply, demand)


def _check_lines(source: Source, stream: NumberStream, m: int, n: int) -> None:
    """Lists may wrap freely. But where each has a line of its own, a wrong length can be placed."""
    lines = list(stream.line_lengths())
    if len(lines) != m + 3:
        return
    wanted = [(2, "sizes"), (m, "supplies"), (n, "demands"), *[(n, "costs")] * m]
    wrong = [(*line, *want) for line, want in zip(lines, wanted, strict=True) if line[1] != want[0]]
    adds_up = stream.remaining == m + n + m * n
    if wrong and not (adds_up and 2 * len(wrong) > len(lines)):
        line, length, count, what = wrong[0]
        raise source.error(f"the sizes call for {count} {what}, but the line has {length}", line)
