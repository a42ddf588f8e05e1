"""A text of numbers between blanks, read in order."""

import re
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from .encodings import quoted
from .files import FileError
from .source import Source

# Splitting a chunk at a time keeps the words, ten times the size of their numbers, from piling up.
_CHUNK_CHARACTERS = 2**20
_BLANK = re.compile(r"\s")
_LINE_END = re.compile(r"\n")


class NumberStream:
    """All the numbers of a file, parsed at once. Lines are worked out only for a message.

    A format that has words of its own passes `text` with those replaced, and its lines left in place.
    Minus infinity is never allowed.
    """

    def __init__(self, source: Source, text: str | None = None, *, allow_infinity: bool = False) -> None:
        self._allow_infinity = allow_infinity
        self._source = source
        self._text = source.text if text is None else text
        self._values = self._parse()
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._values) - self.position

    @property
    def ahead(self) -> Floats:
        """The numbers not yet taken."""
        return self._values[self.position :]

    def take(self, count: int, what: str) -> Floats:
        if count > self.remaining:
            cause = f"the file is cut off: it has {self.remaining:,} of the {count:,} {what}"
            raise self.error(cause, len(self._values) - 1)
        self.position += count
        return self._values[self.position - count : self.position]

    def take_amounts(self, count: int, what: str) -> Floats:
        """Like `take`, for numbers that must not be negative."""
        amounts = self.take(count, what)
        for index in np.flatnonzero(amounts < 0)[:1]:
            cause = f"{what} must not be negative, but one is {amounts[index]:g}"
            raise self.error(cause, self.position - count + int(index))
        return amounts

    def take_size(self, what: str) -> int:
        if not self.remaining:
            raise self.error(f"the file is cut off before the {what}", self.position - 1)
        size = float(self.take(1, what)[0])
        if size < 1 or not size.is_integer():
            raise self.error(f"the {what} is {size:g}: it must be a whole number from 1", self.position - 1)
        return int(size)

    def finish(self) -> None:
        if self.remaining:
            cause = f"there are more numbers than the sizes call for: {self.remaining:,} too many"
            raise self.error(cause, self.position)

    def error(self, cause: str, position: int) -> FileError:
        """A refusal at the line of the number at `position`."""
        for line, count in self.line_lengths():
            position -= count
            if position < 0:
                return self._source.error(cause, line)
        return self._source.error(cause)

    def line_lengths(self) -> Iterator[tuple[int, int]]:
        """Each line that is not blank, and how many numbers it holds."""
        for line, content in enumerate(self._text.split("\n"), start=1):
            if count := len(content.split()):
                yield line, count

    def _parse(self) -> Floats:
        parts = [np.empty(0)]
        for chunk in chunks(self._text, boundary=_BLANK):
            values = self._numbers(chunk)
            if values is None:
                index, word = next(
                    (index, word) for index, word in enumerate(chunk.split()) if self._numbers(word) is None
                )
                raise self.error(f"{quoted(word)} is not a finite number", sum(map(len, parts)) + index)
            parts.append(values)
        return np.concatenate(parts)

    def _numbers(self, text: str) -> Floats | None:
        values = as_numbers(text.split())
        if values is None:
            return None
        return values if (values > -np.inf if self._allow_infinity else np.isfinite(values)).all() else None


def chunks(text: str, start: int = 0, boundary: re.Pattern[str] = _LINE_END) -> Iterator[str]:
    """The text from `start` on, in pieces that each end at a boundary."""
    while start < len(text):
        found = boundary.search(text, start + _CHUNK_CHARACTERS)
        end = found.end() if found else len(text)
        yield text[start:end]
        start = end


def as_numbers(words: list[str]) -> Floats | None:
    """The words' values, which may be infinite; None if any is NaN or no number."""
    if "_" in "".join(words):  # Python alone takes 1_0 for ten
        return None
    try:
        values = np.array(words, dtype=np.float64)
    except ValueError:
        return None
    return None if np.isnan(values).any() else values
