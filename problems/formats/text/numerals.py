"""How numbers are spelt: by people on the way in, and exactly on the way out."""

import re

_GROUPING_BLANKS = " \u00a0\u202f\u2009'’"
_CURRENCIES = "$€£¥₽₴₹"


def _spelling(decimal_mark: str, other_mark: str) -> re.Pattern[str]:
    group, mark = f"[{other_mark}{_GROUPING_BLANKS}]", f"[{decimal_mark}]"
    thousands = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    # "4." is a number, but "4," is a number and a separator.
    fraction = rf"{mark}\d*" if decimal_mark == "." else rf"{mark}\d+"
    digits = rf"(?:\d+|{thousands}|{lakhs})(?:{fraction})?|{mark}\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")
_FROM_POINT = str.maketrans("", "", "," + _GROUPING_BLANKS)
_FROM_COMMA = str.maketrans(",", ".", "." + _GROUPING_BLANKS)


def readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's value if the decimal mark is a point, and if it is a comma; None where it has none."""
    if cell.isdecimal():
        return float(cell), float(cell)
    cell = cell.replace("−", "-").strip(_CURRENCIES).strip()
    return (
        float(cell.translate(_FROM_POINT)) if _WITH_POINT.fullmatch(cell) else None,
        float(cell.translate(_FROM_COMMA)) if _WITH_COMMA.fullmatch(cell) else None,
    )


def is_number(cell: str) -> bool:
    return readings(cell) != (None, None)


def exact(value: float) -> str:
    """The shortest text that reads back as `value`; a whole number has no ".0"."""
    return repr(float(value)).removesuffix(".0")
