"""An .xlsx workbook as the CSV text of its sheet, so that every reader of tables takes it."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from ...errors import InputError
from . import files, table
from .encodings import quoted
from .numerals import exact
from .sheets import csv_bytes

_MARKERS = (b"[Content_Types].xml", b"docProps/", b"xl/", b"_rels/")
_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def is_workbook(start: bytes) -> bool:
    first_name = start[30:80]
    if start.startswith(b"\xd0\xcf\x11\xe0") or (
        start.startswith(files.ZIP_MAGIC) and b"opendocument" in start[:200]
    ):
        raise InputError(".xls, .ods and encrypted workbooks are not read: save the sheet as .xlsx or CSV")
    return start.startswith(files.ZIP_MAGIC) and first_name.startswith(_MARKERS)


def as_csv(stream: BinaryIO) -> tuple[bytes, str | None]:
    """The visible sheet with the most numbers, and a remark if others have some too."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_sheets(stream))
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile, the XML parser and openpyxl raise many unrelated types on damaged input
        raise InputError("not a readable .xlsx workbook: it is cut off or damaged") from None
    counts = {
        name: sum(isinstance(cell, int | float) for row in rows for cell in row)
        for name, rows in sheets.items()
    }
    chosen = max(sheets, key=lambda name: (counts[name], len(sheets[name])), default=None)
    width = max(map(len, sheets.get(chosen or "", [])), default=0)
    if chosen is None or width == 0:
        raise InputError("the workbook is empty")
    _check_size(width * len(sheets[chosen]))
    remark = (
        f"of its sheets, {quoted(chosen)} has the most numbers and was read"
        if sum(map(bool, counts.values())) > 1
        else None
    )
    return csv_bytes([*map(_text, row), *[""] * (width - len(row))] for row in sheets[chosen]), remark


def _sheets(stream: BinaryIO) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    from openpyxl import load_workbook

    if sum(member.file_size for member in zipfile.ZipFile(stream).infolist()) > files.MAX_UNPACKED_BYTES:
        raise InputError(files.unpacks_too_large())
    values, formulas = (load_workbook(stream, read_only=True, data_only=only) for only in (True, False))
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows = _rows(sheet)
        # A formula that no spreadsheet has worked out would pass for an empty cell.
        if any(None in row for row in rows):
            for line, (row, written) in enumerate(zip(rows, _rows(formulas[sheet.title]), strict=True), 1):
                if any(
                    cell is None and formula is not None and '""' not in str(formula)
                    for cell, formula in zip(row, written, strict=True)
                ):
                    raise InputError(
                        f"row {line} has a formula with no stored value: open and save it in a spreadsheet"
                    )
        yield sheet.title, rows


def _rows(sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(tuple(row))
        _check_size(cells := cells + len(row) + 1)
    return rows


def _check_size(cells: int) -> None:
    if cells > table.MAX_CELLS:
        raise InputError(f"the sheet has over {table.MAX_CELLS:,} cells, the limit")


def _text(cell: Any) -> str:
    if not isinstance(cell, float):
        return "" if cell is None else " ".join(str(cell).split("\n"))
    text = exact(cell)
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
