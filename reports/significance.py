"""Whether times have changed, allowing for noise, for the machine's drift and for many comparisons."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from .paired import holm
from .statistics import SHORTEST_SECONDS

LEVEL = 0.05
FEWEST_REPEATS = 3
# From five repeats on, this share of the times at each end is trimmed.
TRIMMED = 0.2
# Solve times go as about this power of the pace; measured slopes lie from 0.6 to 0.95.
SENSITIVITY = 0.8
# The spread of a log time is taken to be at least this, as a few repeats can agree by chance.
LEAST_SPREAD = 0.01


class Change(NamedTuple):
    """Of the logarithm of the time. Without enough repeats, the error is NaN."""

    estimate: float
    error: float
    freedom: float

    def beyond(self, margin: float) -> float:
        """The p-value against "the change is at most `margin`"."""
        return (
            1.0
            if np.isnan(self.error)
            else float(scipy.special.stdtr(self.freedom, (margin - self.estimate) / self.error))
        )

    def reversed(self) -> "Change":
        return self._replace(estimate=-self.estimate)


def log_times(runs: pd.DataFrame, *, paced: bool) -> pd.Series:
    """With `paced`, corrected to the median pace of all the runs, for the share of a solve that used the processor."""
    seconds = runs["seconds"]
    if "least_seconds" in runs:
        # One value for both sides, so that a time of 0 on each is no change.
        least = runs["least_seconds"].where(seconds == 0).groupby(runs["instance"]).transform("max")
        lowest = seconds.where(seconds > 0).groupby(runs["instance"]).transform("min")
        seconds = seconds.mask(seconds == 0, np.fmin(least, lowest))
    logs = seconds.clip(lower=SHORTEST_SECONDS).apply(np.log)
    if not paced:
        return logs
    drift = (runs["pace"] / runs["pace"].median()).apply(np.log) * runs["busy_share"]
    return logs - SENSITIVITY * drift.fillna(0.0)


def change_of(before: Sequence[float], after: Sequence[float]) -> Change:
    """Yuen's test: Welch's, on trimmed means."""
    if min(len(before), len(after)) < FEWEST_REPEATS:
        return Change(float(median(after) - median(before)), np.nan, np.nan)
    means, variances, kept = np.transpose([_trimmed(np.asarray(before)), _trimmed(np.asarray(after))])
    return Change(
        float(means[1] - means[0]),
        float(variances.sum() ** 0.5),
        float(variances.sum() ** 2 / (variances**2 / (kept - 1)).sum()),
    )


def against_control(runs: pd.DataFrame) -> pd.Series:
    """What to take off each log time: how slow the reference was in the same round on that instance. NaN if unknown.

    HiGHS is the same on both sides, and feels a busy machine more as a solver does than the pace loop does.
    """
    if not {"repeat", "packages"} <= set(runs.columns):
        return pd.Series(np.nan, runs.index)
    is_control = (
        runs["verified"]
        & runs["algo"].isin(runs.loc[runs["is_reference"], "algo"])
        & runs["algo"].str.startswith("highs")
    )
    control = runs[is_control].drop_duplicates(["is_after", "instance", "repeat"])
    if len({versions.get("highspy") for versions in control["packages"].tolist()}) != 1:
        return pd.Series(np.nan, runs.index)
    keys, logs = ["is_after", "instance", "repeat"], log_times(control, paced=False)
    drift = control[keys].assign(drift=logs - logs.groupby(control["instance"]).transform("median"))
    found = runs[keys].merge(drift, how="left", on=keys)["drift"].set_axis(runs.index)
    is_complete = found.notna().groupby([runs["instance"], runs["algo"]]).transform("all")
    return (found * runs.get("busy_share", pd.Series(1.0, runs.index)).fillna(1.0)).where(
        is_complete & ~is_control
    )


def pooled(changes: list[Change], *, is_controlled: bool) -> Change:
    """The mean over a solver's instances, with the larger of the errors from within and between them.

    Without a control, drift is common to all the instances, so each counts as one observation only.
    """
    estimates, errors, freedoms = np.transpose(changes)
    error = np.maximum(np.sqrt((errors**2).sum()) / errors.size, estimates.std(ddof=1) / errors.size**0.5)
    return Change(
        float(estimates.mean()), float(error), float(freedoms.sum()) if is_controlled else errors.size - 1.0
    )


def verdicts(changes: list[Change], threshold: float) -> list[str]:
    """A change counts if it passes the threshold, and is significantly over a third of it."""
    margin = np.log1p(threshold)
    slower, faster = (
        holm([it.beyond(margin / 3) for it in side]) <= LEVEL
        for side in (changes, [it.reversed() for it in changes])
    )
    words = []
    for change, is_slower, is_faster in zip(changes, slower, faster, strict=True):
        if abs(change.estimate) > margin and (is_slower or is_faster):
            words.append("worse" if is_slower else "better")
        else:
            is_inside = (
                not np.isnan(change.error)
                and min(change.beyond(margin), change.reversed().beyond(margin)) > 1 - LEVEL
            )
            words.append("same" if is_inside else "inconclusive")
    return words


def _trimmed(values: np.ndarray) -> tuple[float, float, int]:
    """The trimmed mean, its variance, and how many values it rests on."""
    cut, ordered = int(TRIMMED * values.size), np.sort(values)
    kept = ordered[cut : values.size - cut]
    squares = max(np.clip(ordered, kept[0], kept[-1]).var(), LEAST_SPREAD**2) * values.size
    return float(kept.mean()), float(squares / (kept.size * (kept.size - 1))), kept.size
