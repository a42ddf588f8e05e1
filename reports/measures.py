"""A column of runs as a measure: what is unknown in it, what a zero means, and who did the work."""

import numpy as np
import pandas as pd

from ..problems import InputError
from ..problems.errors import unknown_name
from .exhibits.wording import plural
from .quality import QUALITY_MEASURES

# The steps in which a time may have been written down.
_RESOLUTIONS = 10.0 ** -np.arange(7)
HIGHS_MARK = "§"
CLOCK_WORDS = {
    "seconds": "times",
    "cpu_seconds": "processor times",
    "reported_seconds": "self-reported times",
}
CLOCKS = tuple(CLOCK_WORDS)


def measured(runs: pd.DataFrame, measure: str) -> pd.Series:
    """NaN where unknown. A solver that does not count its iterations has 0 in every row."""
    if measure not in runs:
        raise unknown_name("measure", measure, map(str, runs.select_dtypes(["number", "bool"]).columns))
    if not pd.api.types.is_numeric_dtype(runs[measure]):
        raise InputError(f"the measure {measure!r} is not a number")
    values = runs[measure].astype(float)
    if measure == "reported_seconds":
        return values.mask(_reports_none(runs), runs["seconds"])
    if measure != "iterations":
        return values
    counter = runs.get("solved_by", runs["algo"]).fillna(runs["algo"])
    return values.where(values.groupby([runs["algo"], counter]).transform("max") > 0)


def _reports_none(runs: pd.DataFrame) -> pd.Series:
    """The runs of solvers that give no time of their own. One whose pattern did not match is not among them."""
    has_pattern = runs.get("parse", pd.Series(np.nan, runs.index)).map(
        lambda it: isinstance(it, dict) and "reported_seconds" in it
    )
    return ~(runs["reported_seconds"].notna() | has_pattern.astype(bool)).groupby(runs["solver"]).transform(
        "any"
    )


def own_word(runs: pd.DataFrame) -> str:
    """What goes with any use of `reported_seconds`."""
    timed = ", ".join(runs.loc[_reports_none(runs), "solver"].unique())
    mixing = f" They are set against the measured wall time of {timed}." * bool(timed)
    return f"Self-reported times are each program's own word, and were not measured here.{mixing}"


def counted(runs: pd.DataFrame, measure: str) -> pd.Series:
    """The values that an aggregate takes: of every run in a measure of quality, and else of the verified runs."""
    values = measured(runs, measure)
    if measure in QUALITY_MEASURES:
        return (
            values.where(runs["has_point"] | runs["solved"]) if measure in ("objective", "error") else values
        )
    return values.where(runs["solved"] | (runs["has_point"] & (runs["status"] == "feasible")))


def positive(runs: pd.DataFrame, measure: str) -> pd.Series:
    """For a ratio or a logarithm, which a zero would decide alone."""
    values = measured(runs, measure)
    if measure in (*CLOCKS, "checked_seconds"):
        return values.mask(values == 0, runs.get("least_seconds", 0.0))
    return values.clip(lower=1) if measure == "iterations" else values


def least_seconds(runs: pd.DataFrame) -> pd.Series:
    """What a time of 0 stands for: the last digit of that solver's times, but no more than any time on the instance."""
    seconds = runs["seconds"].where(runs["solved"])
    if not (seconds == 0).any():
        return pd.Series(_RESOLUTIONS[-1], runs.index)
    resolution = seconds.groupby(runs["solver"]).transform(_resolution).where(seconds == 0)
    by_instance = pd.DataFrame({"resolution": resolution, "time": seconds.where(seconds > 0)})
    limits = by_instance.groupby(runs["instance"]).transform("min")
    return limits.min(axis=1).fillna(_RESOLUTIONS[-1])


def _resolution(seconds: pd.Series) -> float:
    steps = seconds.dropna().to_numpy()[:, None] / _RESOLUTIONS
    fits = (np.abs(steps - steps.round()) < 1e-6).all(axis=0)
    return float(_RESOLUTIONS[fits].max(initial=_RESOLUTIONS[-1]))


def given_to_highs(runs: pd.DataFrame) -> pd.Series:
    solved_by = runs.get("solved_by", runs["algo"]).astype(str)
    return (runs["algo"] == "auto") & solved_by.str.startswith("highs")


def caveats(runs: pd.DataFrame) -> list[str]:
    """What a reader must know of these runs, whatever is made of them."""
    sentences = [
        f"{solver} gave {flags.sum():,} of its {plural(len(flags), 'run')} to HiGHS."
        for solver, flags in given_to_highs(runs).groupby(runs["solver"], sort=False)
        if flags.any()
    ]
    if zeros := int((runs["solved"] & (runs["seconds"] == 0)).sum()):
        sentences.append(
            f"The time is 0 in {plural(zeros, 'run')}; in ratios it counts as the clock's resolution, "
            "or as the instance's next time if that is less."
        )
    if disputed := runs.loc[runs["status"] == "contradicted", "instance"].nunique():
        sentences.append(
            f"Results contradict each other on {plural(disputed, 'instance')}, and do not count as solved."
        )
    if "machine" in runs and (count := len(machines_of(runs))) > 1:
        sentences.append(f"The runs come from {count:,} machines, so their times may not be comparable.")
    return sentences


def machines_of(runs: pd.DataFrame) -> set[str]:
    # Rows share their equal values, so few of the objects differ.
    return set(map(str, {id(it): it for it in runs["machine"].dropna()}.values()))


def checked_clock(name: str) -> str:
    if name not in CLOCKS:
        raise unknown_name("measure", name, CLOCKS)
    return name


def on_clock(runs: pd.DataFrame, clock: str) -> pd.DataFrame:
    """With that clock's times as `seconds`."""
    checked_clock(clock)
    if runs.loc[runs["verified"], clock].isna().all() and runs["verified"].any():
        raise InputError(f"no verified run has {clock}")
    return runs.assign(seconds=measured(runs, clock))
