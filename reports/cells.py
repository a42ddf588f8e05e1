"""One measure, aggregated over the runs in each cell of a table or a heat map."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..problems import InputError
from .exhibits.wording import MISSING, column_text, unrounded
from .measures import HIGHS_MARK, counted, given_to_highs, own_word, positive
from .quality import QUALITY_MEASURES, gap_sources, new_bests, target_words
from .statistics import (
    SHIFT_SECONDS,
    SHORTEST_SECONDS,
    cost_table,
    failure_penalty,
    reference_of,
    speedup,
    verdicts,
)
from .tolerances import by_tolerance
from .virtual_best import VIRTUAL_BEST

AGGREGATES = ("geomean", "shifted_geomean", "median", "mean", "std", "min", "max", "sum", "count")
_QUANTILE = re.compile(r"q(100|\d\d?(\.\d+)?)")

OBJECTIVES = ("objective", "bound", "reference_objective", "exact_objective", "known_objective")
OBJECTIVE_DIGITS = 10
FAILURE_MARKS = (
    "† marks a time-out and ‡ another failure, among a cell's runs; – marks no run, or a declined one."
)
HIGHS_MARKS = f"{HIGHS_MARK} marks runs that auto gave to HiGHS."
UNPROVED_MARKS = "* marks a cell with valid points that are not optimal."
COVERAGE_MARKS = "(7/10) says that a figure covers 7 of a cell's 10 runs."
_WORDS = {"geomean": "geometric mean", "min": "least", "max": "largest", "std": "sample standard deviation"}
_MEANINGS = {
    "primal_integral": "Berthold's primal integral of the verified points, up to the time limit.",
}


@dataclass(frozen=True)
class Measure:
    name: str
    aggregate: str | None = None
    """By default the geometric mean; but the mean of a gap, or of what is negative in places."""
    digits: int | None = None
    decimals: int | None = None
    reference: str | None = None
    shift: float = SHIFT_SECONDS
    penalty: float | None = None


class Cells(NamedTuple):
    """Each series is by cell."""

    values: pd.Series
    rivals: pd.Series
    """The values that compete for the best."""
    texts: pd.Series
    unrounded: pd.Series
    note: str
    marks: tuple[str, ...] = ()
    """The sentences that explain the marks in `texts`."""
    covered: pd.Series | None = None
    """By run: whether it is part of its cell's figure."""


def checked_aggregate(given: Any) -> str:
    """A quantile is named by its percentage, as in q25, or is given as a share."""
    if isinstance(given, float) and 0 <= given <= 1:
        return f"q{100 * given:g}"
    if not isinstance(given, str) or not (given in AGGREGATES or _QUANTILE.fullmatch(given)):
        raise InputError(
            f"aggregate must be one of {', '.join(AGGREGATES)}, or a quantile such as q25, not {given!r}"
        )
    return given


def cells_of(runs: pd.DataFrame, cell_of: pd.Series, measure: Measure) -> Cells:
    if measure.name in ("solved", "verdicts"):
        cells = _counts(runs["solved"] if measure.name == "solved" else verdicts(runs), cell_of, measure.name)
    else:
        cells = (_speedups if measure.name == "speedup" else _figures)(runs, cell_of, measure)
        cells = _with_failures(cells, runs, cell_of, measure)
    cells = cells._replace(rivals=cells.rivals.mask((runs["algo"] == VIRTUAL_BEST).groupby(cell_of).all()))
    if not (by_highs := given_to_highs(runs).groupby(cell_of).any()).any():
        return cells
    marks = by_highs.map({True: HIGHS_MARK, False: ""})
    return cells._replace(
        texts=cells.texts + marks, unrounded=cells.unrounded + marks, marks=(*cells.marks, HIGHS_MARKS)
    )


