"""Checking an output file before a long computation, not after it."""

from pathlib import Path

from ..problems import InputError


def check_destination(out: Path, inputs: list[Path]) -> None:
    if not out.parent.is_dir():
        raise InputError(f"{out}: cannot write: there is no directory {out.parent}")
    if out.is_dir():
        raise InputError(f"{out}: cannot write: it is a directory")
    if out.exists() and any(file.exists() and out.samefile(file) for file in inputs):
        raise InputError(f"{out}: --out would overwrite the instance; choose another file")
