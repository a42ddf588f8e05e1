"""Rows that cluster jobs write, each to a store of its own, and their way into the run's one store."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from enum import StrEnum, auto
from pathlib import Path
from typing import Any

from ...problems import InputError
from ...problems.formats.text.files import write_atomically
from ..store.directory import RESULTS, Store, read_new_rows, read_rows
from ..store.evidence import Evidence
from ..store.rows import Row

SHARDS = "shards"
# Beside its rows, a shard holds its solves and a note of the job that was given them.
JOBS, SUBMITTED = "jobs.pickle", "submitted.json"
NOTE_VERSION = 1
# How long a shared file system may take to show a new file. NFS caches a folder for up to a minute.
LATE_SECONDS = 90.0


class Ending(StrEnum):
    DONE = auto()
    STOPPED = auto()
    OUT_OF_TIME = auto()
    FAILED = auto()


def finish_mark(shard: Path, array_id: str) -> Path:
    """The note that a job writes last: how it ended, and how many bytes of rows the shard has."""
    return shard / f"finished-{array_id}.json"


def write_note(path: Path, **fields: Any) -> None:
    write_atomically(path, json.dumps({**fields, "format_version": NOTE_VERSION}).encode())


def read_note(path: Path) -> dict[str, Any] | None:
    """None until it can be seen whole."""
    try:
        note = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(note, dict) or note.get("format_version") != NOTE_VERSION:
        raise InputError(f"{path}: its format version is unknown to this structlp; upgrade it")
    return note


class Shards:
    def __init__(self, store: Store) -> None:
        self.store, self.folder = store, store.directory.resolve() / SHARDS
        self._read_up_to: dict[Path, int] = {}
        self._stored = (
            {_identity(row) for row in read_rows(store.directory, without=("trace", "point"))}
            if self.folder.exists()
            else set()
        )

    def __iter__(self) -> Iterator[Path]:
        return iter(sorted(path for path in self.folder.glob("*") if path.is_dir()))

    def merge(self) -> Iterator[Row]:
        """Append the rows that are new, once each, however often this is cut short."""
        for shard in self:
            try:
                rows, end = read_new_rows(shard / RESULTS, self._read_up_to.get(shard, 0))
            except OSError:
                continue  # not written yet, or not yet to be seen from here
            evidence = Evidence(shard) if rows else self.store.evidence
            for row in rows:
                answers = list(filter(None, [row.get("evidence"), *row.get("incumbent_evidence", ())]))
                if not all(name in evidence for name in answers):
                    break  # not yet to be seen either
                if _identity(row) not in self._stored:
                    names = [
                        name for name in (*answers, row.get("instance_evidence")) if name and name in evidence
                    ]
                    self.store.append(row, {name: evidence.deflated(name) for name in names})
                    self._stored.add(_identity(row))
                    yield row
            else:
                self._read_up_to[shard] = end

    def has_merged(self, shard: Path, size: int) -> bool:
        return self._read_up_to.get(shard, 0) >= size

    def remove(self, shard: Path) -> None:
        self.store.flush()
        self._read_up_to.pop(shard, None)
        shutil.rmtree(shard, ignore_errors=True)
        with suppress(OSError):
            self.folder.rmdir()


def _identity(row: Row) -> tuple[object, ...]:
    """A solve may have been run again, and then both rows are stored."""
    return row["key"], row.get("finished"), row["seconds"]
