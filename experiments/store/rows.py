"""What one line of the store holds. docs/experiments.md explains the fields."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypedDict, cast

from .labels import short_name

FORMAT_VERSION = 1
REQUIRED = {
    "format_version": int,
    "key": str,
    "instance": str,
    "algo": str,
    "status": str,
    "verified": bool,
    "objective": float | int | None,
    "seconds": float | int,
}
MAPPINGS = ("options", "limits", "params", "own")


class Graded(TypedDict, total=False):
    """The verdict. It can be worked out again from the evidence, and a known answer may change it."""

    status: str
    claimed: str
    verified: bool
    undecided: bool
    proof: str | None
    objective: float | None
    bound: float | None
    objective_scale: float | None
    objective_rounding: float
    solved_to_epsilon: float | None
    lacks_certificate: bool
    message: str
    notes: list[str]
    residuals: dict[str, float | None]
    grader: str
    exact_status: str
    exact_objective: float | None
    exact_rounding: float


class Outcome(Graded, total=False):
    """What a worker found out."""

    solved_by: str
    iterations: int
    seconds: float
    cpu_seconds: float
    convert_seconds: float
    compile_seconds: float
    verify_seconds: float
    settle_seconds: float
    peak_memory: int | None
    base_memory: int | None
    pace: float
    busy_share: float
    details: dict[str, Any]
    trace: list[list[float | None]]
    counters: dict[str, list[float | None]]
    incumbents: list[list[float]]
    """The seconds and the objective of each verified improvement."""
    incumbent_evidence: list[str | None]
    pinned_cores: list[int]
    traceback: str | None
    output: str
    point: Any
    evidence: str | None
    instance_evidence: str
    inputs: dict[str, str | None]
    generator_inputs: dict[str, str | None]
    family: str | None
    is_own_family: bool
    maximise: bool
    variables: int | None
    rows: int | None
    columns: int | None
    nonzeros: int | None
    blocks: int | None
    links: int | None
    dropped_integers: int | None


class Row(Outcome, total=False):
    """Rows of earlier releases lack some fields, but none that is `REQUIRED`."""

    format_version: int
    key: str
    experiment: str
    also_in: list[str]
    instance: str
    fingerprint: str
    suite: str | None
    generator: str | None
    generator_target: str | None
    params: dict[str, Any]
    seed: int | None
    files: list[str]
    format: str | None
    relax: bool
    integer: bool
    reader: str | None
    algo: str
    target: str | None
    solver_version: str
    solver_origin: dict[str, Any] | None
    options: dict[str, Any]
    defaults: dict[str, dict[str, Any]]
    repeat: int
    solver_seed: int | None
    permutation: int | None
    limits: dict[str, Any]
    in_process: bool
    is_reference: bool
    reference_key: str | None
    finished: str
    commit: str | None
    packages: dict[str, str]
    machine: dict[str, Any]
    # The rest is derived, as the row is written and again whenever it is read.
    own: Graded
    """The verifier's own values of the fields that a known answer has changed."""
    reference_objective: float | None
    error: float | None
    known_status: str | None
    known_objective: float | None
    known_source: str | None
    differs_from_known: bool | None


def own_verdict(row: Row) -> Row:
    """The row as the verifier left it, before any known answer was applied."""
    return cast(Row, row | row["own"]) if row.get("own") else row


def current(rows: Iterable[Row]) -> list[Row]:
    """The rows that still stand: a solve made again, after its code or file changed, replaces the old.

    An instance is its path, so two files of one name stand side by side. The same bytes elsewhere have only moved.
    """
    places: dict[tuple[str, str | None], Sequence[str]] = {}
    latest: dict[tuple[object, ...], Row] = {}
    for row in rows:
        place = tuple(row.get("files") or ())
        if place:
            place = places.setdefault((row["instance"], row.get("fingerprint")), place)
        settings = (repr(sorted((row.get(name) or {}).items())) for name in ("options", "limits"))
        turn = row.get("repeat"), row.get("solver_seed"), row.get("permutation")
        latest[
            row["instance"],
            place,
            row["algo"],
            turn,
            row.get("in_process"),
            bool(row.get("integer")),
            *settings,
        ] = row
    return list(latest.values())


def named_apart(rows: Sequence[Row]) -> None:
    """Give different files of one name their whole paths, and an SMPS instance a short name that is free."""
    places: dict[str, set[tuple[str | None, str]]] = {}
    for row in rows:
        if files := row.get("files"):
            places.setdefault(row["instance"], set()).add((row.get("fingerprint"), "+".join(files)))
    shared = {
        name for name, seen in places.items() if min(len(set(part)) for part in zip(*seen, strict=True)) > 1
    }
    short = {name: short_name(name) for name in places}
    uses = Counter(short.values())
    for row in rows:
        if files := row.get("files"):
            name = row["instance"]
            row["instance"] = (
                "+".join(files) if name in shared else short[name] if uses[short[name]] == 1 else name
            )
