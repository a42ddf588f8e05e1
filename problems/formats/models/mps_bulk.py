"""Taking many regular lines of MPS at once. Anything unusual is declined untouched, and then read line by line."""

from typing import NamedTuple

import numpy as np

from ...arrays import INFINITE_FROM, Floats, Integers
from .draft import OBJECTIVE
from .mps_sections import MpsSections

_MARKER, _MARKERS = "'MARKER'", {"'INTORG'": True, "'INTEND'": False}
# A bound type's number of fields, and what it sets below and above: NaN for its value, and None for nothing.
_BOUND_TYPES = {
    "UP": (4, None, np.nan),
    "LO": (4, np.nan, None),
    "FX": (4, np.nan, np.nan),
    "FR": (3, -np.inf, np.inf),
    "MI": (3, -np.inf, None),
    "PL": (3, None, np.inf),
    "BV": (3, 0.0, 1.0),
}


class Lines(NamedTuple):
    words: np.ndarray
    starts: Integers
    """Of each line that is not blank, among the words."""
    lengths: Integers
    numbers: Integers
    """In the file."""


def take_in_bulk(draft: MpsSections, section: str, text: str, first_line: int) -> bool:
    """`text` is whole lines, none of which begins in the first column."""
    if section not in _TAKERS or not text.isascii() or "$" in text:
        return False
    codes = np.frombuffer(text.encode(), np.uint8)
    is_blank = codes <= ord(" ")
    word_starts = np.flatnonzero(is_blank[:-1] > is_blank[1:])
    ends = np.searchsorted(word_starts, np.append(np.flatnonzero(codes == ord("\n")), codes.size))
    lengths = np.diff(ends, prepend=0)
    filled = np.flatnonzero(lengths)
    starts = (ends - lengths)[filled]
    if not filled.size or (codes[word_starts[starts] + 1] == ord("*")).any():
        return False
    words = np.fromiter(text.split(), object, word_starts.size)
    try:
        return _TAKERS[section](draft, Lines(words, starts, lengths[filled], first_line + filled))
    except (KeyError, ValueError):
        return False


def _take_rows(draft: MpsSections, lines: Lines) -> bool:
    kinds, names = lines.words[0::2].tolist(), lines.words[1::2].tolist()
    if (lines.lengths != 2).any() or not set(kinds) <= {"N", "E", "L", "G"} or kinds.count("N") > 1:
        return False
    if len(set(names)) < len(names) or not draft.rows.keys().isdisjoint(names):
        return False
    at = kinds.index("N") if "N" in kinds else len(kinds)
    for part in (slice(0, at), slice(at + 1, None)):
        draft.rows.update(zip(names[part], range(len(draft.kinds), 2**62), strict=False))
        draft.kinds += kinds[part]
        if part.start == 0 and at < len(kinds):
            draft.add_row("N", names[at])
    return True


def _take_entries(draft: MpsSections, lines: Lines) -> bool:
    words, starts, lengths, numbers = lines
    if not ((lengths == 3) | (lengths == 5)).all() or _MARKER in draft.rows:
        return False
    is_marker = words[starts + 1] == _MARKER
    states = np.array([draft.among_integers, *map(_MARKERS.__getitem__, words[starts[is_marker] + 2])])
    if (lengths[is_marker] != 3).any() or is_marker.all():
        return False
    is_integer = states[is_marker.cumsum()][~is_marker]
    lines = Lines(words, *(part[~is_marker] for part in (starts, lengths, numbers)))
    of_line, rows, values = _pairs(draft, lines)
    if not (np.abs(values) < INFINITE_FROM).all():
        return False
    names = words[lines.starts]
    is_new = np.append(True, names[1:] != names[:-1])
    known, runs = draft.columns, names[is_new].tolist()
    columns = np.array([known.setdefault(name, len(known)) for name in runs], np.int64)[is_new.cumsum() - 1]
    draft.integers.update(columns[is_integer].tolist())
    draft.among_integers, draft.last_column = bool(states[-1]), runs[-1]
    draft.entry_rows.frombytes(rows.tobytes())
    draft.entry_columns.frombytes(columns[of_line].tobytes())
    draft.entry_values.frombytes(values.tobytes())
    draft.entry_lines.frombytes(lines.numbers[of_line].tobytes())
    return True


def _take_right_hand_sides(draft: MpsSections, lines: Lines) -> bool:
    if not ((lines.lengths == 3) | (lines.lengths == 5)).all():
        return False
    _, rows, values = _pairs(draft, lines)
    given = dict(zip(rows.tolist(), values.tolist(), strict=True))
    is_plain = (np.abs(values) < INFINITE_FROM).all() and len(given) == rows.size and OBJECTIVE not in given
    if not (
        is_plain
        and draft.rhs.keys().isdisjoint(given)
        and _is_one_set(draft, "RHS", lines.words[lines.starts])
    ):
        return False
    draft.rhs |= given
    return True


def _take_bounds(draft: MpsSections, lines: Lines) -> bool:
    words, starts, lengths, numbers = lines
    kinds = np.fromiter(
        map(dict(zip(_BOUND_TYPES, range(7), strict=True)).__getitem__, words[starts]), np.int64
    )
    fields, *sides = zip(*_BOUND_TYPES.values(), strict=True)
    if (lengths != np.take(fields, kinds)).any():
        return False
    columns, values = _places(draft.columns, words[starts + 2]), np.zeros(kinds.size)
    values[lengths == 4] = _numbers(words[starts[lengths == 4] + 3])
    if not ((np.abs(values) < INFINITE_FROM).all() and _is_one_set(draft, "BOUNDS", words[starts + 1])):
        return False
    for bounds, side in zip((draft.lower, draft.upper), sides, strict=True):
        is_set, constants = (
            np.array([it is not None for it in side])[kinds],
            np.array(side, np.float64)[kinds],
        )
        bounds.update(
            zip(
                columns[is_set].tolist(),
                np.where(np.isnan(constants), values, constants)[is_set].tolist(),
                strict=True,
            )
        )
    draft.bound_lines.update(zip(columns.tolist(), numbers.tolist(), strict=True))
    draft.integers.update(columns[kinds == list(_BOUND_TYPES).index("BV")].tolist())
    return True


def _is_one_set(draft: MpsSections, section: str, names: np.ndarray) -> bool:
    is_first = bool((names == draft.set_names.get(section, names[0])).all())
    return is_first and draft.is_first_set(section, names[0])


def _pairs(draft: MpsSections, lines: Lines) -> tuple[Integers, Integers, Floats]:
    """For each row and value after a line's first word: that line, the row and the value."""
    counts = lines.lengths // 2
    of_line = np.arange(counts.size).repeat(counts)
    places = lines.starts[of_line] + 1 + 2 * (np.arange(of_line.size) - (counts.cumsum() - counts)[of_line])
    return of_line, _places(draft.rows, lines.words[places]), _numbers(lines.words[places + 1])


def _places(numbers: dict[str, int], names: np.ndarray) -> Integers:
    return np.fromiter(map(numbers.__getitem__, names.tolist()), np.int64, names.size)


def _numbers(words: np.ndarray) -> Floats:
    listed = words.tolist()
    if "_" in "".join(listed):
        raise ValueError
    return np.fromiter(map(float, listed), np.float64, words.size)


_TAKERS = {
    "ROWS": _take_rows,
    "COLUMNS": _take_entries,
    "RHS": _take_right_hand_sides,
    "BOUNDS": _take_bounds,
}
