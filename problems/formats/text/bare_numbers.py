"""Which of the formats that are only sizes and numbers a file is in, by its count and its lines."""

import re
from dataclasses import dataclass
from itertools import accumulate

from .source import Source

OT_DENSE, UFL_ORLIB, UFL_SIMPLE = "ot-dense", "ufl-orlib", "ufl-simple"
NAME_LINE = re.compile(r"\s*FILE[^\S\n]*:.*", re.IGNORECASE)

_SIZES = re.compile(r"\s*(\d{1,18})\s+(\d{1,18})(?!\S)\s*(\S*)")


@dataclass(frozen=True)
class _Plan:
    """A format's records in order, as runs of (how many, the numbers in each)."""

    runs: tuple[tuple[int, int], ...]

    @property
    def total(self) -> int:
        return sum(count * length for count, length in self.runs)

    def begins_lines(self, line_starts: set[int], end: int) -> bool:
        """Whether each record before `end` begins a line. It may wrap onto more."""
        start = 0
        for count, length in self.runs:
            stop = start + count * length
            if not all(place in line_starts for place in range(start, min(stop, end), length)):
                return False
            start = stop
        return True


def format_of(source: Source) -> str | None:
    """The format that the file is meant to be in, even if it is damaged; None if it is none of these."""
    if NAME_LINE.match(source.text):
        return UFL_ORLIB if source.words_per_line[1:3] == [2, 2] else UFL_SIMPLE
    sizes = _SIZES.match(source.text)
    if sizes is None or _is_tab_tableau(source):
        return None
    if sizes[3].lower() == "capacity":
        return UFL_ORLIB
    m, n = int(sizes[1]), int(sizes[2])
    if m * n == 0:
        return OT_DENSE if source.words_per_line[0] == 2 else None
    plans = {
        OT_DENSE: _Plan(((1, 2), (1, m), (1 + m, n))),
        UFL_ORLIB: _Plan(((1 + m, 2), (n, 1 + m))),
    }
    if sizes[3] == "0" and source.text[sizes.end() : sizes.end() + 99].split()[:1] == ["1"]:
        plans[UFL_SIMPLE] = _Plan(((1, 3), (m, 2 + n)))
    likeliest = _likeliest(source, plans, m)
    if likeliest == OT_DENSE and _begins_with_pairs(source.words_per_line, m, n):
        if plans[OT_DENSE].total == sum(source.words_per_line):
            raise source.error(
                f"the numbers fit {OT_DENSE} or a cut-off {UFL_ORLIB}: say which with --format"
            )
        return UFL_ORLIB
    return likeliest


def _likeliest(source: Source, plans: dict[str, _Plan], m: int) -> str | None:
    lengths = source.words_per_line
    total, line_starts = sum(lengths), set(accumulate(lengths, initial=0))
    by_count = [name for name, plan in plans.items() if plan.total == total]
    by_lines = [name for name, plan in plans.items() if plan.begins_lines(line_starts, total)]
    by_header = [name for name, plan in plans.items() if plan.runs[0][1] == lengths[0]]
    fitting = [name for name in by_count if name in by_lines]
    if not fitting and (damaged := [name for name in by_lines if name in by_header]):
        # The lines outweigh the count, which a cut can turn into that of another format.
        return damaged[0]
    if fitting := fitting or by_count:
        fitting = [name for name in fitting if name in by_header] or fitting
        if len(fitting) > 1:
            raise source.error(f"the numbers fit both {' and '.join(fitting)}: say which with --format")
        # Without a line of sizes, a table with tabs may fit by chance.
        return fitting[0] if lengths[0] == 2 or fitting[0] in by_header or "\t" not in source.text else None
    if lengths[0] == 2:
        return UFL_ORLIB if 2 * lengths[1 : 1 + m].count(2) > m else OT_DENSE
    return UFL_SIMPLE if UFL_SIMPLE in by_header else None


def _begins_with_pairs(lengths: list[int], m: int, n: int) -> bool:
    """Whether m lines of two follow the sizes, and are not simply the lists of a small ot-dense file."""
    return lengths[1 : 1 + m].count(2) == m and lengths[1:4] != [m, n, n][: len(lengths) - 1]


def _is_tab_tableau(source: Source) -> bool:
    """Whether the first two numbers are demands beside an empty corner."""
    first, *others = source.head(4)
    return first.startswith("\t") and all(line.count("\t") == 2 and line[0] != "\t" for line in others)
