"""Numbers and labels as a report prints them."""

from math import floor, isfinite, log10
from typing import Any

import pandas as pd

MISSING = "–"

_UNITS = {
    "seconds": "time (s)",
    "checked_seconds": "time with verification (s)",
    "seconds_per_iteration": "time for an iteration (s)",
    "megabytes": "memory (MB)",
    "speedup": "speed-up",
    "error": "relative error",
}


def significant(value: float, digits: int = 3) -> str:
    """So many significant digits, with an exponent only where plain digits would be hard to read."""
    if not isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{max(digits - 2, 1)}e}"
    return f"{value:.{max(digits - 1 - floor(log10(abs(float(f'{value:.{digits}g}')))), 0)}f}"


def count_or_significant(value: float) -> str:
    return (
        f"{value:.0f}"
        if isfinite(value) and value == round(value) and abs(value) < 1e7
        else significant(value)
    )


def setting(value: Any) -> str:
    """The value of a parameter or an option."""
    if not isinstance(value, list | dict) and pd.isna(value):
        return "default"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def with_unit(measure: str) -> str:
    return _UNITS.get(measure, measure.replace("_", " "))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
