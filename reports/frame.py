"""Stored rows as one tidy DataFrame."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..experiments.instances import label
from ..experiments.rows import Row, current
from ..experiments.store import read_rows
from ..problems import InputError

# Nested fields whose entries become columns, with the prefix that they take if their name is in use.
_NESTED = {"params": "param", "options": "option", "limits": "limit", "details": "detail"}
_NUMBERS = ("objective", "bound", "error", "seconds", "iterations", "peak_memory", "base_memory")


def load(*directories: str | Path) -> pd.DataFrame:
    """One row for each solve that still stands in the given run directories."""
    if not directories:
        raise InputError("load needs at least one run directory")
    rows = [{**row, "run": str(path)} for path in directories for row in current(read_rows(Path(path)))]
    return frame_of(rows)


def frame_of(rows: Sequence[Row]) -> pd.DataFrame:
    if not rows:
        raise InputError("the store has no rows yet")
    frame = pd.DataFrame(rows)
    frame[list(_NUMBERS)] = frame[list(_NUMBERS)].astype(float)
    frame["solver"] = _solver_labels(rows)
    frame["group"] = [
        label(row["generator"], row["params"]) if row["generator"] else row["instance"] for row in rows
    ]
    frame["checked_seconds"] = frame["seconds"] + frame["verify_seconds"]
    # A point that is merely valid solves the problem only if an approximate answer was asked for.
    approximate = ["epsilon" in row["details"] or bool(row["options"].get("epsilon")) for row in rows]
    frame["solved"] = frame["verified"] & ((frame["status"] != "feasible") | pd.Series(approximate))
    for field, prefix in _NESTED.items():
        columns = pd.DataFrame([row[field] for row in rows])
        frame = frame.join(columns.rename(columns={name: f"{prefix}_{name}" for name in frame.columns}))
    return frame.join(pd.DataFrame([row["residuals"] for row in rows]).add_suffix("_residual"))


def _solver_labels(rows: Sequence[Row]) -> list[str]:
    """The algorithm with its options, and with any limit that varies within its experiment."""
    limits = pd.DataFrame([row["limits"] for row in rows])
    counts = limits.groupby([row["experiment"] for row in rows]).nunique(dropna=False)
    varying = {name: list(counts.columns[varies > 1]) for name, varies in counts.iterrows()}
    return [
        label(row["algo"], row["options"] | {key: row["limits"][key] for key in varying[row["experiment"]]})
        for row in rows
    ]
