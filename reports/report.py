"""A run directory's report, from its store alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiments.agreement import disagreements
from ..experiments.rows import current
from ..experiments.store import read_config, read_rows
from ..problems.errors import unknown_name
from .exhibits import Section, Table
from .frame import frame_of
from .papers import PAPER_REPORTS
from .speed import speed_table
from .summary import failures_table, summary_table

NAMED_REPORTS = {**PAPER_REPORTS, "speed": speed_table}


@dataclass
class Report:
    title: str
    disagreements: list[str]
    sections: list[Section]
    provenance: Table


def check_requests(requests: Sequence[Any]) -> None:
    """Refuse a wrong entry of an experiment's `reports`, before anything runs."""
    for request in requests:
        if not isinstance(request, str) or request not in NAMED_REPORTS:
            raise unknown_name("report", request, NAMED_REPORTS)


def build_report(directory: Path) -> Report:
    rows = current(read_rows(directory))
    runs = frame_of(rows)
    settings = {experiment["name"]: experiment for experiment in read_config(directory)}
    sections = [
        _section(name, settings.get(name, {}), runs[runs["experiment"] == name])
        for name in runs["experiment"].unique()
    ]
    return Report(directory.resolve().name, disagreements(rows), sections, _provenance(runs))


def _section(name: str, settings: dict[str, Any], runs: pd.DataFrame) -> Section:
    check_requests(requests := settings.get("reports", []))
    tables = [
        *(NAMED_REPORTS[request](runs) for request in requests),
        summary_table(runs),
        failures_table(runs),
    ]
    return Section(name, settings.get("description", ""), [table for table in tables if table is not None])


def _provenance(runs: pd.DataFrame) -> Table:
    facts = {
        "commit": runs["commit"].fillna("unknown"),
        "machine": [
            f"{it['host']}: {it['cpu']}, {it['cores']} cores, {it['system']}" for it in runs["machine"]
        ],
        "packages": [
            ", ".join(f"{name} {version}" for name, version in it.items()) for it in runs["packages"]
        ],
        "threads": runs["threads"].astype(str),
    }
    values = {name: "; ".join(dict.fromkeys(seen)) for name, seen in facts.items()}
    return Table("provenance", "Provenance", pd.DataFrame({"": values}))