def _counts(outcomes: pd.Series, cell_of: pd.Series, measure: str) -> Cells:
    cells = outcomes.astype(float).groupby(cell_of)
    note = "Runs that were verified." if measure == "solved" else "Claims of a proof that were right."
    texts = cells.sum().astype(int).astype(str) + "/" + cells.count().astype(str)
    return Cells(cells.mean(), cells.mean().replace(0, np.nan), texts, texts, note)


def _speedups(runs: pd.DataFrame, cell_of: pd.Series, measure: Measure) -> Cells:
    parts, baselines, intervals = by_tolerance(runs), {}, {}
    references = [reference_of(part, measure.reference) for part in parts.values()]
    for part, name in zip(parts.values(), references, strict=True):
        baselines |= dict.fromkeys(cell_of[part.index], cost_table(part)[name])
    covered = pd.Series(False, runs.index)
    for cell, part in runs.groupby(cell_of):
        by_instance = part.assign(cost=positive(part, "seconds")).groupby("instance")
        costs = by_instance["cost"].median().clip(lower=SHORTEST_SECONDS).where(by_instance["solved"].all())
        intervals[cell] = speedup(baselines[cell][costs.index], costs)
        covered[part.index] = part["instance"].map(np.isfinite(baselines[cell][costs.index] * costs))
    ratios = pd.DataFrame(intervals.values(), list(intervals))
    rounded = ratios.apply(column_text, digits=measure.digits, decimals=measure.decimals, counts=False)
    texts, whole = (
        it["value"] + (" (" + it["low"] + " to " + it["high"] + ")").where(ratios["low"] < ratios["high"], "")
        for it in (rounded, ratios.map(unrounded))
    )
    over = " or ".join(dict.fromkeys(references)) + " at the same tolerance" * (len(parts) > 1)
    note = f"Over {over}: a geometric mean over the instances that both solved, with Student's 95% interval."
    return Cells(ratios["value"], ratios["value"], texts, whole, note, covered=covered)


def _figures(runs: pd.DataFrame, cell_of: pd.Series, measure: Measure) -> Cells:
    each = counted(runs, measure.name)
    values, note = _aggregated(runs, each, cell_of, measure)
    is_whole = (
        not measure.name.endswith("seconds")
        and measure.name not in QUALITY_MEASURES[:3]
        and bool((each.dropna() % 1 == 0).all())
    )
    texts = column_text(
        values, measure.digits, measure.decimals, counts=is_whole or measure.aggregate == "count"
    )
    if measure.name in OBJECTIVES and measure.digits is None and measure.decimals is None:
        texts = values.map(lambda value: f"{value:z.{OBJECTIVE_DIGITS}g}").where(values.notna(), MISSING)
    if measure.name == "iterations" and (runs["solved"] & each.isna()).any():
        note += " – also marks a solver that counted none."
    is_charged = measure.aggregate == "shifted_geomean"
    covered = each.notna() | (is_charged & ~runs["solved"]) | (measure.aggregate == "count")
    whole = values.map(unrounded).astype(object)
    return Cells(values, values, texts, whole, note, _meaning(runs, measure.name), covered)


def _meaning(runs: pd.DataFrame, measure: str) -> tuple[str, ...]:
    if measure == "gap_to_best":
        return f"The gap is relative to {gap_sources(runs)}.", *new_bests(runs)
    if measure == "reported_seconds":
        return (own_word(runs),)
    if measure == "time_to_target":
        return (f"The target is {target_words(runs)}.",)
    return (_MEANINGS[measure],) if measure in _MEANINGS else ()


