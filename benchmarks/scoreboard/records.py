"""A board's results in brief, a record for each instance and solver. They are committed, and make the page."""

import json
from collections import defaultdict
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from structlp.experiments.store.provenance import provenance
from structlp.experiments.store.rows import Row
from structlp.experiments.workers.memory import MEGABYTE

from .boards import OURS, OWN_LP_SOLVER

FORMAT_VERSION = 1
FOLDER = Path(__file__).with_name("results")
NEAR_THE_FASTEST = 1.5
SOLVED, WRONG = "solved", "differs from the known optimum"


def checked_seconds(row: Row) -> float:
    return row["seconds"] + row["verify_seconds"] - row["settle_seconds"]


def is_solved(row: Row) -> bool:
    return outcome_of(row) == SOLVED


def is_handed_over(row: Row) -> bool:
    return row["algo"] == OURS and (
        row["solved_by"].startswith("highs") or "handed it to HiGHS" in str(row["notes"])
    )


def outcome_of(row: Row) -> str:
    if row["verified"] and row["status"] != "feasible":
        return WRONG if row.get("differs_from_known") else SOLVED
    return row["status"] if row["status"] in ("time_limit", "memory_limit", "unsupported") else "unverified"


def of_the_beaten(name: str, peers: list[str]) -> list[dict[str, Any]]:
    """The records of the paper's method and of the peers far from the fastest, if they are from this hardware."""
    heading, stored = load(name) or ({}, [])
    if heading.get("machine") != _hardware(provenance()["machine"]):
        return []
    stored = [it for it in stored if it["solver"] not in (OURS, OWN_LP_SOLVER)]
    times = {(it["instance"], it["solver"]): it["seconds"] for it in stored if it["outcome"] == SOLVED}

    def is_contender(instance: str, solver: str) -> bool:
        fastest = min(times.get((instance, peer), inf) for peer in peers)
        return solver in peers and times.get((instance, solver), inf) < NEAR_THE_FASTEST * fastest

    return [it | {"is_kept": True} for it in stored if not is_contender(it["instance"], it["solver"])]


def save(name: str, rows: list[Row], kept: list[dict[str, Any]]) -> None:
    runs: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        runs[row["instance"], row["algo"]].append(row)
    latest = max(rows, key=lambda row: row["finished"])
    heading = {"machine": _hardware(latest["machine"]), "packages": latest["packages"]}
    write(name, heading, [*map(_record, runs.values()), *kept])


def write(name: str, heading: dict[str, Any], records: list[dict[str, Any]]) -> None:
    lines = [{"format_version": FORMAT_VERSION} | heading, *records]
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.jsonl").write_text(
        "".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8"
    )


def load(name: str) -> tuple[dict[str, Any], list[dict[str, Any]]] | None:
    """The heading and the records, if the board has been run."""
    if not (file := FOLDER / f"{name}.jsonl").exists():
        return None
    heading, *records = map(json.loads, file.read_text(encoding="utf-8").splitlines())
    return heading, records


def _hardware(machine: dict[str, Any]) -> dict[str, Any]:
    return {key: machine[key] for key in ("cpu", "cores", "system")}


def _record(repeats: list[Row]) -> dict[str, Any]:
    """One repeat that fails is a failure."""
    row = next((row for row in repeats if not is_solved(row)), repeats[0])
    peak, base = row["peak_memory"], row["base_memory"]
    return {
        "instance": row["instance"],
        "solver": row["algo"],
        "solved_by": "highs" if is_handed_over(row) else row["solved_by"],
        "outcome": outcome_of(row),
        "seconds": float(f"{median(map(checked_seconds, repeats)):.4g}"),
        "limit": row["limits"]["time_limit"],
        "megabytes": None if peak is None or base is None else round(max(peak - base, 0) / MEGABYTE),
    } | ({} if is_solved(row) else {"message": row["message"][:200]})
