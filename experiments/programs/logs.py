"""From a program's log to columns, by the patterns under `parse`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import isfinite
from typing import Any

from ...algos.interface import Answer
from ...problems import InputError

Patterns = dict[str, str] | None
UNMATCHED = "nothing in the log matches the pattern for "
# These are measures, so text or a negative number is no match.
_MEASURES = ("iterations", "reported_seconds")


def check_patterns(patterns: Patterns) -> None:
    for name, pattern in (patterns or {}).items():
        try:
            groups = re.compile(pattern).groups
        except (re.error, TypeError) as error:
            raise InputError(f"the pattern for {name} is no regular expression: {error}") from None
        if groups != 1:
            raise InputError(
                f"the pattern for {name} needs one group in brackets, around the value, but has {groups}"
            )


def parsed_names(options: Mapping[str, Any]) -> list[str]:
    return list(patterns) if isinstance(patterns := options.get("parse"), dict) else []


def with_parsed(answer: Answer, log: str, patterns: Patterns, *, is_optional: bool = False) -> Answer:
    """The last match of each pattern counts."""
    found = {
        name: _value(name, re.findall(pattern, log, re.MULTILINE))
        for name, pattern in (patterns or {}).items()
    }
    values = {name: value for name, value in found.items() if value is not None}
    notes = () if is_optional else tuple(UNMATCHED + name for name in found if name not in values)
    iterations = int(values.pop("iterations", answer.iterations))
    return replace(answer, iterations=iterations, details=answer.details | values, notes=answer.notes + notes)


def _value(name: str, matches: list[str]) -> Any:
    if not matches:
        return None
    # Thousands may be set apart, and Fortran writes D for the exponent.
    text = matches[-1].replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", matches[-1]) else matches[-1]
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            number = kind(text.upper().replace("D", "E"))
            return number if isfinite(number) and (number >= 0 or name not in _MEASURES) else None
    return None if name in _MEASURES else text[:200]
