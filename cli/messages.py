"""Notices on standard error."""

import sys
from functools import cache


@cache
def announce_compiling() -> None:
    print("Compiling the solver; later runs reuse it.", file=sys.stderr)
