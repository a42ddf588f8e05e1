"""A run directory: `results.jsonl`, appended a whole line at a time, the evidence, the config and the plan."""

import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, cast

import orjson
import yaml

from ...problems import InputError
from ...problems.formats.text.files import write_atomically
from ..suites.known import Known
from .archive import is_bundle, opened
from .evidence import Blobs, Evidence, append_whole
from .judging import Published
from .platforms import require_posix
from .rows import FORMAT_VERSION, MAPPINGS, REQUIRED, Row

RESULTS = "results.jsonl"
CONFIG = "config.yaml"
PLAN = "plan.json"
# A half-written last line is moved here, so that the store stays valid and nothing is thrown away.
TORN = "results.torn"
# Rows with equal values of these share one object, which halves the memory of a large store.
_SHARED = (
    *("packages", "machine", "limits", "defaults", "options", "params", "inputs", "solver_origin", "also_in"),
    *("notes", "files", "details", "commit", "experiment", "solver_version", "grader", "family", "generator"),
    *("algo", "solved_by", "status", "claimed", "proof", "finished"),
)


class Plan(NamedTuple):
    keys: dict[str, list[str]]
    """By experiment: the solves that it last asked for. One that is not listed asks for all its rows."""
    published: Published


def read_rows(run: Path, *, without: Collection[str] = ()) -> list[Row]:
    """Every stored row, oldest first. A last line that is still being written, or was torn, is not one."""
    path, rows, seen = run / RESULTS, [], dict[bytes, Any]()
    try:
        with opened(run, RESULTS) as lines:
            for number, line in enumerate(lines, 1):
                if line.strip() and (row := _parse(path, number, line)) is not None:
                    _slim(cast(dict[str, Any], row), without, seen)
                    rows.append(row)
    except FileNotFoundError:
        raise InputError(f"{run} is not a run directory: it has no {RESULTS}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return rows


def _slim(row: dict[str, Any], without: Collection[str], seen: dict[bytes, Any]) -> None:
    for name in without:
        row.pop(name, None)
    for name in _SHARED:
        if (value := row.get(name)) is not None:
            try:
                row[name] = seen.setdefault(orjson.dumps(value), value)
            except TypeError:
                continue  # text that is not Unicode


def read_new_rows(path: Path, offset: int) -> tuple[list[Row], int]:
    """The whole lines of a store that is still being written, from a byte on; and where they end."""
    with path.open("rb") as stream:
        stream.seek(offset)
        lines = [line for line in stream if line.endswith(b"\n")]
    rows = (_parse(path, number, line) for number, line in enumerate(lines, 1) if line.strip())
    return list(filter(None, rows)), offset + sum(map(len, lines))


def read_config(run: Path) -> list[dict[str, Any]]:
    """The resolved settings of the experiments that were run here; none if only the results were kept."""
    return stored_experiments(run, CONFIG)


def stored_experiments(folder: Path, name: str) -> list[dict[str, Any]]:
    try:
        with opened(folder, name) as stream:
            text = stream.read()
        # Aliases can make a few lines stand for billions of values.
        if is_bundle(folder) and any(isinstance(event, yaml.AliasEvent) for event in yaml.parse(text)):
            raise TypeError
        config = yaml.safe_load(text)
        require_known_version(str(folder / name), config)
        return [dict(experiment, name=experiment["name"]) for experiment in config["experiments"]]
    except FileNotFoundError:
        return []
    except InputError:
        raise
    except (OSError, yaml.YAMLError, KeyError, TypeError, ValueError, RecursionError):
        raise InputError(
            f"{folder / name} is not a config that structlp wrote; move it, or use another folder"
        ) from None


class _PlainDumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def config_bytes(experiments: Sequence[Mapping[str, Any]]) -> bytes:
    config = {"format_version": FORMAT_VERSION, "experiments": list(experiments)}
    return yaml.dump(
        config, Dumper=_PlainDumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    ).encode()


def read_plan(run: Path) -> Plan:
    try:
        with opened(run, PLAN) as stream:
            plan = json.load(stream)
        require_known_version(str(run / PLAN), plan)
        published = {key: [Known(*it) for it in answers] for key, answers in plan.get("known", {}).items()}
        return Plan({name: list(keys) for name, keys in plan["keys"].items()}, published)
    except FileNotFoundError:
        return Plan({}, {})
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{run / PLAN} is not a plan that structlp wrote; delete it, and the next sweep writes one"
        ) from None


