"""The files that a user's solver or generator was seen to read. A row stands only while they are as they were.

A file is named by a path: relative to the working directory if it was opened so, after `@` relative to the function's
own folder if it lies in that project, and else whole. `#2` is the file that word 2 of a command names.
"""

import os
import shutil
import stat
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...problems import InputError
from ...problems.formats.text.files import content_hash

Inputs = dict[str, str | None]
"""By name: the hash of the content, or None for a file that was looked for and absent."""
Stamp = tuple[int, int, int] | None

PROJECT_MARKS = (".git", "pyproject.toml")
# It matches no content.
CHANGED = "changed during the solve"
HASH_DIGITS = 16

_hashes: dict[str, tuple[Stamp, str]] = {}


def stamp_of(path: str) -> Stamp:
    """It changes with the content. None unless this is a regular file."""
    try:
        found = os.stat(path)  # noqa: PTH116 (this is on a solver's clock)
    except (OSError, ValueError):
        return None
    return (found.st_ctime_ns, found.st_size, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def hash_of(path: str) -> str | None:
    if (stamp := stamp_of(path)) is None:
        return None
    if _hashes.get(path, (None,))[0] != stamp:
        try:
            _hashes[path] = stamp, content_hash(path)[:HASH_DIGITS]
        except InputError:
            return None
    return _hashes[path][1]


def files_named(command: Sequence[str]) -> dict[str, str]:
    """The program, and what may be files among its arguments: a whole word, or what follows its `=`."""
    places = {f"#{at}": word if stamp_of(word) else word.partition("=")[2] for at, word in enumerate(command)}
    if command:
        places["#0"] = shutil.which(command[0]) or ""
    return {name: path for name, path in places.items() if path}


def repository_of(folder: Path) -> Path | None:
    above = (folder, *folder.parents)
    return next((top for top in above if any((top / mark).exists() for mark in PROJECT_MARKS)), None)


def home_of(target: str | None) -> Path | None:
    """The folder of a function that is named by its file."""
    file = Path((target or "").rpartition(":")[0])
    return file.parent if file.suffix == ".py" and file.is_absolute() else None


def name_of(path: str, home: Path | None) -> str:
    if not Path(path).is_absolute():
        return os.path.join(os.curdir, path)  # noqa: PTH118 (Path would drop the dot)
    if home and Path(path).is_relative_to(repository_of(home) or home):
        return f"@{os.path.relpath(path, home)}"
    return path


def have_changed(inputs: Mapping[str, str | None], target: str | None, command: Sequence[str] = ()) -> bool:
    home, named = home_of(target) or Path(), files_named(command)

    def path_of(name: str) -> str:
        return str(home / name[1:]) if name.startswith("@") else named.get(name, name)

    return any(hash_of(path_of(name)) != content for name, content in inputs.items())
