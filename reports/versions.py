"""Telling apart the versions of a solver in several runs, which must not be pooled as repeats."""

from pathlib import Path

import pandas as pd


def labelled_by_version(runs: pd.DataFrame) -> pd.Series:
    """The solvers' labels. Where runs hold different versions of one, each is named after its first run."""
    labels = runs["solver"].copy() if "solver" in runs else pd.Series(None, runs.index, dtype=object)
    if "key" not in runs or runs["run"].nunique() == 1:
        return labels
    names = _short_names(list(runs["run"].unique()))
    for solver, rows in runs[runs["key"].notna()].groupby("solver"):
        versions = _versions(rows)
        if len(set(versions.values())) > 1:
            first_run = {version: run for run, version in reversed(versions.items())}
            labels[rows.index] = [f"{solver} @{names[first_run[versions[run]]]}" for run in rows["run"]]
    return labels


def _versions(rows: pd.DataFrame) -> dict[str, object]:
    """By run. Rows that do not store their version show a change only by two keys for one solve."""
    by_run = {str(run): part for run, part in rows.groupby("run", sort=False)}
    if "solver_version" in rows and rows["solver_version"].notna().all():
        return {run: frozenset(part["solver_version"]) for run, part in by_run.items()}
    has_changed = (rows.groupby(["instance", "repeat"])["key"].nunique() > 1).any()
    return {run: run if has_changed else None for run in by_run}


def _short_names(runs: list[str]) -> dict[str, str]:
    names = {run: Path(run).resolve().name for run in runs}
    return names if len(set(names.values())) == len(runs) else {run: run for run in runs}
