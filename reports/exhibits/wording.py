"""Numbers and labels as a report prints them."""

from math import floor, isfinite, log10
from typing import Any

import numpy as np
import pandas as pd

MISSING = "–"

_UNITS = {
    "seconds": "time (s)",
    "checked_seconds": "time with verification (s)",
    "seconds_per_iteration": "time for an iteration (s)",
    "cpu_seconds": "processor time (s)",
    "reported_seconds": "self-reported time (s)",
    "primal_integral": "primal integral (s)",
    "time_to_target": "time to target (s)",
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
    if not 1e-4 <= abs(value) < max(1e7, 10.0**digits):
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - floor(log10(abs(float(f'{value:.{digits}g}')))), 0)}f}"


def count_or_significant(value: float) -> str:
    return (
        f"{value:.0f}"
        if isfinite(value) and value == round(value) and abs(value) < 1e7
        else significant(value)
    )


def column_text(values: pd.Series, digits: int | None, decimals: int | None, *, counts: bool) -> pd.Series:
    """Figures that are read together. Counts are all whole, or all have one decimal."""
    finite = values[np.isfinite(values)]
    if counts and digits is None and decimals is None and (finite.abs() < 1e15).all():
        decimals = int(((finite - finite.round()).abs() > 1e-9 * finite.abs()).any())
    texts = [
        significant(value, digits or 3)
        if decimals is None or not isfinite(value)
        else f"{value:z.{decimals}f}"
        for value in values.tolist()
    ]
    return pd.Series(texts, values.index, object)


def unrounded(value: float) -> str:
    return repr(float(value)).removesuffix(".0") if isfinite(value) else MISSING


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
