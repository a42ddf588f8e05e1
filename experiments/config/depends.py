"""The files that an entry's patterns match, and what its `depends` names."""

import os
import re
from glob import glob
from pathlib import Path
from typing import Any

from ...problems import InputError
from ...problems.formats.text.files import content_hash
from ...registry.entries import Entry
from ..store.keys import digest
from .experiment import as_list

_VARIABLE = re.compile(r"(?:\$|env:)(\w+)|([A-Z_][A-Z0-9_]*)")


def matching_files(pattern: str) -> list[str]:
    path = Path(pattern).expanduser()
    found = [path] if path.is_file() else map(Path, sorted(glob(str(path), recursive=True)))  # noqa: PTH207
    files = [str(file.absolute()) for file in found if file.is_file()]
    if not files:
        raise InputError(f"no file matches {pattern!r}")
    return files


def take_depends(function: Entry, settings: dict[str, Any]) -> list[str]:
    """The hashes of what `depends` names, which is taken out of `settings` unless it is the function's own option."""
    return [] if "depends" in function.defaults else hashes_of(as_list(settings.pop("depends", [])))


def hashes_of(names: list[Any]) -> list[str]:
    hashes = []
    for name in map(str, names):
        if variable := variable_named(name):
            hashes.append(digest(variable, os.environ.get(variable)))
        else:
            hashes += map(content_hash, matching_files(name))
    return hashes


def variable_named(name: str) -> str | None:
    """`$NAME` or `env:NAME`; or a bare name in capitals, if it is set and no file has it."""
    if not (match := _VARIABLE.fullmatch(name)):
        return None
    return match[1] or (name if name in os.environ and not Path(name).is_file() else None)