def _aggregated(
    runs: pd.DataFrame, each: pd.Series, cell_of: pd.Series, measure: Measure
) -> tuple[pd.Series, str]:
    name, shift, cells = measure.name, measure.shift, each.groupby(cell_of)
    # One zero would make a geometric mean 0, and hide all the other errors.
    is_plain = name == "gap_to_best" or (each <= 0 if name in QUALITY_MEASURES else each < 0).any()
    aggregate = measure.aggregate or ("mean" if is_plain else "geomean")
    if aggregate.endswith("geomean") and (each < (0 if aggregate == "geomean" else -shift)).any():
        raise InputError(f"{name} is negative in places, and has no geometric mean; choose another aggregate")
    if aggregate == "shifted_geomean":
        usual = failure_penalty(runs) if name.endswith(("seconds", "time_to_target")) else 2 * each.max()
        penalty = usual if measure.penalty is None else measure.penalty
        counts = each.notna() if name in QUALITY_MEASURES else runs["solved"]
        means = (each.where(counts, penalty) + shift).apply(np.log).groupby(cell_of).mean()
        note = f"The geometric mean, shifted by {shift:g}; an unsolved run counts as {penalty:g}."
        return means.apply(np.exp).sub(shift), note
    quantile = _QUANTILE.fullmatch(aggregate)
    which = (
        "runs"
        if name in QUALITY_MEASURES
        else "verified runs"
        if (each.notna() & ~runs["solved"]).any()
        else "solved runs"
    )
    note = (
        f"The {f'{quantile[1]}% quantile' if quantile else _WORDS.get(aggregate, aggregate)} of the {which}."
    )
    if aggregate != "geomean":
        values = cells.quantile(float(quantile[1]) / 100) if quantile else cells.agg(aggregate)
        return values.astype(float).where(cells.count() > 0), note
    factors = positive(runs, name).where(each.notna())
    with np.errstate(divide="ignore"):
        logs = np.log(factors.clip(lower=SHORTEST_SECONDS) if name.endswith("seconds") else factors)
    # Equal values keep their last digits, which a logarithm would lose.
    return pd.Series(logs).groupby(cell_of).mean().apply(np.exp).mask(
        cells.min() == cells.max(), cells.min()
    ), note


def _with_failures(cells: Cells, runs: pd.DataFrame, cell_of: pd.Series, measure: Measure) -> Cells:
    """A cell says what went wrong in its runs, and how many of them its figure covers."""
    assert cells.covered is not None
    is_quality, is_charged = measure.name in QUALITY_MEASURES, measure.aggregate == "shifted_geomean"
    is_result = runs["solved"] | (runs["has_point"] & (is_quality | (runs["status"] == "feasible")))
    timed_out = ~is_result & (runs["status"] == "time_limit")
    failed = ~is_result & ~timed_out & (runs["status"] != "unsupported")
    unproved = is_result & ~runs["solved"] & (not is_quality or measure.name == "objective")
    timed_out, failed, unproved, has_result = (
        flags.groupby(cell_of).any() for flags in (timed_out, failed, unproved, is_result)
    )
    failures = timed_out.map({True: "†", False: ""}) + failed.map({True: "‡", False: ""})
    words = failures.map({"†": "time-out", "‡": "failed", "†‡": "failed", "": MISSING})
    covered, total = cells.covered.groupby(cell_of).sum(), cells.covered.groupby(cell_of).size()
    is_partial = (covered < total) & (cells.values.notna() | (measure.name == "time_to_target"))
    coverage = (" (" + covered.astype(str) + "/" + total.astype(str) + ")").where(is_partial, "")
    marks = (failures + (unproved & cells.values.notna()).map({True: "*", False: ""})) + coverage
    is_shown = has_result | (is_quality & cells.values.notna())
    # An objective competes on its value, and a time only if it is that of a solution.
    is_lacking = timed_out | failed | is_partial | (unproved & (not is_quality))
    explained = {
        FAILURE_MARKS: (timed_out | failed).any(),
        UNPROVED_MARKS: (unproved & cells.values.notna()).any(),
        COVERAGE_MARKS: (is_partial & is_shown).any(),
    }
    return cells._replace(
        rivals=cells.rivals if is_charged else cells.rivals.mask(is_lacking),
        texts=(cells.texts + marks).where(is_shown, words),
        unrounded=(cells.unrounded + marks).where(is_shown, words),
        marks=(*cells.marks, *(sentence for sentence, is_used in explained.items() if is_used)),
    )
