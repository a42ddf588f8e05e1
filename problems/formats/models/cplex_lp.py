"""Reading the CPLEX LP format."""

import re
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ...errors import InputError
from ..text.encodings import quoted
from ..text.source import Source
from .draft import OBJECTIVE, Draft, extended_number, finite_number

_SECTIONS = {
    "minimise": r"min(?:imi[sz]e|imum)?",
    "maximise": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject[ \t]+to|such[ \t]+that|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "integers": r"generals?|gen|integers?",
    "binaries": r"binary|binaries|bin",
    "semi": r"semi-continuous|semis?",
    "unsupported": r"sos|lazy[ \t]+constraints|user[ \t]+cuts",
    "end": r"end",
}
_HEADING = re.compile(
    r"[ \t]*(?:"
    + "|".join(f"(?P<{name}>{words})" for name, words in _SECTIONS.items())
    + r")(?:[ \t]*:[ \t]*$|(?!\S)(?![ \t]*[:<>=]))",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<sense>[<>]=?|=[<>=]?)|(?P<sign>[+-])"
    r"|(?P<label>[^\s:<>=+\-]++)[ \t]*:|(?P<name>[^\s:<>=+\-*^\[][^\s:<>=+\-*^]*)|(?P<other>\S)"
)
_BLOCK_COMMENT = re.compile(r"\\\*[^\\]*\*\\")
_OPENING = re.compile(r"(\s|\\.*)*+(min|max)(imi[sz]e|imum)?(?![^\s:])(?![ \t]*[,;\t])", re.IGNORECASE)
_INFINITIES = ("inf", "infinity")


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def recognise(source: Source) -> bool:
    return _OPENING.match(_without_block_comments(source.text[: 2**16])) is not None


def parse(source: Source) -> Draft:
    parser = _Parser(source)
    try:
        parser.read()
    except InputError as error:
        raise source.error(str(error), parser.line) from None
    if not parser.draft.columns:
        raise source.error("the model has no variables")
    return parser.draft


def _without_block_comments(text: str) -> str:
    return _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)


def _tokens(text: str) -> Iterator[Token]:
    last = 1
    for number, line in enumerate(_without_block_comments(text).split("\n"), 1):
        line = line.partition("\\")[0]
        last = number if line.strip() else last
        if heading := _HEADING.match(line):
            yield Token("heading", str(heading.lastgroup), number)
        for token in _TOKEN.finditer(line, heading.end() if heading else 0):
            yield Token(str(token.lastgroup), token[str(token.lastgroup)], number)
    while True:
        yield Token("heading", "", last)


