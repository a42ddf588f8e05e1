"""Ranking solvers by the quality of their points, for the summary and the findings."""

import pandas as pd

from ..exhibits.wording import plural, significant
from ..paired import paired_values, wilcoxon
from ..quality import gap_sources, new_bests
from ..tolerances import tolerances_of
from ..virtual_best import VIRTUAL_BEST

# With fewer instances, no outcome of the signed-rank test is significant at 5%.
FEWEST_FOR_A_TEST = 6


def quality_figures(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each solver, the best first: the most runs with a point, then the least gap, then the least time."""
    runs = runs.assign(
        at_best=runs["gap_to_best"] <= tolerances_of(runs).fillna(0.0), runs=runs["best_objective"].notna()
    )
    runs["points"] = runs["gap_to_best"].notna()
    # Each instance has the same weight, however many seeds it had.
    means = (
        runs[runs["points"]]
        .groupby(["solver", "instance"])[["gap_to_best", "seconds"]]
        .mean()
        .groupby("solver")
        .mean()
    )
    by_solver = runs.groupby("solver", sort=False)
    figures = by_solver[["points", "at_best", "runs"]].sum()
    figures["mean gap"], figures["mean seconds"] = means["gap_to_best"], means["seconds"]
    figures["worst gap"] = by_solver["gap_to_best"].max()
    shares = runs[runs["runs"]].groupby(["solver", "instance"])["points"].mean().groupby("solver").sum()
    keys = pd.DataFrame(
        {"lacking": -shares, "gap": figures["mean gap"].round(9), "time": figures["mean seconds"]}
    )
    return figures.loc[keys.sort_values(list(keys.columns), kind="stable").index]


def quality_findings(runs: pd.DataFrame) -> list[str]:
    runs = runs[runs["algo"] != VIRTUAL_BEST]
    figures = quality_figures(runs)
    ranked = figures[figures["points"] > 0]
    sentences = [
        f"Ranked by the mean gap to {gap_sources(runs)}, {_standing(ranked, 0)}." if len(ranked) else ""
    ]
    sentences += [f"Then {_standing(ranked, at)}." for at in range(1, min(len(ranked), 3))]
    # The reference is there to prove the optimum, and the contest is among the others.
    rivals = ranked.index.difference(runs.loc[runs["is_reference"], "solver"].tolist(), sort=False)[:2]
    if (
        len(rivals) == 2
        and len(values := paired_values(runs[runs["solver"].isin(rivals)], "gap_to_best")) > 1
    ):
        test = wilcoxon(values[rivals[0]], values[rivals[1]])
        verdict = (
            f"Wilcoxon's p is {significant(test.p, 2)}"
            if len(values) >= FEWEST_FOR_A_TEST
            else "that is too few for a test"
        )
        sentences.append(
            f"{rivals[0]} beats {rivals[1]} on {test.wins:,} of {plural(len(values), 'instance')} and loses on "
            f"{test.losses:,}; {verdict}."
        )
    return [*filter(None, sentences), *new_bests(runs)]


def _standing(figures: pd.DataFrame, place: int) -> str:
    own = figures.iloc[place]
    total = plural(int(own["runs"]), "run")
    lacking = f", over the {own['points']:,.0f} with a valid point" * bool(own["points"] < own["runs"])
    opening = f"{own.name} is first with" if place == 0 and len(figures) > 1 else f"{own.name} has"
    gap = significant(100 * own["mean gap"])
    return f"{opening} {gap}%{lacking}, and reaches the best in {own['at_best']:,.0f} of {total}"
