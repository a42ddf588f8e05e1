"""Reading MPS, fixed or free, and QPS. HiGHS's reader gives no line numbers and takes a word for zero."""

import re
from array import array
from math import inf

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..text.encodings import quoted
from ..text.source import Source
from .cards import Cards, pairs, parse_cards
from .draft import OBJECTIVE, extended_number, filled, finite_number, known
from .mps_bulk import take_in_bulk
from .mps_comments import honour_comments
from .mps_sections import MpsSections

_ROWS_SECTION = re.compile(
    r"^[ \t]*ROWS[ \t]*\n([ \t]*[*$].*\n|[ \t]*\n)*+[ \t]*[NELG][ \t]", re.MULTILINE | re.IGNORECASE
)
_NAME_LINE = re.compile(r"(\*.*\n|[ \t]*\n)*+NAME([ \t]+[^\s,;]*)?[ \t]*\n\s*(ROWS|OBJSENS|$)", re.IGNORECASE)
_SAMPLE_CHARACTERS = 2**16
_NAME_FIELD_END = 12
_SENSES = {
    "MIN": False,
    "MINIMIZE": False,
    "MINIMISE": False,
    "MAX": True,
    "MAXIMIZE": True,
    "MAXIMISE": True,
}
_NOT_LINEAR = (
    "SOS",
    "SETS",
    "INDICATORS",
    "QCMATRIX",
    "CSECTION",
    "USERCUTS",
    "GENCONS",
    "PWLOBJ",
)
_BOUNDS_WITHOUT_VALUE = {"FR": (-inf, inf), "MI": (-inf, None), "PL": (None, inf), "BV": (0.0, 1.0)}


def recognise(source: Source) -> bool:
    sample = source.text[:_SAMPLE_CHARACTERS]
    return bool(_ROWS_SECTION.search(sample) or _NAME_LINE.match(sample))


def parse(source: Source) -> "MpsDraft":
    draft = parse_cards(source, (*_READERS, *_NOT_LINEAR), lambda cards: MpsDraft(source).take(cards))
    draft.finish()
    honour_comments(draft)
    return draft


