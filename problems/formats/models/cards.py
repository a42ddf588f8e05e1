"""The lines of MPS and its relatives: headings, and data in free or fixed fields."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

from ...errors import InputError
from ..text.source import Source
from ..text.tokens import chunks

Parsed = TypeVar("Parsed")

_FIXED_FIELDS = (slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61))
_FIXED_GAPS = (
    slice(0, 1),
    slice(3, 4),
    slice(12, 14),
    slice(22, 24),
    slice(36, 39),
    slice(47, 49),
    slice(61, 71),
)


class Card(NamedTuple):
    is_heading: bool
    words: list[str]


class Cards:
    def __init__(self, source: Source, headings: Collection[str], *, fixed: bool) -> None:
        self.source, self.headings, self.fixed = source, headings, fixed
        self.line = 0

    def __iter__(self) -> Iterator[Card]:
        """The file must close with ENDATA. Text that follows it is skipped, unless a heading does."""
        is_ended, last = False, 0
        for chunk in chunks(self.source.text):
            for text in chunk.removesuffix("\n").split("\n"):
                self.line += 1
                words = text.split()
                if not words or (text[0] == "*" or words[0] == "*"):
                    continue
                last = self.line
                if (len(words) == 1 or text[0] > " ") and self._is_heading(words):
                    is_ended = words[0].upper() == "ENDATA"
                    if not is_ended:
                        yield Card(True, [words[0].upper(), *words[1:]])
                elif not is_ended:
                    yield Card(False, _fixed_words(text) if self.fixed and len(words) > 1 else words)
        if not is_ended:
            self.line = last
            raise InputError("the file is cut off: it ends without ENDATA")

    def _is_heading(self, words: list[str]) -> bool:
        """A free-format data line may begin in the first column, with a set named like its section."""
        word = words[0].upper()
        is_data = word in ("RHS", "RANGES", "BOUNDS") and len(words) > 2
        return (word in self.headings or word == "ENDATA") and not is_data


def parse_cards(source: Source, headings: Collection[str], parse: Callable[[Cards], Parsed]) -> Parsed:
    """Fields are split at blanks or, if that fails, by column. The attempt that got further explains a refusal."""
    failures: list[tuple[int, InputError]] = []
    for fixed in (False, True):
        cards = Cards(source, headings, fixed=fixed)
        try:
            return parse(cards)
        except InputError as error:
            failures.append((cards.line, error))
    line, error = max(failures, key=lambda failure: failure[0])
    raise source.error(str(error), line)


def pairs(words: list[str]) -> list[tuple[str, str]]:
    """One or two names, each with its value."""
    if len(words) not in (2, 4):
        raise InputError("the line has a field too few or too many")
    return list(zip(words[::2], words[1::2], strict=True))


def _fixed_words(text: str) -> list[str]:
    if any(text[gap].strip() for gap in _FIXED_GAPS):
        raise InputError("the fields are not in the columns of fixed MPS, which names with blanks need")
    return [word for field in _FIXED_FIELDS if (word := text[field].strip())]
