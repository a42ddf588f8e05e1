"""Keeping apart the runs at different tolerances, which are neither repeats of each other nor rivals."""

import re

import numpy as np
import pandas as pd

from .exhibits.drawing import assign_looks

TOLERANCE_COLUMNS = ("tolerance", "limit_tolerance")
_IN_LABEL = re.compile(r"\(tolerance=[^,()]+\)|, tolerance=[^,()]+(?=\))")


def tolerance_column(runs: pd.DataFrame) -> str:
    """The limit takes a prefix where a generator has a parameter of its name."""
    return "limit_tolerance" if "limit_tolerance" in runs else "tolerance"


def tolerances_of(runs: pd.DataFrame) -> pd.Series:
    """Each run's, or NaN. Results from outside may state theirs in a column."""
    stated = runs.get(tolerance_column(runs), pd.Series(np.nan, runs.index))
    values = [
        limits.get("tolerance") if isinstance(limits, dict) else other
        for limits, other in zip(runs.get("limits", stated), stated, strict=True)
    ]
    return pd.to_numeric(pd.Series(values, runs.index, dtype=object), errors="coerce").astype(float)


def has_several_tolerances(runs: pd.DataFrame) -> bool:
    return tolerances_of(runs).nunique() > 1


def tolerance_text(tolerance: float) -> str:
    return "unstated" if np.isnan(tolerance) else str(float(tolerance)).removesuffix(".0")


def plain_label(solver: str) -> str:
    return _IN_LABEL.sub("", solver)


def label_at(solver: str, tolerance: str) -> str:
    """The tolerance goes after the options, and before the name of a version."""
    name, at, version = plain_label(solver).partition(" @")
    opening = f"{name[:-1]}, " if name.endswith(")") else f"{name}("
    return f"{opening}tolerance={tolerance}){at}{version}"


def with_tolerance_labels(runs: pd.DataFrame) -> pd.DataFrame:
    """Of a tidy frame. Where there are several tolerances, a solver has another label at each."""
    if not has_several_tolerances(runs):
        return runs
    return _relabelled(runs, list(map(label_at, runs["solver"], map(tolerance_text, tolerances_of(runs)))))


def with_plain_labels(runs: pd.DataFrame) -> pd.DataFrame:
    """Of a tidy frame, for an exhibit that keeps the tolerances apart by other means."""
    if not has_several_tolerances(runs):
        return runs
    plain = _relabelled(runs, list(map(plain_label, runs["solver"])))
    return plain.assign(**{tolerance_column(runs): tolerances_of(plain)})


def by_tolerance(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A tidy frame's parts with plain labels, loosest first. A frame with one tolerance is the one part, named ""."""
    if not has_several_tolerances(runs):
        return {"": runs}
    runs = with_plain_labels(runs)
    tolerances = tolerances_of(runs)
    texts = tolerances.map(tolerance_text)
    return {
        text: runs[texts == text] for text in texts[tolerances.sort_values(ascending=False).index].unique()
    }


def _relabelled(runs: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    runs = runs.assign(solver=labels).reset_index(drop=True)
    return runs.assign(look=runs["solver"].map(assign_looks(runs)))
