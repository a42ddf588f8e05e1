"""The table that every sweep gets, and the findings that go before it."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, count_or_significant, plural, significant
from ..frame import tidy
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
from ..tolerances import by_tolerance, label_at

MOST_NAMED = 3


def summary_table(
    runs: pd.DataFrame,
    *,
    reference: str | None = None,
    shift: float = SHIFT_SECONDS,
    penalty: float | None = None,
) -> Table:
    """A row for each solver. `penalty` is the seconds charged for an instance that it did not solve.

    With several tolerances there is a row for each solver at each, measured against that tolerance's runs alone.
    """
    blocks, bests, references, penalties = [], [], [], []
    for tolerance, part in by_tolerance(tidy(runs)).items():
        references.append(reference_of(part, reference))
        penalties.append(failure_penalty(part) if penalty is None else penalty)
        cells, best = _block(part, references[-1], shift, penalties[-1])
        blocks.append(cells.rename(index=partial(label_at, tolerance=tolerance)) if tolerance else cells)
        bests.append(best)
    cells = pd.concat(blocks).rename_axis("solver")
    cells = cells.loc[:, ~cells.isin([MISSING, ""]).all()]
    is_best = pd.concat(bests).reindex(columns=cells.columns, fill_value=False).to_numpy(bool)
    note = _note(shift, _each(f"{it:g} s" for it in penalties), _each(references))
    note += " Speed-ups and bold figures compare runs at the same tolerance only." * (len(blocks) > 1)
    return Table("summary", "Summary", cells, note, is_best, text_columns=("proof", "not solved"))


def _block(
    runs: pd.DataFrame, reference: str, shift: float, penalty: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells for one tolerance, and which of its figures are the best."""
    costs = cost_table(runs)
    solved = runs[runs["solved"]].groupby("solver")
    speedups = [speedup(costs[reference], costs[name]) for name in costs]
    figures = pd.DataFrame(
        {
            "solved": np.isfinite(costs).sum(),
            "seconds": _penalised_means(costs, shift, penalty),
            "speed-up": pd.Series([it.value for it in speedups], costs.columns),
            "iterations": solved["iterations"].median(),
            "MB": solved["megabytes"].max(),
            "worst error": solved["error"].max(),
        },
        costs.columns,
    )
    cells = figures.map(significant)
    cells["solved"] = [f"{count}/{len(costs)}" for count in figures["solved"]]
    cells["iterations"] = figures["iterations"].map(count_or_significant)
    intervals = [
        _ends(it) if name != reference else MISSING for name, it in zip(costs, speedups, strict=True)
    ]
    cells.insert(3, "95% interval", intervals)
    cells["proof"] = _proof_counts(runs).reindex(cells.index, fill_value="")
    cells["verdicts right"] = _verdict_counts(runs)
    unsolved = runs[~runs["solved"]].groupby("solver")["status"].agg(_tally)
    cells["not solved"] = unsolved.reindex(cells.index, fill_value="")
    return cells, _best_figures(figures)


def findings(runs: pd.DataFrame) -> list[str]:
    """Who wins, where, by how much, how surely, and what went wrong."""
    costs, sentences = cost_table(runs), []
    ranked = (
        _penalised_means(costs, SHIFT_SECONDS, failure_penalty(runs))
        .sort_values(kind="stable")
        .index.tolist()
    )
    solved, total = int(np.isfinite(costs[ranked[0]]).sum()), plural(len(costs), "instance")
    if solved == 0:
        sentences.append(f"No solver solved any of the {total}.")
    elif len(ranked) == 1:
        sentences.append(f"{ranked[0]} solved {solved:,} of {total}.")
    else:
        sentences.append(f"{ranked[0]} has the lowest mean time, and solved {solved:,} of {total}.")
        sentences += [_where(runs, costs, ranked[0]), _margin(ranked[0], ranked[1], costs)]
    if not runs["solved"].all():
        unsolved = runs.loc[~runs["solved"], "status"]
        sentences.append(f"Not solved: {len(unsolved):,} of {plural(len(runs), 'run')} ({_tally(unsolved)}).")
    return sentences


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


def _note(shift: float, penalty: str, reference: str) -> str:
    return (
        f"Solved counts instances on which every repeat was verified. "
        f"Seconds are a geometric mean shifted by {shift:g} s, "
        f"in which an unsolved or missing instance costs {penalty}. The speed-up over {reference} is a geometric "
        "mean over the instances that both solved, with a bootstrap interval. Of the solved runs, iterations are the "
        "median, and memory and error the largest. Proof counts the runs by what their verdicts rest on; an ε-answer "
        "is verified for the ε that was asked for, and not as an optimum."
    )


def _penalised_means(costs: pd.DataFrame, shift: float, penalty: float) -> pd.Series:
    charged = costs.where(np.isfinite(costs), penalty)
    return pd.Series({name: shifted_geometric_mean(charged[name], shift) for name in costs})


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
