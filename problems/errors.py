"""The one exception that means "the input is wrong", and its spelling help."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show without a traceback."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The refusal of a misspelt name, with the nearest valid one."""
    choices = sorted(valid)
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    if choices:
        return InputError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}")
    return InputError(f"unknown {kind} {name!r}; there are none to set")
