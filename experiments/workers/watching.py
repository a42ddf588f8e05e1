"""Seeing which files a user's function opens and which programs it starts, through Python's audit events.

What native code opens by itself raises no event.
"""

import os
import shlex
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from typing import Any

from ...algos.runtime.kernel_cache import cache_folder
from ...registry.plugins import INSTALLED, OURS, SNAPSHOT_SUFFIX
from ..store.inputs import CHANGED, Inputs, Stamp, files_named, hash_of, home_of, name_of, stamp_of

# What a solve reads it may keep for later ones. So earlier solves' files count too, as long as they are this few.
MOST_REMEMBERED = 50
# A file system's clock may lag by this much.
CLOCK_SLACK_NANOSECONDS = 20_000_000
_WRITING = os.O_WRONLY | os.O_RDWR

_active: list["Watch"] = []


class Watch:
    """For one function, over the life of a worker."""

    def __init__(self, target: str) -> None:
        self._home, self._remembered = home_of(target), Inputs()
        self._outputs: set[str] = set()
        self._opened: dict[str, Stamp] = {}
        self._given: dict[str, Stamp] = {}
        """What programs were given, which they may as well write as read."""
        self._first_program_at: int | None = None

    @contextmanager
    def watching(self) -> Iterator[None]:
        _install_hook()
        _active.append(self)
        try:
            yield
        finally:
            _active.pop()

    def inputs(self) -> Inputs:
        """Those so far. It must not be called while watching."""
        found = Inputs()
        for path, stamp in (self._given | self._opened).items():
            now = stamp_of(path)
            is_made = now and self._first_program_at and now[0] > self._first_program_at
            if is_made or (now != stamp and (now is None or path in self._given)):
                self._outputs.add(os.path.abspath(path))  # noqa: PTH100
            elif not os.path.isdir(path):  # noqa: PTH112
                found[path] = hash_of(path) if now == stamp else CHANGED
        self._opened, self._given, self._first_program_at = {}, {}, None
        found = {
            path: content
            for path, content in (self._remembered | found).items()
            if os.path.abspath(path) not in self._outputs  # noqa: PTH100
        }
        if len(found) <= MOST_REMEMBERED or not self._remembered:
            self._remembered = found
        return {name_of(path, self._home): content for path, content in found.items()}

    def note_file(self, file: Any, is_written: bool) -> None:
        if path := _users_path(file):
            if is_written:
                self._outputs.add(os.path.abspath(path))  # noqa: PTH100
            elif path not in self._opened:
                self._opened[path] = stamp_of(path)

    def note_command(self, command: Sequence[Any], folder: Any = None) -> None:
        self._first_program_at = self._first_program_at or time.time_ns() - CLOCK_SLACK_NANOSECONDS
        words = list(map(os.fsdecode, command))
        commands = [words]
        if "-c" in words[:-1]:
            with suppress(ValueError):
                commands += [shlex.split(line) for line in _shell_lines(words[words.index("-c") + 1])]
        for each in commands:
            if folder is not None:
                each = [*each, *(os.path.join(os.fsdecode(folder), word) for word in each)]  # noqa: PTH118
            for file in files_named(each).values():
                if (path := _users_path(file)) and (stamp := stamp_of(path)):
                    self._given.setdefault(path, stamp)


def command_inputs(command: Sequence[str], before: dict[str, Stamp]) -> Inputs:
    """Of an outside program. A file that changed while it ran is its output."""
    files = files_named(command)
    return {
        name: hash_of(path) for name, path in files.items() if stamp_of(path) == before.get(name) is not None
    }


def command_stamps(command: Sequence[str]) -> dict[str, Stamp]:
    return {name: stamp_of(path) for name, path in files_named(command).items()}


def _shell_lines(script: str) -> list[str]:
    return script.translate(str.maketrans(";|&", "\n\n\n")).splitlines()


def _users_path(file: Any) -> str | None:
    if not isinstance(file, str | bytes | os.PathLike):
        return None
    path = os.fsdecode(file)
    if path.endswith(".pyc"):
        with suppress(ValueError):
            path = source_from_cache(path)
    is_foreign = (
        path.startswith(_foreign_folders()) or "__pycache__" in path or path in (sys.executable, *sys.path)
    )
    is_snapshot = path.endswith(SNAPSHOT_SUFFIX) and f"{os.sep}functions{os.sep}" in path
    return None if is_foreign or is_snapshot else path


@cache
def _foreign_folders() -> tuple[str, ...]:
    return tuple(
        f"{folder}{os.sep}" for folder in (*INSTALLED, *OURS, cache_folder(), "/proc", "/sys", "/dev", "/etc")
    )


@cache
def _install_hook() -> None:
    """It cannot be removed, so it is added only once a user's function runs."""
    _foreign_folders()
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _active:
        return
    if event == "open":
        _active[-1].note_file(arguments[0], bool(arguments[2] & _WRITING))
    elif event in ("ctypes.dlopen", "sqlite3.connect") and stamp_of(str(arguments[0])):
        _active[-1].note_file(arguments[0], False)
    elif event == "subprocess.Popen":
        _active[-1].note_command([arguments[0], *arguments[1][1:]], arguments[2])
    elif event in ("os.posix_spawn", "os.exec"):
        _active[-1].note_command([arguments[0], *arguments[1][1:]])
    elif event == "os.system":
        _active[-1].note_command(["sh", "-c", arguments[0]])
