"""A table with one record in each row, whose columns are found by their headings."""

import csv
import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ...arrays import INFINITE_FROM, Flags, Floats
from .encodings import quoted, tidy_name
from .files import FileError
from .source import Source
from .table import DASHES, DELIMITERS, Header, Kind

Vocabulary = Mapping[str, str]
"""From a plain heading to the field that it stands for."""

_HEADER_LINES = 30
_SAMPLE_CHARACTERS = 2**16
_UNITS = re.compile(r"[(\[].*")
_MISSPELT_FROM = 0.8


def vocabulary(**synonyms: str) -> Vocabulary:
    return {plain(word): field for field, words in synonyms.items() for word in (field, *words.split())}


def plain(heading: str) -> str:
    """A heading without its case, units and punctuation: `Unit_Cost ($/t)` gives `unitcost`."""
    return re.sub(r"[\W_]", "", _UNITS.sub("", heading).lower())


def find_header(source: Source, fits: Callable[[list[str]], bool]) -> Header | None:
    """The first of the opening lines whose filled cells, split by some delimiter, pass the test."""
    lines = source.text[:_SAMPLE_CHARACTERS].split("\n")[:_HEADER_LINES]
    for line, content in enumerate(lines, start=1):
        for delimiter in DELIMITERS:
            cells = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
            if fits([cell.strip() for cell in cells if cell.strip()]):
                return Header(line, delimiter)
    return None


class Columns:
    """The records under a header. A heading that `field_of` does not know is noted or refused."""

    def __init__(
        self, source: Source, header: Header, known: Vocabulary, field_of: Callable[[str], str | None]
    ) -> None:
        self.source = source
        self._table = source.table_under(header)
        self.count = self._table.shape[0] - 1
        self.fields: dict[str, int] = {}
        if self.count < 1:
            raise source.error("there are no rows under the header: is the file cut off?", header.line)
        for column, heading in enumerate(self._table.rows[0].cells):
            self._assign(field_of(heading), column)
        self._check_row_lengths()
        for column in sorted(set(range(self._table.shape[1])) - set(self.fields.values())):
            self._pass_over(column, known)
        self._values = self._table.numbers(source.notes, list(self.fields.values()))[1:]

    def texts(self, field: str) -> list[str]:
        if field not in self.fields:
            return [""] * self.count
        cells = (self._table.cell(row + 1, self.fields[field]) for row in range(self.count))
        return [tidy_name(cell) for cell in cells]

    def names(self, field: str) -> list[str]:
        names = self.texts(field)
        if "" in names:
            raise self.error(f"the {field} is missing", names.index(""), field)
        return names

    def amounts(self, field: str) -> Floats:
        """Finite numbers, with zero for an empty cell, a dash or a missing column."""
        blank = np.array([not text or text in DASHES for text in self.texts(field)])
        return self.numbers(field, blank, 0.0)

    def limits(self, field: str) -> Floats:
        """Upper bounds, with infinity for an empty cell, M, inf or a missing column."""
        dashes = np.array([text in DASHES for text in self.texts(field)])
        self.refuse(dashes, field, "write 0 for none, or inf for no limit")
        kinds = self.kinds(field)
        unlimited = (kinds != Kind.NUMBER) & (kinds != Kind.WORD)
        if field in self.fields:
            unlimited |= self._values[:, self.fields[field]] >= INFINITE_FROM
        return self.numbers(field, unlimited, np.inf)

    def numbers(self, field: str, excused: Flags, default: float) -> Floats:
        """A finite number in every row but the excused ones, which get the default."""
        if field not in self.fields:
            return np.full(self.count, default)
        column = self.fields[field]
        values = self._values[:, column]
        for row in np.flatnonzero(np.isnan(values) & ~excused)[:1]:
            raise self._table.complaint(row + 1, column, f"the {field}")
        too_large = (np.abs(values) >= INFINITE_FROM) & ~excused
        self.refuse(too_large, field, f"it must be below {INFINITE_FROM:g} in size")
        return np.where(excused, default, values)

    def kinds(self, field: str) -> NDArray[np.int8]:
        if field not in self.fields:
            return np.full(self.count, Kind.EMPTY, np.int8)
        return self._table.kinds[1:, self.fields[field]]

    def refuse(self, faulty: Flags, field: str, complaint: str) -> None:
        for row in np.flatnonzero(faulty)[:1]:
            text = self.texts(field)[row]
            raise self.error(f"the {field} is {quoted(text) if text else 'empty'}: {complaint}", row, field)

    def error(self, cause: str, row: int, field: str) -> FileError:
        return self._table.error(cause, row + 1, self.fields.get(field))

    def _assign(self, field: str | None, column: int) -> None:
        if field in self.fields:
            both = " and ".join(quoted(self._table.cell(0, at)) for at in (self.fields[field], column))
            raise self._table.error(f"{both} both head the {field}: rename or remove one", 0, column)
        if field is not None:
            self.fields[field] = column

    def _check_row_lengths(self) -> None:
        table = self._table
        width = max(column for column, cell in enumerate(table.rows[0].cells) if cell) + 1
        for row in np.flatnonzero((table.kinds[:, width:] > Kind.EMPTY).any(axis=1))[:1]:
            raise table.error("the row has more cells than the header", row)
        short = np.flatnonzero(table.kinds[:, width - 1] == Kind.ABSENT)
        if short.size and short[-1] == self.count and table.ends_abruptly:
            raise table.cut_off()
        if short.size:
            where = f"{short.size:,} in all, the first on line {table.rows[short[0]].line}"
            self.source.note(f"short rows were read as if their last cells were empty ({where})")

    def _pass_over(self, column: int, known: Vocabulary) -> None:
        heading = self._table.cell(0, column)
        unused = [word for word, field in known.items() if field not in self.fields]
        for word in get_close_matches(plain(heading), unused, n=1, cutoff=_MISSPELT_FROM):
            raise self._table.error(f"unknown column {quoted(heading)}; did you mean {word!r}?", 0, column)
        name = quoted(heading) if heading else "with no heading"
        self.source.note(f"{self._table.place(0, column)}: the column {name} is unknown, and was not used")
