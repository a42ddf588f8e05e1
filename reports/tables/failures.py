"""The runs that were not verified, each with the command that repeats it."""

import shlex
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...experiments.store.labels import as_setting
from ..exhibits.pieces import Table
from .output import with_kept_texts

UNDECIDED = "An undecided answer was neither verified nor shown to be wrong."


def shown_status(runs: pd.DataFrame) -> pd.Series:
    return runs["status"].mask(runs["undecided"], "undecided")


def failures_table(runs: pd.DataFrame) -> Table | None:
    failed = runs[~runs["verified"]]
    if failed.empty:
        return None
    cells = failed.assign(status=shown_status(failed)).set_index(["instance", "solver"])[
        ["status", "message"]
    ]
    note = UNDECIDED * bool(failed["undecided"].any())
    table = with_kept_texts(Table("failures", "Runs that were not verified", cells, note), failed)
    if "limits" in failed:
        table.cells["command"] = [repeat_command(row) for row in failed.to_dict("records")]
    return table


def repeat_command(row: Mapping[Any, Any]) -> str:
    """Empty for a row that does not say where its instance came from."""
    row = {key: value for key, value in row.items() if value == value}
    commands, files = [], row.get("files")
    if generator := row.get("generator_target") or row.get("generator"):
        files = ["instance.npz"]
        settings = {**row.get("params", {}), "seed": int(row.get("seed") or 0)}
        commands.append(
            ["structlp", "generate", generator, *map(as_setting, settings.items()), "--out", *files]
        )
    if not files or (commands and row.get("is_own_family")):
        return ""
    limits = {key: value for key, value in row.get("limits", {}).items() if key != "memory_limit"}
    solve = ["structlp", "solve", *files, "--algo", row.get("target") or row["algo"]]
    solve += ["--format", row["format"]] if row.get("format") else []
    solve += ["--relax"] if row.get("relax") else []
    solve += ["--integer"] if row.get("integer") else []
    solve += ["--reader", row["reader"]] if row.get("reader") else []
    solve += ["--permutation", str(int(row["permutation"]))] if row.get("permutation") else []
    limits |= {} if row.get("solver_seed") is None else {"solver_seed": int(row["solver_seed"])}
    solve += [
        word for item in (row.get("options", {}) | limits).items() for word in ("--set", as_setting(item))
    ]
    return " && ".join(map(shlex.join, [*commands, solve]))
