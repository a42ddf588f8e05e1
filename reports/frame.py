"""Stored rows, or results from elsewhere, as one tidy DataFrame."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..experiments.store.archive import is_run
from ..experiments.store.directory import asked_for, read_config, read_plan, read_rows
from ..experiments.store.judging import Judge, judge_all
from ..experiments.store.labels import flattened, label, short_name
from ..experiments.store.rows import Row, current, named_apart
from ..experiments.workers.memory import MEGABYTE
from ..problems import InputError
from ..problems.base import Dimensions
from ..problems.errors import unknown_name
from . import quality
from .contradictions import with_contradictions
from .display_names import display_names, labelled_by_name
from .exhibits.drawing import assign_looks
from .measures import least_seconds
from .outside import read_results
from .status_words import standard_status, unknown_words
from .tolerances import label_at, tolerance_text, tolerances_of
from .versions import labelled_by_version

# Nested fields whose entries become columns, with the prefix that they take if their name is in use.
_NESTED = {"params": "param", "options": "option", "limits": "limit", "details": "detail"}
_NUMBERS = (
    "objective",
    "bound",
    "error",
    "seconds",
    "cpu_seconds",
    "reported_seconds",
    "iterations",
    "peak_memory",
    "base_memory",
    "time_limit",
)
_DERIVED = (
    "solver",
    "group",
    "solved",
    "megabytes",
    "checked_seconds",
    "seconds_per_iteration",
    "look",
    "run",
)
_WHAT_RAN = ("instance", "algo", "experiment", "family", "variables", "generator", "seed", "repeat", "commit")
_TURN = ("solver_seed", "permutation")
_LIMITS = ("threads", "tolerance", "memory_limit")
_OUTCOME = ("status", "verified", "solved_by", "primal_residual", "gap_residual", "speedup", "verdicts")
_PROOF = ("proof", "undecided", "solved_to_epsilon", "exact_status", "exact_objective")
_OTHER_TIMES = ("convert_seconds", "compile_seconds", "verify_seconds", "settle_seconds")
_KNOWN = ("suite", "known_status", "known_objective", "known_source", "differs_from_known")
# A setting or a solver's counter may have the short name, so each dimension has a long one too.
_DIMENSIONS = {name: f"matrix_{name}" for name in Dimensions._fields}
_OF_INSTANCE = (*_KNOWN, *_DIMENSIONS, *_DIMENSIONS.values())
COLUMNS = (
    *_OF_INSTANCE,
    *_NUMBERS,
    *_DERIVED,
    *_WHAT_RAN,
    *_LIMITS,
    *_OUTCOME,
    *_PROOF,
    *_OTHER_TIMES,
    *_TURN,
    *quality.COLUMNS,
)
_SOLVED_STATUSES = ("optimal", "infeasible", "unbounded", "solved")


def load(*sources: str | Path, all_rows: bool = False) -> pd.DataFrame:
    """One row for each solve that a run directory or bundle asks for, and for each line of a CSV file of results.

    `all_rows` adds the solves that earlier configs asked for.
    """
    return loaded(sources, all_rows)


def loaded(
    sources: Sequence[str | Path], all_rows: bool = False, without: Collection[str] = ()
) -> pd.DataFrame:
    """Every row is judged against the best result for its instance in any source. `without` drops fields."""
    if not sources:
        raise InputError("load needs at least one run directory")
    paths = list(map(Path, sources))
    stores = [
        None if path.is_file() and not is_run(path) else current(read_rows(path, without=without))
        for path in paths
    ]
    judge, frames = Judge(row for rows in stores for row in rows or ()), []
    for source, path in zip(sources, paths, strict=True):
        stored = stores.pop(0)
        frame = read_results(path) if stored is None else _load_one(path, stored, all_rows, judge)
        frames.append(frame.assign(run=str(source)))
        del stored
    runs = pd.concat(frames, ignore_index=True)
    runs["solver"] = labelled_by_name(runs)
    runs["solver"] = _labelled_by_tolerance(runs)
    return tidy(runs.assign(solver=labelled_by_version(runs)))


def _labelled_by_tolerance(runs: pd.DataFrame) -> list[str]:
    """The solvers' labels, with the tolerance where it varies within an experiment, in one source or between them."""
    names = runs.reindex(columns=["solver", "algo", "experiment"]).astype(object)
    tolerances = tolerances_of(runs)
    varies = tolerances.groupby(names["experiment"].fillna("results")).transform("nunique") > 1
    return [
        label_at(solver, tolerance_text(tolerance)) if is_varied else solver
        for solver, tolerance, is_varied in zip(
            names["solver"].fillna(names["algo"]), tolerances, varies, strict=True
        )
    ]