def row_bounds(kinds: np.ndarray, rhs: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """A row with no range has NaN for it."""
    width = np.where(np.isnan(ranges), np.where(kinds == "E", 0.0, inf), np.abs(ranges))
    reaches_down = (kinds == "L") | ((kinds == "E") & (ranges < 0))
    with np.errstate(invalid="ignore"):
        far = np.where(
            np.isinf(width), np.where(reaches_down, -inf, inf), rhs + np.where(reaches_down, -width, width)
        )
    lower, upper = np.where(reaches_down, far, rhs), np.where(reaches_down, rhs, far)
    return np.where(kinds == "N", -inf, lower), np.where(kinds == "N", inf, upper)


class MpsDraft(MpsSections):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._section, self._line, self._text = "NAME", 0, ""

    def take(self, cards: Cards) -> "MpsDraft":
        cards.take_in_bulk = lambda text, first_line: take_in_bulk(self, self._section, text, first_line)
        for is_heading, words in cards:
            self._line, self._text = cards.line, cards.text
            if is_heading:
                self._open(*words)
            elif words := self._without_comment(words) if "$" in cards.text else words:
                _READERS[self._section](self, words)
        return self

    def _open(self, section: str, *words: str) -> None:
        if section in _NOT_LINEAR:
            raise InputError(f"a {section} section is not supported: only linear constraints are")
        if section == "QSECTION" and words and words[0] != self.objective_name:
            raise InputError(
                f"QSECTION makes row {quoted(words[0])} quadratic, but only linear constraints are read"
            )
        if section == "NAME" and self._section == "COLUMNS" and len(words) in (2, 4):
            raise InputError("a column called NAME must be indented, or it would be taken for a heading")
        self._section = section
        if section.startswith("OBJ") and words:
            _READERS[section](self, list(words))

    def _without_comment(self, words: list[str]) -> list[str]:
        """From a dollar sign on, unless that begins a name."""
        first = 3 if self._section == "BOUNDS" else 2
        for at, word in enumerate(words):
            if word[0] == "$" and (at >= first or word == "$") and word not in self.rows:
                return words[:at]
        return words

    def finish(self) -> None:
        if not self.columns:
            raise self.source.error("the model has no COLUMNS")
        if self.objective_name is not None and self.rows.pop(self.objective_name, None) != OBJECTIVE:
            raise self.source.error(f"OBJNAME names {quoted(self.objective_name)}, which is no N row")
        self._drop_repeats()
        self.constant = 0.0 - self.rhs.pop(OBJECTIVE, 0.0)
        self.row_lower, self.row_upper = (bound.tolist() for bound in row_bounds(*self.row_data()))
        names, note = list(self.columns), self.source.note
        if opened := [j for j, upper in self.upper.items() if upper < 0 and j not in self.lower]:
            self.lower |= dict.fromkeys(opened, -inf)
            note(
                f"a negative UP bound with no lower one, as on {quoted(names[opened[0]])}, makes the lower one −∞"
            )
        if binary := sorted(self.integers - self.bound_lines.keys()):
            self.upper |= dict.fromkeys(binary, 1.0)
            note(f"integer columns with no bounds, such as {quoted(names[binary[0]])}, lie between 0 and 1")
        if "N" in self.kinds:
            note(f"the objective is {quoted(self.objective_name or '')}; the other N rows constrain nothing")
        for remark in self._remarks.values():
            note(remark)

    def row_data(self) -> tuple[np.ndarray, Floats, Floats]:
        count = len(self.kinds)
        return np.array(self.kinds, str), filled(count, 0.0, self.rhs), filled(count, np.nan, self.ranges)

    def _nothing(self, words: list[str]) -> None:
        raise InputError(f"{quoted(words[0])} is no section of an MPS file, and is not inside one")

    def _sense(self, words: list[str]) -> None:
        if (maximise := _SENSES.get(words[0].upper())) is None:
            raise InputError(f"OBJSENSE must be MIN or MAX, not {quoted(words[0])}")
        self.maximise, self.has_sense = maximise, True

    def _objective(self, words: list[str]) -> None:
        if self.rows and words[0] != self.objective_name:
            raise InputError("OBJNAME must come before ROWS")
        self.objective_name = words[0]

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or (kind := words[0].upper()) not in ("N", "E", "L", "G"):
            raise InputError(f"a row is a type N, E, L or G and a name, unlike {quoted(' '.join(words))}")
        if (name := words[1]) in self.rows:
            raise InputError(f"row {quoted(name)} is declared twice")
        self.add_row(kind, name)

    def _entries(self, words: list[str]) -> None:
        if len(words) == 3 and words[1] not in self.rows and words[1].strip("'").upper() == "MARKER":
            if (marker := words[2].strip("'").upper()) not in ("INTORG", "INTEND"):
                raise InputError(f"the marker {quoted(marker)} is not supported")
            self.among_integers = marker == "INTORG"
            return
        if len(words) % 2 == 0 and self.last_column is not None and self._has_blank_name():
            words = [self.last_column, *words]
        column, self.last_column = self.column(words[0]), words[0]
        if self.among_integers:
            self.integers.add(column)
        for name, value in pairs(words[1:]):
            self.add_entry(known(self.rows, name, "row"), column, finite_number(value))
            self.entry_lines.append(self._line)

    def _has_blank_name(self) -> bool:
        return self._text.expandtabs()[:_NAME_FIELD_END].isspace()

    def _right_hand_side(self, words: list[str]) -> None:
        for row, value in self._row_values("RHS", words, self.rhs):
            kind = "E" if row == OBJECTIVE else self.kinds[row]
            if (value == inf and kind in "EG") or (value == -inf and kind in "EL"):
                raise InputError("a row cannot be required to be infinite")
            self.rhs[row] = value

    def _range(self, words: list[str]) -> None:
        for row, value in self._row_values("RANGES", words, self.ranges):
            if row != OBJECTIVE:
                self.ranges[row] = value

    def _row_values(self, section: str, words: list[str], given: dict[int, float]) -> list[tuple[int, float]]:
        has_set = len(words) % 2
        values = [
            (known(self.rows, name, "row"), extended_number(value)) for name, value in pairs(words[has_set:])
        ]
        if not self.is_first_set(section, words[0] if has_set else ""):
            return []
        for row, value in values:
            if row in given:
                self._remarks.setdefault("repeat", f"line {self._line} repeats a value, which counts once")
            if given.get(row, value) != value or dict(values)[row] != value:
                raise InputError(f"a row is given twice in {section}, with different values")
        return values

    def _bound(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in (*_BOUNDS_WITHOUT_VALUE, "LO", "UP", "FX", "LI", "UI") or not 2 <= len(words) <= 4:
            raise InputError(
                "a bound is a type (LO, UP, FX, FR, MI, PL, BV, LI or UI), a set, a column and a value"
            )
        if kind in _BOUNDS_WITHOUT_VALUE:
            has_set = len(words) == 4 or (
                len(words) == 3 and (words[2] in self.columns or words[1] not in self.columns)
            )
            lower, upper = _BOUNDS_WITHOUT_VALUE[kind]
        else:
            has_set, value = len(words) == 4, extended_number(words[-1])
            lower, upper = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        name = words[1 + has_set]
        if self.is_first_set("BOUNDS", words[1] if has_set else ""):
            if name not in self.columns:
                remark = f"column {quoted(name)} on line {self._line} is only in BOUNDS, so it has no cost or entries"
                self._remarks.setdefault("only in bounds", remark)
            column = self.column(name)
            self.set_bounds(column, self._line, lower, upper)
            if kind in ("BV", "LI", "UI"):
                self.integers.add(column)

    def _hessian(self, words: list[str]) -> None:
        column = known(self.columns, words[0], "column")
        for name, word in pairs(words[1:]):
            other, value = known(self.columns, name, "column"), finite_number(word)
            if other != column and value != 0:
                raise InputError(
                    f"the Hessian joins {quoted(words[0])} and {quoted(name)}, but must be diagonal"
                )
            if other == column and column in self.curvature:
                raise InputError(f"the Hessian's entry for {quoted(name)} is given twice")
            if other == column:
                self.curvature[column] = value

    def _drop_repeats(self) -> None:
        rows, columns, values = self.entries()
        places = columns * (len(self.kinds) + 1) + rows
        if np.diff(np.sort(places)).all():
            return
        order = np.argsort(places, kind="stable")
        is_repeat = np.diff(places[order]) == 0
        for at in np.sort(order[1:][is_repeat & (np.diff(values[order]) != 0)])[:1].tolist():
            row = [*self.rows, self.objective_name or ""][rows[at]]
            cause = (
                f"column {quoted(list(self.columns)[columns[at]])} has a second entry in row {quoted(row)}"
            )
            raise self.source.error(f"{cause}, with another value", self.entry_lines[at])
        repeats = order[1:][is_repeat]
        self._remarks["repeat"] = f"line {self.entry_lines[repeats.min()]} repeats a value, which counts once"
        self.entry_rows, self.entry_columns = (
            array("q", np.delete(it, repeats).tobytes()) for it in (rows, columns)
        )
        self.entry_values = array("d", np.delete(values, repeats).tobytes())


_READERS = {
    "NAME": MpsDraft._nothing,
    "OBJSENSE": MpsDraft._sense,
    "OBJSENS": MpsDraft._sense,
    "OBJNAME": MpsDraft._objective,
    "ROWS": MpsDraft._row,
    "LAZYCONS": MpsDraft._row,
    "COLUMNS": MpsDraft._entries,
    "RHS": MpsDraft._right_hand_side,
    "RANGES": MpsDraft._range,
    "BOUNDS": MpsDraft._bound,
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), MpsDraft._hessian),
}