def asked_for(plan: Plan, rows: Sequence[Row]) -> list[Row]:
    keys = {key for each in plan.keys.values() for key in each}
    return [row for row in rows if row["key"] in keys or row.get("experiment") not in plan.keys]


class Store:
    """A run directory that this process alone may append to."""

    def __init__(self, directory: Path, descriptor: int) -> None:
        self.directory, self.evidence = directory, Evidence(directory)
        self._descriptor = descriptor

    def append(self, row: Row, blobs: Blobs | None = None) -> None:
        """The evidence goes first, so that no row is ever without it."""
        line, path = (json.dumps(row, allow_nan=False) + "\n").encode(), self.evidence.path
        try:
            self.evidence.add(blobs or {})
            path = self.directory / RESULTS
            append_whole(self._descriptor, line)
        except OSError as error:
            advice = "the rows so far are safe, and the same command resumes"
            raise InputError(f"{path}: cannot be written: {error.strerror}; {advice}") from None

    def flush(self) -> None:
        self.evidence.flush()
        os.fsync(self._descriptor)

    def save_config(self, experiments: Sequence[Mapping[str, Any]]) -> None:
        """Record the experiments, keeping earlier ones of other names, whose rows are still here."""
        names = {experiment["name"] for experiment in experiments}
        kept = [earlier for earlier in read_config(self.directory) if earlier["name"] not in names]
        write_atomically(self.directory / CONFIG, config_bytes([*kept, *experiments]))

    def save_plan(self, plan: Plan) -> None:
        earlier = read_plan(self.directory)
        record = {"keys": earlier.keys | plan.keys, "known": {**earlier.published, **plan.published}}
        write_atomically(
            self.directory / PLAN, json.dumps({"format_version": FORMAT_VERSION} | record).encode()
        )


@contextmanager
def open_store(directory: Path) -> Iterator[Store]:
    require_posix()
    import fcntl  # Windows has none, and can still read a store

    path = directory / RESULTS
    try:
        directory.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
    except OSError as error:
        raise InputError(f"{directory}: cannot be used as a run directory: {error.strerror}") from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another sweep is running in {directory}; wait, or use another --out") from None
        except OSError:
            pass  # some cluster file systems have no locks
        _repair_last_line(path, descriptor)
        with closing((store := Store(directory, descriptor)).evidence):
            yield store
    finally:
        os.close(descriptor)


def _repair_last_line(path: Path, descriptor: int) -> None:
    size = os.lseek(descriptor, 0, os.SEEK_END)
    if size == 0 or os.pread(descriptor, 1, size - 1) == b"\n":
        return
    whole, newline, last = path.read_bytes().rpartition(b"\n")
    try:
        if _parse(path, whole.count(b"\n") + len(newline) + 1, last) is not None:
            os.write(descriptor, b"\n")
            return
        with path.with_name(TORN).open("ab") as torn:
            torn.write(last + b"\n")
        os.ftruncate(descriptor, size - len(last))
    except OSError as error:
        raise InputError(f"{path}: its torn last line cannot be repaired: {error.strerror}") from None


def _parse(path: Path, number: int, line: bytes) -> Row | None:
    try:
        row = _from_json(line)
    except (ValueError, RecursionError):
        if not line.endswith(b"\n"):
            return None
        raise InputError(
            f"{path}, line {number}: not valid JSON; delete the line and its solve will run again"
        ) from None
    if isinstance(row, dict) and row.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        require_known_version(f"{path}, line {number}", row)
    if not (
        isinstance(row, dict)
        and all(isinstance(row.get(key, ...), kind) for key, kind in REQUIRED.items())
        and all(isinstance(row.get(key, {}), dict) for key in MAPPINGS)
    ):
        raise InputError(f"{path}, line {number}: not a result row")
    return cast(Row, row)


def _from_json(line: bytes) -> Any:
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        # It refuses a file name that is not Unicode, which Python's own reader takes.
        return json.loads(line)


def require_known_version(place: str, record: dict[str, Any]) -> None:
    if record["format_version"] != FORMAT_VERSION:
        version = record["format_version"]
        raise InputError(f"{place}: format version {version!r} is unknown to this structlp; upgrade it")