def frame_of(rows: Sequence[Row]) -> pd.DataFrame:
    if not rows:
        raise InputError("the store has no rows yet")
    frame = pd.DataFrame(rows).drop(columns="own", errors="ignore").rename(columns=_DIMENSIONS)
    frame["solver"] = _solver_labels(rows)
    frame["group"] = [
        label(generator, row.get("params", {})) if (generator := row.get("generator")) else row["instance"]
        for row in rows
    ]
    # These are the verifier's, and a solver's details must not take their names.
    frame["proof"] = [_proof(row) for row in rows]
    frame["solved_to_epsilon"] = pd.Series([_solved_to_epsilon(row) for row in rows], dtype=float)
    frame["solved"] = frame["verified"] & (
        (frame["status"] != "feasible") | frame["solved_to_epsilon"].notna()
    )
    for field, prefix in _NESTED.items():
        columns = _columns(rows, field)
        frame = frame.join(
            columns.rename(
                columns={
                    name: f"{prefix}_{name}"
                    for name in (*frame.columns, *_DERIVED[3:], *_PROOF, *quality.COLUMNS)
                }
            )
        )
    _add_dimensions(frame, {name for row in rows for name in row.get("params", {})})
    return frame.join(pd.DataFrame([row.get("residuals", {}) for row in rows]).add_suffix("_residual"))


def _add_dimensions(frame: pd.DataFrame, parameters: set[str]) -> None:
    """A generator's parameter keeps its name, and the dimension stands in on the instances that lack it."""
    instances = [frame[key].fillna("") for key in ("instance", "fingerprint") if key in frame]
    for name, long_name in _DIMENSIONS.items():
        counted = frame[long_name].astype(float) if long_name in frame else pd.Series(np.nan, frame.index)
        # A solve that was killed, or stored without them, has those of the instance's other rows.
        counted = counted.groupby(instances).transform("first")
        frame[long_name] = counted = counted if counted.hasnans else counted.astype(int)
        if name not in frame:
            frame[name] = counted
        elif name in parameters:
            frame[name] = frame[name].where(frame[name].notna(), counted)


def _proof(row: Row) -> str | None:
    """Rows from before `proof` was stored were screened by a weaker rule, and are shown as such."""
    return row.get("proof", "unrecorded" if row["verified"] else None)


def _solved_to_epsilon(row: Row) -> float | None:
    if "solved_to_epsilon" in row:
        return row["solved_to_epsilon"]
    is_ours = row["verified"] and row["status"] == "feasible" and not row.get("target")
    return (row.get("options", {}).get("epsilon") or None) if is_ours else None


