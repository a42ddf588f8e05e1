"""Rows saved as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from .files import packed_for, write_atomically
from .numerals import exact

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