class _Parser:
    def __init__(self, source: Source) -> None:
        self.draft, self._tokens = Draft(source), _tokens(source.text)
        self.next = next(self._tokens)
        self.line = self.next.line

    def read(self) -> None:
        readers = {
            "rows": self._row,
            "bounds": self._bound,
            "integers": self._integer,
            "binaries": self._binary,
        }
        if (section := self._take("heading", "Minimize or Maximize")) not in ("minimise", "maximise"):
            raise InputError("the model must begin with Minimize or Maximize")
        self.draft.maximise = section == "maximise"
        self._skip("label")
        self.draft.constant = self._expression(OBJECTIVE)
        while (section := self._take("heading", "+, - or a new section")) != "end":
            if not section:
                raise InputError("the file is cut off: it ends without End")
            while self.next.kind != "heading":
                if section not in readers:
                    raise InputError(
                        "this section is not supported: only one objective and linear constraints are"
                    )
                readers[section]()

    def _row(self) -> None:
        draft = self.draft
        row, name = len(draft.row_lower), self._skip("label")
        if name in draft.rows:
            raise InputError(f"row {quoted(name)} is declared twice")
        entries, bounds = len(draft.entry_rows), {"<": inf, ">": -inf}
        constant = self._expression(row)
        sense = self._sense()
        if len(draft.entry_rows) == entries:
            # It began with a bound, as in `1 <= x + y <= 2`.
            first, constant = constant, self._expression(row)
            bounds |= dict.fromkeys({"<": ">", ">": "<", "=": "<>"}[sense], first)
            sense = self._sense() if self.next.kind == "sense" else ""
        if sense:
            bounds |= dict.fromkeys("<>" if sense == "=" else sense, self._value())
        if not (
            bounds[">"] <= bounds["<"] and bounds[">"] < inf and bounds["<"] > -inf and abs(constant) < inf
        ):
            raise InputError("the row's lower bound is above its upper bound, or infinite")
        while not name or name in draft.rows:
            name = f"{name}_" if name else f"R{row + 1}"
        draft.rows[name] = row
        draft.row_lower.append(bounds[">"] - constant)
        draft.row_upper.append(bounds["<"] - constant)

    def _expression(self, row: int) -> float:
        """Enter the terms in `row`, and return the constant among them."""
        constant, is_first = 0.0, True
        while self.next.kind == "sign" or (is_first and self.next.kind not in ("heading", "sense")):
            factor, is_first = self._signs(), False
            if self.next.text == "[":
                raise InputError("quadratic terms are not read from LP files: save the model as QPS")
            if self.next.kind == "name" and self.next.text.lower() in _INFINITIES and row != OBJECTIVE:
                constant += factor * self._value()
            elif number := self._skip("number"):
                if self.next.text == "*":
                    self._skip("other")
                if self.next.kind == "name":
                    self._term(row, factor * finite_number(number))
                else:
                    constant += factor * extended_number(number)
            else:
                self._term(row, factor)
        return constant

    def _term(self, row: int, coefficient: float) -> None:
        name = self._take("name", "a variable")
        if name.lower() in ("nan", *_INFINITIES):
            raise InputError(f"{quoted(name)} is not a finite number")
        if name[0] == "," or name[0] == ".":
            raise InputError(
                f"{quoted(name)} is not part of a number, nor a name; the decimal mark is a point"
            )
        self.draft.add_entry(row, self.draft.column(name), coefficient)

    def _bound(self) -> None:
        limits: list[tuple[str, float]] = []
        if self.next.kind != "name" or self.next.text.lower() in _INFINITIES:
            value = self._value()
            limits.append(({"<": ">", ">": "<", "=": "="}[self._sense()], value))
        column = self.draft.column(self._take("name", "a variable"))
        if self.next.text.lower() == "free":
            self._skip("name")
            limits += [(">", -inf), ("<", inf)]
        elif self.next.kind == "sense" or not limits:
            limits.append((self._sense(), self._value()))
        for sense, value in limits:
            self.draft.set_bounds(
                column, self.line, None if sense == "<" else value, None if sense == ">" else value
            )

    def _integer(self) -> int:
        column = self.draft.column(self._take("name", "a variable"))
        self.draft.integers.add(column)
        return column

    def _binary(self) -> None:
        draft, column = self.draft, self._integer()
        draft.set_bounds(
            column, self.line, max(draft.lower.get(column, 0.0), 0.0), min(draft.upper.get(column, 1.0), 1.0)
        )

    def _sense(self) -> str:
        return self._take("sense", "+, -, <=, >= or =").strip("=") or "="

    def _value(self) -> float:
        sign, is_infinite = self._signs(), self.next.text.lower() in _INFINITIES
        value = sign * extended_number(self._take("name" if is_infinite else "number", "a number"))
        if self.next.kind == "name" and self.next.line == self.line:
            raise InputError(f"a right-hand side must be one number, but {quoted(self.next.text)} follows it")
        return value

    def _signs(self) -> float:
        sign = 1.0
        while text := self._skip("sign"):
            sign = -sign if text == "-" else sign
        return sign

    def _skip(self, kind: str) -> str:
        return self._take(kind, "") if self.next.kind == kind else ""

    def _take(self, kind: str, wanted: str) -> str:
        token = self.next
        if token.kind != kind:
            self.line = self.line if token.kind in ("heading", "label") else token.line
            raise InputError(
                f"expected {wanted}, but found {quoted(token.text)}" if token.text else "the file is cut off"
            )
        self.line, self.next = token.line, next(self._tokens)
        return token.text