def tidy(runs: pd.DataFrame) -> pd.DataFrame:
    """Any frame with the columns instance, algo, seconds and status, completed to what tables and figures use."""
    if "look" in runs and not runs["look"].isna().any():
        return runs
    require_columns(runs, ["instance", "algo", "seconds", "status"])
    if runs.empty:
        raise InputError("there are no runs to report")
    runs = runs.reset_index(drop=True).copy()
    for name in _NUMBERS:
        runs[name] = pd.to_numeric(runs[name]).astype(float) if name in runs else np.nan

    def fill(name: str, default: object) -> None:
        runs[name] = runs[name].where(runs[name].notna(), default) if name in runs else default  # pyright: ignore

    is_trusted = runs.get("verified", pd.Series(np.nan, runs.index)).isna()
    is_from_file = runs.get("file_notes", pd.Series(np.nan, runs.index)).notna()
    if (is_unread := is_trusted & ~is_from_file).any():
        for message in unknown_words(runs.loc[is_unread, "status"]):
            warnings.warn(message, stacklevel=3)
        runs["status"] = runs["status"].mask(is_unread, runs["status"].astype(str).map(standard_status))
    fill("verified", runs["status"].str.lower().isin(_SOLVED_STATUSES))
    fill("solved", runs["verified"].astype(bool) & runs["status"].str.lower().isin(_SOLVED_STATUSES))
    defaults = {"solver": runs["algo"], "group": runs["instance"], "experiment": "results", "message": ""}
    for name, default in (
        defaults
        | {
            "is_reference": False,
            "undecided": False,
            "verify_seconds": 0.0,
            "settle_seconds": 0.0,
            "claimed": runs["status"],
        }
    ).items():
        fill(name, default)
    runs = runs.astype(
        {
            "verified": bool,
            "solved": bool,
            "is_reference": bool,
            "undecided": bool,
            "solver": str,
            "instance": str,
        }
    )
    runs["solved"] &= runs["seconds"].notna()
    runs = with_contradictions(runs, is_trusted | is_from_file)
    runs["least_seconds"] = least_seconds(runs)
    runs["checked_seconds"] = runs["seconds"] + runs["verify_seconds"] - runs["settle_seconds"]
    runs["seconds_per_iteration"] = runs["seconds"] / runs["iterations"].where(runs["iterations"] > 0)
    fill("megabytes", (runs["peak_memory"] - runs["base_memory"].fillna(0)).clip(lower=0) / MEGABYTE)
    runs = quality.with_quality(runs).assign(**{name: np.nan for name in _TURN if name not in runs})
    runs["look"] = runs["solver"].map(assign_looks(runs))
    return runs


def require_columns(runs: pd.DataFrame, names: Iterable[str]) -> None:
    for name in names:
        if name not in runs:
            raise unknown_name("column", name, map(str, runs.columns))


def runs_on(runs: pd.DataFrame, instance: str) -> pd.DataFrame:
    names = set(runs["instance"])
    if (name := instance if instance in names else short_name(str(instance))) not in names:
        raise unknown_name("instance", instance, names)
    return runs[runs["instance"] == name]


def _columns(rows: Sequence[Row], field: str) -> pd.DataFrame:
    """One for each setting that some row names. A row that leaves it out has its default there."""
    given = [flattened(row.get(field, {})) for row in rows]
    named = dict.fromkeys(name for own in given for name in own)
    settings = [row.get("defaults", {}).get(field, {}) | own for row, own in zip(rows, given, strict=True)]
    return pd.DataFrame(settings, columns=list(named), index=range(len(rows)))


def _load_one(run: Path, stored: list[Row], all_rows: bool, judge: Judge) -> pd.DataFrame:
    plan = read_plan(run)
    judge_all(stored, plan.published, judge=judge)
    rows = stored if all_rows else asked_for(plan, stored)
    if stored and not rows:
        raise InputError(
            f"{run} has no rows yet for its config; `structlp report --all` shows {len(stored):,} others"
        )
    named_apart(rows)
    experiments = read_config(run)
    frame = frame_of(rows).assign(other_rows=len(stored) - len(rows), **display_names(rows, experiments))
    targets = {it["name"]: it.get("target_gap") for it in experiments}
    return frame.assign(
        target_gap=pd.Series([targets.get(row.get("experiment")) for row in rows], dtype=float)
    )


def _solver_labels(rows: Sequence[Row]) -> list[str]:
    """The algorithm with its options, and with any limit that varies within its experiment."""
    experiments = [row.get("experiment", "") for row in rows]
    counts = pd.DataFrame([row.get("limits", {}) for row in rows]).groupby(experiments).nunique(dropna=False)
    varying = {name: list(counts.columns[varies > 1]) for name, varies in counts.iterrows()}
    return [
        label(
            row["algo"],
            row.get("options", {})
            | {key: row["limits"].get(key) for key in varying.get(name, ())}
            | {"in_process": row.get("in_process") or None},
        )
        for row, name in zip(rows, experiments, strict=True)
    ]
