"""The instance of a stored row. Of a user's code, only a reader or an own family is run, and never for a bundle."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

from ...generators import generate
from ...problems import InputError, Problem, read
from ...registry.entries import names
from ...registry.plugins import SNAPSHOT_SUFFIX, is_users
from ..config.locations import PROJECT
from ..store.archive import INSTANCE_FOLDER, MANIFEST
from ..store.directory import read_config, require_known_version
from ..store.evidence import Evidence
from ..store.keys import files_fingerprint
from ..store.reading import READER_MARK, read_instance
from ..store.rows import Row
from ..suites.catalogue import Member, suites
from ..suites.fetching import cached_files


class NotKept(InputError):
    """The instance was not stored, so the row has no complete evidence. That is no fault in the row."""


class Instances(Protocol):
    def problem_of(self, row: Row) -> Problem:
        """Raises InputError, with a reason that follows the row's name."""
        ...


class RunInstances:
    def __init__(self, directory: Path, evidence: Evidence) -> None:
        self.evidence = evidence
        projects = (directory / str(it[PROJECT]) for it in read_config(directory) if PROJECT in it)
        self._roots = list(dict.fromkeys([*projects, Path.cwd(), directory]))

    def problem_of(self, row: Row) -> Problem:
        if row.get("files"):
            return _read(row, self.files_of(row))
        if row.get("is_own_family") and (target := row.get("generator_target")):
            return generate(_of_users_file(target), row["seed"] or 0, **row["params"])
        if not row.get("generator_target") and (generator := row.get("generator")) in names("generator"):
            return generate(generator, row["seed"] or 0, **row["params"])
        if (name := row.get("instance_evidence")) is None or name not in self.evidence:
            raise NotKept("its generated instance was not kept")
        with TemporaryDirectory(prefix="structlp-") as folder:
            (file := Path(folder, "instance.npz")).write_bytes(self.evidence.read(name))
            return read(file)

    def files_of(self, row: Row) -> list[str]:
        """Where they were, or else in the project or the suites' cache, as long as the bytes are the same."""
        for files in self._candidates(row):
            if are_files_of(row, files):
                return files
        raise InputError(f"its instance {row['files'][0]} is missing or has changed")

    def _candidates(self, row: Row) -> Iterator[list[str]]:
        yield row["files"]
        if member := public_member(row):
            yield list(cached_files(member))
        common = Path(os.path.commonpath([Path(file).parent for file in row["files"]]))
        for above in (*reversed(common.parents), common):
            for root in self._roots:
                yield [str(root / Path(file).relative_to(above)) for file in row["files"]]


class BundleInstances:
    """Of an unpacked bundle. Nothing is read but its own files and the suites' cache, and nothing is generated."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            require_known_version(MANIFEST, manifest)
            self._entries: dict[str, Any] = dict(manifest["instances"])
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{MANIFEST} is damaged") from None

    def problem_of(self, row: Row) -> Problem:
        if (entry := self._entries.get(row["fingerprint"])) is None:
            raise InputError("its instance is not in the bundle")
        if row.get("reader") or row.get("is_own_family"):
            raise NotKept("reading or checking it takes its author's code, which a bundle never runs")
        if "missing" in entry:
            raise NotKept(str(entry["missing"]))
        if "addresses" in entry:
            if not (
                (member := public_member(row)) and are_files_of(row, files := list(cached_files(member)))
            ):
                raise InputError(
                    f"its public instance is not in the cache; run `structlp fetch {row['suite']}`"
                )
            return read(*files)
        inside = (self.folder / INSTANCE_FOLDER).resolve()
        files = [
            str(path)
            for name in entry["files"]
            if (path := (self.folder / name).resolve()).is_relative_to(inside)
        ]
        if not files or (row.get("files") and not are_files_of(row, files)):
            raise InputError("its instance in the bundle is missing or has changed")
        return _read(row, files) if row.get("files") else read(*files, format="npz")


def _read(row: Row, files: list[str]) -> Problem:
    reader = _of_users_file(target) if (target := row.get("reader")) else None
    return read_instance(files, row["format"], reader, relax=row["relax"], integer=row.get("integer", False))


def _of_users_file(target: str) -> str:
    """A row must not be able to name a library's function, such as one that runs a command."""
    file = target.rpartition(":")[0]
    if not (is_users(file) or file.endswith(SNAPSHOT_SUFFIX)) or not Path(file).is_file():
        raise NotKept(f"its family's code, {target}, is not a file of yours here")
    return target


def public_member(row: Row) -> Member | None:
    """By our own catalogue, never by an address that came with the row."""
    members = suite.members if (suite := suites().get(row.get("suite") or "")) else ()
    return next((member for member in members if member.name == row["instance"]), None)


def are_files_of(row: Row, files: list[str]) -> bool:
    with suppress(InputError, OSError, ValueError):
        if all(Path(file).is_file() for file in files):
            found = files_fingerprint(files, row["format"], row["relax"], row.get("integer", False))
            return found == row["fingerprint"].partition(READER_MARK)[0]
    return False
