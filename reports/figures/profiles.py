"""Figures of how many instances each solver solves: within a ratio of the best, and within a time."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ...problems.options import NonNegative, checked
from ..controls import FigureControls, Presentation
from ..exhibits.drawing import new_drawing, plain_log_ticks, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import plural, with_unit
from ..frame import runs_on, tidy
from ..measures import measured, own_word
from ..quality import target_words, with_target_gap
from ..statistics import SHORTEST_SECONDS, cost_table, performance_profile
from ..tolerances import has_several_tolerances, with_tolerance_labels

MOST_STEPS = 1000


def profile_figure(
    runs: pd.DataFrame, *, measure: str = "seconds", **controls: Unpack[FigureControls]
) -> Figure:
    runs = with_tolerance_labels(tidy(runs))
    # A solver that does not report the measure has not failed.
    is_unknown = measured(runs, measure).isna().groupby(runs["solver"]).transform("all")
    is_unknown &= runs["solved"].groupby(runs["solver"]).transform("any")
    left_out, runs = ", ".join(runs.loc[is_unknown, "solver"].unique()), runs[~is_unknown]
    if runs.empty:
        raise InputError(f"no solver reports {measure}")
    shares = performance_profile(runs, measure)
    labels = (
        f"{measure.replace('_', ' ').replace('reported', 'self-reported')} as a multiple of the best",
        "instances solved (%)",
    )
    note = "After Dolan and Moré: higher is better. A failed or missing run never counts."
    note += " Each curve is against the best at its own tolerance." * has_several_tolerances(runs)
    note += f" Left out, for want of {measure}: {left_out}." * bool(left_out)
    note += f" {own_word(runs)}" if measure == "reported_seconds" else ""
    return _steps(
        "profile", "Performance profile", runs, shares, labels, note, controls, scale=100.0, top=100.0
    )


def solved_figure(runs: pd.DataFrame, **controls: Unpack[FigureControls]) -> Figure:
    runs = with_tolerance_labels(tidy(runs))
    costs = cost_table(runs).fillna(np.inf)
    times = np.unique(costs.to_numpy()[np.isfinite(costs.to_numpy())])
    times = np.append(times[0] / 1.2, times) if times.size else np.ones(1)
    counts = pd.DataFrame(
        {name: np.searchsorted(np.sort(costs[name]), times, "right") for name in costs}, times
    )
    labels = with_unit("seconds"), "instances solved"
    note = "How many instances are each solved within the time."
    return _steps(
        "solved",
        "Solved against time",
        runs,
        counts.rename_axis("seconds"),
        labels,
        note,
        controls,
        scale=1,
        top=len(costs),
    )


def time_to_target_figure(
    runs: pd.DataFrame,
    *,
    target_gap: NonNegative | None = None,
    instance: str | None = None,
    **controls: Unpack[FigureControls],
) -> Figure:
    """After Aiex, Resende and Ribeiro: the distribution over the runs on `instance`, or by default on all."""
    runs = with_tolerance_labels(
        with_target_gap(tidy(runs), checked("target_gap", target_gap, NonNegative | None))
    )
    runs = runs if instance is None else runs_on(runs, instance)
    runs = runs[runs["best_objective"].notna()]
    reached = runs["time_to_target"].clip(lower=SHORTEST_SECONDS)
    if not (times := np.unique(reached.dropna())).size:
        raise InputError("no run reached the target")
    times = np.append(times[0] / 1.2, times)
    shares = pd.DataFrame(
        {
            solver: np.searchsorted(np.sort(own), times, "right") / len(own)
            for solver, own in reached.groupby(runs["solver"], sort=False)
        },
        pd.Index(times, name="seconds"),
    )
    where = instance or plural(runs["instance"].nunique(), "instance")
    note = f"The share of a solver's runs on {where} that had {target_words(runs)}."
    labels = with_unit("seconds"), "runs at the target (%)"
    return _steps(
        "time_to_target", "Time to target", runs, shares, labels, note, controls, scale=100.0, top=100.0
    )


def _steps(
    name: str,
    title: str,
    runs: pd.DataFrame,
    data: pd.DataFrame,
    labels: tuple[str, str],
    note: str,
    controls: FigureControls,
    *,
    scale: float,
    top: float,
) -> Figure:
    if len(data) > 2 * MOST_STEPS:
        evenly = data.index.searchsorted(np.geomspace(data.index[0], data.index[-1], MOST_STEPS)).clip(
            max=len(data) - 1
        )
        data = data.iloc[np.union1d(evenly, np.linspace(0, len(data) - 1, MOST_STEPS).astype(int))]
    presentation = Presentation(runs, controls, FigureControls)
    drawing, axes = new_drawing(*labels, presentation.canvas)
    start, end = data.index[0], max(data.index[-1] * 1.25, data.index[0] * 2)
    looks, lines = styles(runs), []
    for number, (solver, style) in enumerate(looks.items()):
        heights = scale * data[solver].to_numpy()
        axes.step(
            [*data.index, end], [*heights, heights[-1]], where="post", **dict[str, Any](style, marker="")
        )
        # Markers are staggered, so that lines that coincide can both be seen.
        spots = start * (end / start) ** ((np.arange(5) + (number + 0.5) / len(looks)) / 5)
        axes.plot(
            spots, heights[data.index.searchsorted(spots, "right") - 1], **dict[str, Any](style, linestyle="")
        )
        lines += axes.plot([], [], **style)
    axes.set(xscale="log", xlim=(start, end), ylim=(-0.03 * top, 1.03 * top))
    axes.yaxis.get_major_locator().set_params(integer=True)  # pyright: ignore[reportCallIssue]
    plain_log_ticks(axes.xaxis)
    presentation.legend(drawing, dict(zip(looks, lines, strict=True)))
    return presentation.figure(Figure(name, title, drawing, note, data.reset_index()))
