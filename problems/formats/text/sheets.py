"""Rows for a person: as CSV for a spreadsheet, or in columns for a terminal."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from .files import packed_for, write_atomically
from .numerals import exact

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """Save a table in UTF-8, atomically. Numbers are exact, and text is never taken for a formula."""
    cells = ([_cell_text(cell) for cell in row] for row in (header, *rows))
    write_atomically(path, packed_for(Path(path), csv_bytes(cells)))


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode(errors="replace")


def as_text(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would otherwise run it."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def _cell_text(cell: str | float) -> str:
    return as_text(cell) if isinstance(cell, str) else exact(cell + 0.0)  # the sum turns -0 into 0


def printable(text: str) -> str:
    return _CONTROL.sub(" ", text)


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]], is_text: Sequence[bool]) -> list[str]:
    """The lines of a table for a terminal, with text set left and figures right."""
    lines = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["─" * width for width in widths])
    layout = "  ".join(
        f"{{:{'<' if left else '>'}{width}}}" for left, width in zip(is_text, widths, strict=True)
    )
    return [layout.format(*line).rstrip() for line in lines]
