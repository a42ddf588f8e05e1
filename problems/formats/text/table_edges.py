"""Telling a table's rows from what stands around them: titles, units and footnotes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .numerals import is_number

_BRACKETED = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def from_header(rows: list[Row], header_line: int) -> list[Row]:
    rows = [row for row in rows if row.line >= header_line]
    if len(rows) > 1 and all(map(_BRACKETED.fullmatch, filter(None, rows[1].cells))):
        del rows[1]  # units
    return rows


def without_title(rows: list[Row]) -> list[Row]:
    width = max((_extent(row) for row in rows if _count_numbers(row.cells[:50]) > 1), default=0)
    first, end = 0, len(rows)
    while first + 1 < end and _is_title(rows[first], rows[first + 1], width):
        first += 1
    if first and _is_units_row(rows[first], rows[first - 1]):
        rows[first] = rows[first - 1]
    return rows[first:]


def without_footnotes(rows: list[Row]) -> list[Row]:
    end = len(rows)
    # Unless it is set apart, a lone word at the end may be the start of a row that was cut off.
    for index in range(end - 1, 0, -1):
        if not _is_lone_word(rows[index]):
            break
        if rows[index].line > rows[index - 1].line + 1 or rows[index].cells[0].startswith(("#", "```")):
            end = index
    return rows[:end]


def _is_title(row: Row, next_row: Row, width: int) -> bool:
    if _is_lone_word(row):
        return True
    filled = [cell for cell in row.cells if cell]
    numbers = _count_numbers(filled)
    if is_number(filled[0]) or numbers > 1:
        return False
    ends_early = _extent(row) < width - 1
    is_above_header = _count_numbers(next_row.cells) == 0
    return (ends_early or is_above_header) if numbers == 0 else (ends_early and is_above_header)


def _is_units_row(row: Row, above: Row) -> bool:
    """Units, under a header, repeat themselves as names do not."""
    if _count_numbers(row.cells) or _count_numbers(above.cells) or _extent(row) != _extent(above):
        return False
    return len(set(row.cells) - {""}) < len(set(above.cells) - {""})


def _is_lone_word(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return len(filled) == 1 and not is_number(filled[0])


def _count_numbers(cells: Iterable[str]) -> int:
    return sum(map(is_number, cells))


def _extent(row: Row) -> int:
    return max(column for column, cell in enumerate(row.cells) if cell) + 1
