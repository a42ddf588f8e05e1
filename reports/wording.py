"""Numbers as a report prints them."""

from math import isfinite

import numpy as np

MISSING = "–"


def significant(value: float, digits: int = 3) -> str:
    """So many significant digits, with an exponent only where plain digits would be hard to read."""
    if not isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits - 2}e}"
    magnitude = int(np.floor(np.log10(abs(float(f"{value:.{digits}g}")))))
    return f"{value:,.{max(digits - 1 - magnitude, 0)}f}"
