"""Limits that all generators share."""

from typing import Annotated

from ..problems import InputError
from ..problems.options import Range

MOST_ENTRIES = 10**9

Seed = Annotated[int, Range(lambda value: 0 <= value < 2**32, "from 0 to 2³² − 1")]


def within_limit(rows: int, columns: int = 1) -> tuple[int, int]:
    """The shape of a table, refused before it is allocated if it is absurdly large."""
    if rows * columns > MOST_ENTRIES:
        raise InputError(f"{rows * columns:,} entries is above the limit of {MOST_ENTRIES:,}")
    return rows, columns
