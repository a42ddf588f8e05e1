"""Free-format MPS, written from a problem's general form. Rows are R0, R1, ... and columns C0, C1, ..."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..base import Problem
from ..program import Program
from .numerals import exact
from .source import Source

_ROWS_SECTION = re.compile(r"^ROWS[ \t]*\n\s*(\*.*\n\s*)*[NELG][ \t]", re.MULTILINE | re.IGNORECASE)
_SAMPLE_CHARACTERS = 2**16


def recognise(source: Source) -> bool:
    return _ROWS_SECTION.search(source.text, 0, _SAMPLE_CHARACTERS) is not None


def read(source: Source) -> Problem:
    raise source.error("MPS files can be written, but not read: give the instance as .json or .npz")


def render(problem: Problem) -> bytes:
    return "".join(f"{line}\n" for line in mps_lines(problem.program(), problem.family)).encode()


def mps_lines(program: Program, name: str) -> Iterator[str]:
    rows = list(map(_row_form, program.row_lower.tolist(), program.row_upper.tolist()))
    yield f"NAME {name}"
    yield from _section("ROWS", [" N COST", *(f" {kind} R{i}" for i, (kind, _, _) in enumerate(rows))])
    yield from _section("COLUMNS", _column_lines(program))
    yield "RHS"
    if program.constant:
        yield f"    RHS COST {exact(-program.constant)}"
    yield from (f"    RHS R{i} {exact(side)}" for i, (_, side, _) in enumerate(rows) if side)
    ranges = (f"    RANGE R{i} {exact(width)}" for i, (_, _, width) in enumerate(rows) if width)
    yield from _section("RANGES", ranges)
    yield from _section("BOUNDS", _bound_lines(program))
    if program.quadratic is not None:
        # QUADOBJ holds Q of the term xᵀQx / 2.
        diagonal = enumerate((2 * program.quadratic).tolist())
        yield from _section("QUADOBJ", (f"    C{j} C{j} {exact(entry)}" for j, entry in diagonal if entry))
    yield "ENDATA"


def _section(heading: str, lines: Iterable[str]) -> Iterator[str]:
    for index, line in enumerate(lines):
        if index == 0:
            yield heading
        yield line


def _row_form(lower: float, upper: float) -> tuple[str, float, float]:
    """A row's type, right-hand side and range."""
    if lower == upper:
        return "E", lower, 0.0
    if math.isinf(lower):
        return ("N", 0.0, 0.0) if math.isinf(upper) else ("L", upper, 0.0)
    if math.isinf(upper):
        return "G", lower, 0.0
    # A reader works out the far end, which rounds least when it is the larger one.
    return ("G", lower, upper - lower) if abs(lower) <= abs(upper) else ("L", upper, upper - lower)


def _integer_flags(program: Program) -> list[bool]:
    return (np.zeros(program.cost.size, bool) if program.integer is None else program.integer).tolist()


def _column_lines(program: Program) -> Iterator[str]:
    matrix = program.matrix.copy()
    matrix.sum_duplicates()
    starts, rows, entries = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    among_integers = False
    for j, (cost, is_integer) in enumerate(zip(program.cost.tolist(), _integer_flags(program), strict=True)):
        if is_integer != among_integers:
            yield _marker("INTORG" if is_integer else "INTEND")
            among_integers = is_integer
        if cost or starts[j] == starts[j + 1]:  # a column exists only by being mentioned
            yield f"    C{j} COST {exact(cost)}"
        for at in range(starts[j], starts[j + 1]):
            yield f"    C{j} R{rows[at]} {exact(entries[at])}"
    if among_integers:
        yield _marker("INTEND")


def _marker(kind: str) -> str:
    return f"    MARKER 'MARKER' '{kind}'"


def _bound_lines(program: Program) -> Iterator[str]:
    columns = zip(program.lower.tolist(), program.upper.tolist(), _integer_flags(program), strict=True)
    for j, (lower, upper, is_integer) in enumerate(columns):
        if lower == upper:
            yield f" FX BOUND C{j} {exact(lower)}"
        elif math.isinf(lower) and math.isinf(upper):
            yield f" FR BOUND C{j}"
        else:
            if math.isinf(lower):
                yield f" MI BOUND C{j}"
            elif lower or upper < 0:
                yield f" LO BOUND C{j} {exact(lower)}"
            if math.isfinite(upper):
                yield f" UP BOUND C{j} {exact(upper)}"
            elif is_integer:  # some readers take an integer with no bound for a binary
                yield f" PL BOUND C{j}"
