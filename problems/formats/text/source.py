"""One input file, as every reader sees it."""

import re
from collections.abc import Callable
from functools import cached_property
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...arrays import Flags
from ...errors import InputError
from . import workbook
from .encodings import decode
from .files import FileError, file_error, read_unless_large_archive
from .table import Header, Table

_EMPTY_COSTS_NAMED = 5
_FILLED_LINE = re.compile(r"^[^\S\n]*\S.*", re.MULTILINE)


class Source:
    """A file's content, read once and shared by all who try to recognise it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.data, self._is_whole = read_unless_large_archive(self.path)
        """Of a large zip archive only the start, so that its arrays are not held twice."""
        self.notes: list[str] = []
        """What reading had to assume; `read` passes it on to the problem."""
        if not self.data:
            raise self.error("the file is empty")
        try:
            if workbook.is_workbook(self.data):
                self._take_sheet()
        except InputError as error:
            raise self.error(str(error)) from None

    def _take_sheet(self) -> None:
        with self.open() as stream:
            self.data, remark = workbook.as_csv(stream)
            self._is_whole = True
        if remark:
            self.note(remark)

    @cached_property
    def text(self) -> str:
        try:
            text, guessed_code_page = decode(self.data)
        except InputError as error:
            raise self.error(str(error)) from None
        if not text or text.isspace():
            raise self.error("the file is empty")
        if guessed_code_page:
            self.note(f"the text is not UTF-8, and was read as {guessed_code_page}")
        return text

    @cached_property
    def table(self) -> Table:
        return Table(self.text, self.path)

    def table_under(self, header: Header) -> Table:
        return Table(self.text, self.path, header)

    @cached_property
    def words_per_line(self) -> list[int]:
        """For each line that is not blank."""
        return [len(line[0].split()) for line in _FILLED_LINE.finditer(self.text)]

    def open(self) -> BinaryIO:
        return BytesIO(self.data) if self._is_whole else self.path.open("rb")

    def head(self, count: int) -> list[str]:
        """The first `count` lines that are not blank."""
        return [line[0] for line in islice(_FILLED_LINE.finditer(self.text), count)]

    def error(self, cause: str, line: int | None = None) -> FileError:
        return file_error(self.path, cause, line)

    def note(self, remark: str) -> None:
        self.notes.append(f"{self.path.name}: {remark}")

    def note_empty_costs(
        self, is_empty: Flags, describe: Callable[[int, int], tuple[str, str, str]], noun: str
    ) -> None:
        """`describe` gives a cell's place in the file, and the names at the two ends of its route."""
        cells = np.argwhere(is_empty)
        for row, column in cells[:_EMPTY_COSTS_NAMED].tolist():
            place, start, end = describe(row, column)
            self.note(f"{place}: the cost from {start} to {end} is empty, so it is forbidden")
        if len(cells) > _EMPTY_COSTS_NAMED:
            self.note(f"{len(cells) - _EMPTY_COSTS_NAMED} more {noun} are forbidden by an empty cost")
