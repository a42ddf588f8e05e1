"""The names that a config gives to its algorithms. They are not in the rows, so a new one repeats no solve."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..experiments.config.experiment import as_list
from ..experiments.store.labels import flattened, label
from ..experiments.store.rows import Row

_NOT_OPTIONS = ("algo", "_target_", "name", "tex", "depends")


def display_names(rows: Sequence[Row], experiments: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The columns `display_name` and `display_tex`, if any algorithm has one.

    Experiments share solves, so a name holds for the whole run directory; the latest experiment's wins.
    """
    entries = [
        entry
        for experiment in reversed(experiments)
        for entry in experiment.get("algos", [])
        if isinstance(entry, dict) and "name" in entry
    ]
    found = [next((entry for entry in entries if _describes(entry, row)), {}) for row in rows]
    if not any(found):
        return {}
    return {
        "display_name": [str(entry["name"]) if entry else None for entry in found],
        "display_tex": [str(it["name"]) if it.get("tex") is True else it.get("tex") or None for it in found],
    }


def _describes(entry: Mapping[str, Any], row: Row) -> bool:
    if row.get("target"):
        # A user's own solver is stored under its name.
        return row["algo"] == str(entry["name"])
    defaults, options = row.get("defaults", {}).get("options", {}), flattened(row.get("options", {}))
    asked = {key: as_list(values) for key, values in flattened(entry).items() if key not in _NOT_OPTIONS}
    return row["algo"] == entry.get("algo") and all(
        options.get(key, defaults.get(key)) in asked.get(key, [defaults.get(key)])
        for key in {*asked, *options}
    )


def labelled_by_name(runs: pd.DataFrame) -> pd.Series:
    """The solvers' labels. Solvers that share a name keep the settings in which they differ, and are never pooled."""
    columns = runs.reindex(columns=["solver", "display_name", "target"]).astype(object)
    labels, names = columns["solver"], columns["display_name"].where(columns["target"].isna())
    names = names.where(names.notna(), labels.where(labels.isin(names.dropna())))
    labels = labels.copy()
    for name, part in runs.groupby(names):
        settings = list(map(_settings, part.to_dict("records")))
        keys = dict.fromkeys(key for each in settings for key in each)
        varying = [key for key in keys if len({repr(each.get(key)) for each in settings}) > 1]
        labels[part.index] = [label(str(name), {key: each.get(key) for key in varying}) for each in settings]
    return labels


def _settings(run: Mapping[Any, Any]) -> dict[str, Any]:
    """All that its usual label tells apart."""
    defaults, options, limits = (
        it if isinstance(it := run.get(field), dict) else {} for field in ("defaults", "options", "limits")
    )
    return {
        "algo": run["algo"],
        **defaults.get("options", {}),
        **flattened(options),
        **{key: value for key, value in limits.items() if f"{key}=" in str(run["solver"])},
        "in_process": run.get("in_process") is True or None,
    }
