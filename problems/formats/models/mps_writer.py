"""Free-format MPS, written from a problem's general form."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...base import Problem
from ...block import BlockProblem
from ...program import Program
from ..text.numerals import exact

Names = tuple[Sequence[str], Sequence[str]]

# What a reader would take for a separator or a comment.
_UNSAFE = re.compile(r"[\s\x00-\x1f\\]|^[*$]|^$")


def render(problem: Problem) -> bytes:
    program, names = problem.program(), None
    if isinstance(problem, BlockProblem):
        program = replace(program, cost=problem.cost, constant=problem.constant)
        rows, columns = problem.names()
        names = safe_names(rows, "R"), safe_names(columns, "C")
    lines = mps_lines(program, problem.family, names, maximise=problem.maximise)
    return "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")


def safe_names(names: Sequence[str], prefix: str) -> list[str]:
    """Names with no blanks or, if they would then clash, numbered ones."""
    safe = [_UNSAFE.sub("_", name) for name in names]
    return safe if len(set(safe)) == len(safe) else _numbered(prefix, len(safe))


def mps_lines(
    program: Program, title: str, names: Names | None = None, *, maximise: bool = False
) -> Iterator[str]:
    rows, columns = names or (_numbered("R", program.row_lower.size), _numbered("C", program.cost.size))
    forms = dict(
        zip(rows, map(_row_form, program.row_lower.tolist(), program.row_upper.tolist()), strict=True)
    )
    objective = "COST"
    while objective in forms:
        objective += "_"
    yield f"NAME {title}"
    yield from _section("OBJSENSE", ["    MAX"] * maximise)
    yield from _section(
        "ROWS", [f" N {objective}", *(f" {kind} {row}" for row, (kind, _, _) in forms.items())]
    )
    yield from _section("COLUMNS", _column_lines(program, objective, (rows, columns)))
    yield "RHS"
    if program.constant:
        yield f"    RHS {objective} {exact(-program.constant)}"
    yield from (f"    RHS {row} {exact(rhs)}" for row, (_, rhs, _) in forms.items() if rhs)
    yield from _section(
        "RANGES", (f"    RANGE {row} {exact(width)}" for row, (_, _, width) in forms.items() if width)
    )
    yield from _section("BOUNDS", _bound_lines(program, columns))
    if program.quadratic is not None:
        # QUADOBJ holds Q of the term xᵀQx / 2.
        diagonal = zip(columns, (2 * program.quadratic).tolist(), strict=True)
        yield from _section(
            "QUADOBJ", (f"    {name} {name} {exact(entry)}" for name, entry in diagonal if entry)
        )
    yield "ENDATA"


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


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


def _column_lines(program: Program, objective: str, names: Names) -> Iterator[str]:
    matrix = program.matrix.copy()
    matrix.sum_duplicates()
    starts = matrix.indptr.tolist()
    rows = matrix.indices.tolist()
    entries = matrix.data.tolist()
    among_integers = False
    for j, (cost, is_integer) in enumerate(zip(program.cost.tolist(), _integer_flags(program), strict=True)):
        if is_integer != among_integers:
            yield _marker("INTORG" if is_integer else "INTEND")
            among_integers = is_integer
        if cost or starts[j] == starts[j + 1]:  # a column exists only by being mentioned
            yield f"    {names[1][j]} {objective} {exact(cost)}"
        for at in range(starts[j], starts[j + 1]):
            yield f"    {names[1][j]} {names[0][rows[at]]} {exact(entries[at])}"
    if among_integers:
        yield _marker("INTEND")


def _marker(kind: str) -> str:
    return f"    MARKER 'MARKER' '{kind}'"


def _bound_lines(program: Program, names: Sequence[str]) -> Iterator[str]:
    columns = zip(names, program.lower.tolist(), program.upper.tolist(), _integer_flags(program), strict=True)
    for name, lower, upper, is_integer in columns:
        if lower == upper:
            yield f" FX BOUND {name} {exact(lower)}"
        elif math.isinf(lower) and math.isinf(upper):
            yield f" FR BOUND {name}"
        else:
            if math.isinf(lower):
                yield f" MI BOUND {name}"
            elif lower or upper < 0:
                yield f" LO BOUND {name} {exact(lower)}"
            if math.isfinite(upper):
                yield f" UP BOUND {name} {exact(upper)}"
            elif is_integer:  # some readers take an integer with no bound for a binary
                yield f" PL BOUND {name}"
