"""Reading an instance's files as a config or a row asks: relaxed, as an integer model, or by a user's reader."""

from collections.abc import Sequence
from pathlib import Path

from ...problems import InputError, IntegerProblem, OwnProblem, Problem, read
from ...registry.entries import entry
from .keys import code_fingerprint

# A fingerprint has the hash of a reader's code after this, and that of the files before it.
READER_MARK = "+"


def read_instance(
    files: Sequence[str | Path], format: str | None, reader: str | None, *, relax: bool, integer: bool
) -> Problem:
    if relax and integer:
        raise InputError("give either relax or integer, not both")
    problem = _by_reader(reader, files) if reader else read(*files, format=format, integer=integer)
    return problem.relaxation() if relax and isinstance(problem, IntegerProblem) else problem


def reader_fingerprint(reader: str | None) -> str:
    """It covers the family's checker, which the reader's module defines or imports."""
    return READER_MARK + code_fingerprint(entry("generator", reader)) if reader else ""


def _by_reader(reader: str, files: Sequence[str | Path]) -> Problem:
    function = entry("generator", reader).function
    if isinstance(function, type) and issubclass(function, OwnProblem):
        function = getattr(function, "read", function)
    try:
        problem = function(*map(Path, files))
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"{files[0]}: the reader failed: {type(error).__name__}: {error}") from None
    if not isinstance(problem, Problem):
        raise InputError(f"{files[0]}: the reader returned a {type(problem).__name__}, not a problem")
    return problem
