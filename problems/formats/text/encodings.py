"""From bytes to text, whichever way an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata

from ...errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\v\f\r"]
_HIGH_LETTERS = re.compile(rb"[\xc0-\xff]+")
_SAMPLE_BYTES = 4096


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, with every line ended by a line feed, and the code page if one had to be guessed."""
    text, guess = _characters(data)
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if any(control in text for control in _CONTROLS):
        raise InputError("it holds binary data, not text in a known format")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guess


def quoted(word: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(word if len(word) <= 40 else word[:37] + "...")


def tidy_name(cell: str) -> str:
    """Names that look the same become the same: single spaces, and accents composed."""
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def _characters(data: bytes) -> tuple[str, str | None]:
    if encoding := _evident_encoding(data):
        try:
            return data.decode(encoding), None
        except UnicodeDecodeError as error:
            raise InputError(f"the {encoding} text is cut off or damaged at byte {error.start}") from None
    try:
        return data.decode("UTF-8"), None
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data" and not data[: error.start].isascii():
            raise InputError("the text is cut off in the middle of a character") from None
    code_page = _likelier_code_page(data)
    return data.decode(code_page, errors="replace"), code_page


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 10 + 4 * min(even, odd):
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _likelier_code_page(data: bytes) -> str:
    """Cyrillic letters make whole words, whereas accented ones sit among plain Latin letters."""
    cyrillic = western = 0
    for run in _HIGH_LETTERS.finditer(data):
        start, end = run.span()
        if end - start < 3 and (data[start - 1 : start].isalpha() or data[end : end + 1].isalpha()):
            western += end - start
        else:
            cyrillic += end - start
    return "Windows-1251" if cyrillic > western else "Windows-1252"
