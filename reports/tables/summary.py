"""The table that every sweep gets, and the findings that go before it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ...problems.errors import unknown_name
from ...problems.options import checked
from ..cells import HIGHS_MARKS
from ..controls import Digits, Presentation, TableControls
from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, column_text, plural, significant, unrounded
from ..frame import tidy
from ..measures import (
    CLOCK_WORDS,
    HIGHS_MARK,
    caveats,
    checked_clock,
    given_to_highs,
    measured,
    on_clock,
    own_word,
)
from ..quality import gap_sources, is_about_quality, new_bests
from ..statistics import (
    SHIFT_SECONDS,
    Interval,
    cost_table,
    failure_penalty,
    reference_of,
    shifted_geometric_mean,
    speedup,
    verdicts,
)
from ..tolerances import by_tolerance, label_at, with_tolerance_labels
from ..virtual_best import VIRTUAL_BEST
from .failures import shown_status
from .ranking import quality_figures, quality_findings

MOST_NAMED = 3
# Each column, and what the note says of it.
_OF_QUALITY = {
    "mean gap": "Gaps are relative to {sources}, over the runs with a valid point; a mean gives each instance the same "
    "weight.",
    "worst gap": "",
    "at best": "At best counts the runs within the tolerance of that value.",
    "valid points": "",
    "mean seconds": "Mean seconds are of those runs too.",
}
_COLUMNS = _OF_QUALITY | {
    "solved": "Solved counts instances on which every run was verified as solved.",
    "seconds": "Seconds are a geometric mean shifted by {shift:g} s, in which an unsolved or missing instance costs "
    "{penalty}.",
    "reported seconds": "Reported seconds are the same mean of the times that a program gives as its own word.",
    "speed-up": "The speed-up over {reference} is a geometric mean over the instances that both solved.",
    "95% interval": "The interval is Student's, on the logarithms of the speed-ups.",
    "iterations": "Iterations are the median of the solved runs.",
    "MB": "Memory is the largest of the solved runs.",
    "worst error": "The error is the largest of the solved runs.",
    "proof": "Proof counts the runs by what their verdicts rest on; an ε-answer is verified for the ε that was asked "
    "for, and not as an optimum.",
    "verdicts right": "",
    "not solved": "",
}


def summary_table(
    runs: pd.DataFrame,
    *,
    reference: str | None = None,
    measure: str = "seconds",
    shift: float = SHIFT_SECONDS,
    penalty: float | None = None,
    columns: Sequence[str] | None = None,
    digits: Digits = 3,
    **controls: Unpack[TableControls],
) -> Table:
    """A row for each solver. `penalty` is the seconds charged for an instance that it did not solve.

    With several tolerances there is a row for each solver at each, measured against that tolerance's runs alone.
    """
    runs, digits = tidy(runs), checked("digits", digits, Digits)
    clock_note = (
        own_word(runs)
        if measure == "reported_seconds"
        else f"Times are {CLOCK_WORDS[checked_clock(measure)]}."
    )
    if measure != "seconds":
        runs = on_clock(runs, measure).assign(reported_seconds=np.nan)
        runs["solved"] &= runs["seconds"].notna()
    blocks, references, penalties = [], [], []
    for tolerance, part in by_tolerance(runs).items():
        references.append(reference_of(part, reference))
        penalties.append(failure_penalty(part) if penalty is None else penalty)
        block = _block(part, references[-1], shift, penalties[-1], digits)
        blocks.append(
            [it.rename(index=partial(label_at, tolerance=tolerance)) if tolerance else it for it in block]
        )
    cells, whole, best = (pd.concat(parts).rename_axis("solver") for parts in zip(*blocks, strict=True))
    filled = [name for name in _COLUMNS if not cells[name].isin([MISSING, ""]).all()]
    # The worst gap covers every valid point, and the worst error only the optimal ones.
    needless = ["worst error"] if is_about_quality(runs) else _OF_QUALITY
    shown = [name for name in filled if name not in needless] if columns is None else checked_columns(columns)
    facts = {
        "shift": shift,
        "sources": gap_sources(runs),
        "penalty": _each(f"{it:g} s" for it in penalties),
        "reference": _each(references),
    }
    note = " ".join(_COLUMNS[name].format_map(facts) for name in shown if _COLUMNS[name])
    note += " Speed-ups and bold figures compare runs at the same tolerance only." * (len(blocks) > 1)
    if "key" not in runs:
        note = note.replace("was verified as solved", "was reported as solved")
    is_best = best.reindex(columns=shown, fill_value=False).to_numpy(bool)
    made = Table(
        "summary", "Summary", cells[shown], note, is_best, ("proof", "not solved"), unrounded=whole[shown]
    )
    is_marked = "seconds" in shown and bool(given_to_highs(runs).any())
    return Presentation(with_tolerance_labels(runs), controls).table(
        made, " ".join([HIGHS_MARKS] * is_marked + [clock_note] * (measure != "seconds"))
    )


def checked_columns(columns: Any) -> list[str]:
    names = list(columns) if isinstance(columns, list | tuple) else [columns]
    if not names:
        raise InputError("columns is an empty list")
    for name in names:
        if not isinstance(name, str) or name not in _COLUMNS:
            raise unknown_name("column of the summary", name, _COLUMNS)
    return list(dict.fromkeys(names))


def _block(
    runs: pd.DataFrame, reference: str, shift: float, penalty: float, digits: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """For one tolerance: the cells, the same with all their digits, and which are the best."""
    costs = cost_table(runs)
    solved = runs.assign(iterations=measured(runs, "iterations"))[runs["solved"]].groupby("solver")
    speedups = pd.DataFrame([speedup(costs[reference], costs[name]) for name in costs], costs.columns)
    figures = pd.DataFrame(
        {
            "solved": np.isfinite(costs).sum(),
            "seconds": _penalised_means(runs, shift, penalty),
            "reported seconds": _reported_means(runs, shift, penalty),
            "speed-up": speedups["value"],
            "low": speedups["low"].drop(reference),
            "high": speedups["high"],
            "iterations": solved["iterations"].median(),
            "MB": solved["megabytes"].max(),
            "worst error": solved["error"].max(),
        },
        costs.columns,
    )
    ranking = quality_figures(runs)
    figures = figures.join(ranking[["mean gap", "worst gap", "mean seconds"]])
    figures = figures.loc[ranking.index] if is_about_quality(runs) else figures
    rounded = figures.map(partial(significant, digits=digits))
    rounded["iterations"] = column_text(figures["iterations"], None, None, counts=True)
    unsolved = shown_status(runs)[~runs["solved"]].groupby(runs["solver"]).agg(_tally)
    words = {
        "solved": [f"{count}/{len(costs)}" for count in figures["solved"]],
        "at best": ranking["at_best"].astype(str) + "/" + ranking["runs"].astype(str),
        "valid points": ranking["points"].astype(str) + "/" + ranking["runs"].astype(str),
        "proof": _proof_counts(runs).reindex(figures.index, fill_value=""),
        "verdicts right": _verdict_counts(runs),
        "not solved": unsolved.reindex(figures.index, fill_value=""),
    }
    marks = given_to_highs(runs).groupby(runs["solver"]).any().map({True: HIGHS_MARK, False: ""})
    cells, whole = (_with_words(texts, words, marks) for texts in (rounded, figures.map(unrounded)))
    best = _best_figures(figures.drop(VIRTUAL_BEST, errors="ignore"))
    gaps = figures["mean gap"].where(ranking["points"] == ranking["runs"])[best.index]
    best["mean gap"] = (gaps == gaps.min()) & (len(best) > 1)
    return cells, whole, best.reindex(figures.index, fill_value=False)


def _with_words(texts: pd.DataFrame, words: Mapping[str, Any], marks: pd.Series) -> pd.DataFrame:
    interval = (texts["low"] + " to " + texts["high"]).mask(texts["low"] == MISSING, MISSING)
    return texts.assign(
        **words, **{"95% interval": interval, "seconds": texts["seconds"] + marks[texts.index]}
    )


def findings(runs: pd.DataFrame) -> list[str]:
    """Who wins, where, by how much, how surely, and what went wrong."""
    costs, sentences = cost_table(runs), []
    ranked = (
        _penalised_means(runs, SHIFT_SECONDS, failure_penalty(runs)).sort_values(kind="stable").index.tolist()
    )
    solved, total = int(np.isfinite(costs[ranked[0]]).sum()), plural(len(costs), "instance")
    if is_about_quality(runs):
        lacking = runs.loc[~runs["solved"] & ~runs["has_point"], "status"]
        failures = f"No valid point: {len(lacking):,} of {plural(len(runs), 'run')} ({_tally(lacking)})."
        return [*quality_findings(runs), *[failures] * bool(len(lacking)), *caveats(runs)]
    if solved == 0:
        sentences.append(f"No solver solved any of the {total}.")
    elif len(ranked) == 1:
        sentences.append(f"{ranked[0]} solved {solved:,} of {total}.")
    else:
        sentences.append(f"{ranked[0]} has the lowest mean time, and solved {solved:,} of {total}.")
        sentences += [_where(runs, costs, ranked[0]), _margin(ranked[0], ranked[1], costs)]
    if solved and len(ranked) > 1 and runs["reported_seconds"].notna().any():
        sentences.append(_by_own_word(runs))
    if not runs["solved"].all():
        unsolved = runs.loc[~runs["solved"], "status"]
        sentences.append(f"Not solved: {len(unsolved):,} of {plural(len(runs), 'run')} ({_tally(unsolved)}).")
    return [*sentences, *new_bests(runs), *caveats(runs)]


def _proof_counts(runs: pd.DataFrame) -> pd.Series:
    """By solver: what its solved runs rest on."""
    solved = (
        runs[runs["solved"]].reindex(columns=["solver", "proof", "solved_to_epsilon"]).dropna(subset="proof")
    )
    kinds = solved["proof"].astype(object).where(solved["solved_to_epsilon"].isna(), "ε-answer")
    return kinds.groupby(solved["solver"]).agg(_tally)


def _verdict_counts(runs: pd.DataFrame) -> pd.Series | str:
    if "key" not in runs:
        # Results from outside, which nobody checked.
        return MISSING
    claims = verdicts(runs).groupby(runs["solver"])
    return (claims.sum().astype(int).astype(str) + "/" + claims.count().astype(str)).replace("0/0", MISSING)


def _best_figures(figures: pd.DataFrame) -> pd.DataFrame:
    bests = pd.Series(
        {
            "solved": figures["solved"].max(),
            "seconds": figures["seconds"].min(),
            "speed-up": figures["speed-up"].max(),
        }
    )
    return figures[bests.index].eq(bests).mul(figures["solved"] > 0, axis=0) & (len(figures) > 1)


def _each(texts: Iterable[str]) -> str:
    """One for each tolerance, said once if they are all the same."""
    texts = list(texts)
    return texts[0] if len(set(texts)) == 1 else f"{' and '.join(texts)} in turn"


def _penalised_means(runs: pd.DataFrame, shift: float, penalty: float) -> pd.Series:
    costs = cost_table(runs, for_ratios=False)
    charged = costs.where(np.isfinite(costs), penalty)
    return pd.Series({name: shifted_geometric_mean(charged[name], shift) for name in costs})


def _as_reported(runs: pd.DataFrame) -> pd.DataFrame:
    seconds = measured(runs, "reported_seconds")
    return runs.assign(seconds=seconds, solved=runs["solved"] & seconds.notna())


def _reported_means(runs: pd.DataFrame, shift: float, penalty: float) -> pd.Series | float:
    """Of the solvers that report a time."""
    reports = runs["reported_seconds"].notna().groupby(runs["solver"]).any()
    return _penalised_means(_as_reported(runs), shift, penalty).where(reports) if reports.any() else np.nan


def _by_own_word(runs: pd.DataFrame) -> str:
    means = _penalised_means(_as_reported(runs), SHIFT_SECONDS, failure_penalty(runs)).sort_values(
        kind="stable"
    )
    ranking = ", ".join(f"{solver} ({significant(mean)} s)" for solver, mean in means[:MOST_NAMED].items())
    return (
        "Wall time includes any start-up and loading of the model. By self-reported time the order is "
        f"{ranking}. {own_word(runs)}"
    )


def _where(runs: pd.DataFrame, costs: pd.DataFrame, leader: str) -> str:
    costs = costs.fillna(np.inf)
    lost = costs[costs.min(axis=1) < costs[leader]]
    if lost.empty:
        return "No other solver is faster on any instance."
    group_of = runs.drop_duplicates("instance").set_index("instance")["group"]
    places = pd.DataFrame({"winner": lost.idxmin(axis=1), "group": group_of[lost.index]}).value_counts()
    named = [f"{winner} on {group}" for winner, group in places.index[:MOST_NAMED]]
    named += ["and others"] * (len(places) > MOST_NAMED)
    return f"Another is faster on {plural(len(lost), 'instance')}: {'; '.join(named)}."


def _margin(leader: str, second: str, costs: pd.DataFrame) -> str:
    ratio = speedup(costs[second], costs[leader])
    if np.isnan(ratio.value):
        return f"It has no solved instance in common with the next, {second}."
    sentence = f"Where both solve, it is {significant(ratio.value)} times as fast as the next, {second}"
    if ratio.value < 1:
        ratio = speedup(costs[leader], costs[second])
        sentence = f"But where both solve, the next, {second}, is {significant(ratio.value)} times as fast as {leader}"
    if np.isnan(ratio.low):
        return f"{sentence}. That is one instance, too few for an interval."
    doubt = ", so the difference may be chance" if ratio.low <= 1 <= ratio.high else ""
    return f"{sentence}; the 95% interval is {_ends(ratio)}{doubt}."


def _ends(interval: Interval) -> str:
    return (
        MISSING if np.isnan(interval.low) else f"{significant(interval.low)} to {significant(interval.high)}"
    )


def _tally(statuses: pd.Series) -> str:
    unproved = {name: f"unverified {name}" for name in ("optimal", "infeasible", "unbounded")}
    return ", ".join(
        f"{count} {unproved.get(str(status), status)}" for status, count in statuses.value_counts().items()
    )
