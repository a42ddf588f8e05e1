"""Each measure over the commits."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..experiments.history.search import Search
from .comparison import counted_iterations
from .exhibits.drawing import PALETTE, add_legend, new_drawing, plain_log_ticks, styles
from .exhibits.pieces import Figure
from .frame import frame_of, tidy
from .measures import on_clock
from .significance import log_times

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TICKS = 30
MOST_THIN_LINES = 30
# A ratio's axis spans at least this factor each way, so that noise looks as small as it is.
LEAST_SPAN = 1.3
_RATIO_NOTE = (
    "Thin lines are instances, against their first verified commit; the thick one is their geometric mean."
)


def runs_of(search: Search, clock: str) -> pd.DataFrame:
    """With `place`, the commit's position in the range, and `time` and `count` where a run is verified."""
    places = {commit.sha: at for at, commit in enumerate(search.commits)}
    runs = tidy(frame_of([row for commit in search.measured for row in search.measurements.rows[commit]]))
    return runs.assign(
        place=runs["solver_version"].map(places),
        time=log_times(on_clock(runs, clock), paced="pace" in runs).apply(np.exp).where(runs["verified"]),
        count=counted_iterations(runs),
    )


def ratios(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A row for each commit and a column for each solver and instance: the median, over that column's first."""
    medians = runs.groupby(["place", "solver", "instance"])[measure].median().unstack(["solver", "instance"])
    return pd.DataFrame(medians / medians.bfill().iloc[0])


def geometric_mean(table: pd.DataFrame) -> pd.Series:
    return table.apply(np.log).mean(axis=1).apply(np.exp)


def history_figures(search: Search, runs: pd.DataFrame) -> Iterator[Figure]:
    for measure, name, note in (
        ("time", "time", f"{_RATIO_NOTE} Times are corrected for the pace of the machine."),
        ("count", "iterations", _RATIO_NOTE),
    ):
        if runs[measure].notna().any():
            thin = ratios(runs, measure)
            means = pd.DataFrame({it: geometric_mean(thin[[it]]) for it in runs["solver"].unique()})
            yield _figure(search, runs, name, f"{name}, relative", means, note, thin)
    by_commit = runs.groupby(["place", "solver"])
    solves = runs.groupby(["place", "solver", "instance"])["verified"].all()
    shares = 100 * solves.groupby(["place", "solver"]).mean().unstack()
    yield _figure(search, runs, "verification", "instances verified (%)", shares, "In every repeat.")
    if runs["error"].notna().any():
        note = "The objective's distance from the reference's, at worst. An invalid point has none."
        yield _figure(
            search, runs, "error", "largest relative error", by_commit["error"].max().unstack(), note
        )
    note = "The most that a solve added to its worker. Memory is shown, but not judged."
    yield _figure(search, runs, "memory", "memory (MB)", by_commit["megabytes"].max().unstack(), note)


def _figure(
    search: Search,
    runs: pd.DataFrame,
    name: str,
    y_label: str,
    lines: pd.DataFrame,
    note: str,
    thin: pd.DataFrame | None = None,
) -> Figure:
    drawing, axes = new_drawing("commit", y_label)
    drawing.set_figheight(3.2)
    for solver, style in styles(runs).items():
        axes.plot(lines.index, lines[solver], label=solver, clip_on=False, **style)
        if thin is not None:
            each = thin[[solver]].iloc[:, :MOST_THIN_LINES]
            axes.plot(thin.index, each.to_numpy(), color=style["color"], linewidth=0.6, alpha=0.4)
    if thin is None:
        axes.set_ylim(0, 1.05 * lines.max().max() if lines.max().max() > 0 else 1)
    else:
        axes.set_yscale("log")
        axes.set_ylim(min(thin.min().min() / 1.05, 1 / LEAST_SPAN), max(thin.max().max() * 1.05, LEAST_SPAN))
        plain_log_ticks(axes.yaxis)
    _mark_commits(axes, search)
    handles = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    add_legend(drawing, list(handles.values()), list(handles))
    data = lines.rename(index=lambda at: search.commits[at].sha).rename_axis("commit").reset_index()
    return Figure(name, f"{name.capitalize()} over the commits", drawing, note, data)


def _mark_commits(axes: "Axes", search: Search) -> None:
    bad = {regression.commit for regression in search.regressions}
    for at, commit in enumerate(search.commits):
        if commit in bad:
            axes.axvspan(at - 0.3, at + 0.3, color=PALETTE[1], alpha=0.2, linewidth=0, label="regression")
        elif commit in search.measurements.broken:
            axes.axvline(at, color=PALETTE[-1], linestyle=":", linewidth=2, label="broken")
    ticks = range(0, len(search.commits), -(-len(search.commits) // MOST_TICKS))
    labels = [search.commits[at].short for at in ticks]
    axes.set_xticks(
        ticks, labels, rotation=60, ha="right", rotation_mode="anchor", fontsize=8, family="monospace"
    )
    axes.set_xlim(-0.5, len(search.commits) - 0.5)
