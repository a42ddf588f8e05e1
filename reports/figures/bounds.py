"""Lower and upper bounds closing in, as a paper on decomposition or branch and bound draws them."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ...problems.errors import unknown_name
from ..controls import FigureControls, Presentation
from ..exhibits.drawing import new_drawing, plain_log_ticks, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import with_unit
from ..frame import tidy
from ..optima import trace_of, with_optima
from ..tolerances import with_tolerance_labels
from .convergence import traced_runs

# The first bounds may be vast. The axis reaches this multiple of the distance within which most values lie.
MOST_SHARE, REACH = 0.75, 4.0


def bounds_figure(
    runs: pd.DataFrame,
    *,
    x: str = "iteration",
    log_x: bool = False,
    instance: str | None = None,
    **controls: Unpack[FigureControls],
) -> Figure:
    """`x` is `iteration`, `seconds` or a recorded counter. The instance is chosen as in `convergence_figure`."""
    runs = with_optima(with_tolerance_labels(tidy(runs)))
    shown = traced_runs(runs, instance, needs_optimum=False)
    points = pd.concat(map(_points, shown.to_dict("records")), ignore_index=True)
    x = "iteration" if x == "iterations" else x
    if x not in (axes_names := points.columns.drop(["solver", "lower", "upper"])):
        raise unknown_name("x of the figure bounds", x, axes_names)
    points = (
        points[["solver", x, "lower", "upper"]].dropna(subset=x).dropna(subset=["lower", "upper"], how="all")
    )
    if (points := points[points[x] > 0] if log_x else points).empty:
        raise InputError("no run's trace records an objective or a bound")
    presentation = Presentation(runs, controls, FigureControls)
    drawing, axes = new_drawing(presentation.shown(with_unit(x)), "objective", presentation.canvas)
    looks, optimum = styles(shown[shown["solver"].isin(points["solver"])]), shown["optimum"].iloc[0]
    for solver, part in points.groupby("solver", sort=False):
        for side, fill in (("upper", "full"), ("lower", "none")):
            if len(known := part.dropna(subset=side)):
                look = looks[str(solver)] | {"fillstyle": fill, "markevery": max(len(known) // 12, 1)}
                axes.step(known[x], known[side], where="post", **look)
    axes.axhline(optimum, color="#666666", linewidth=0.8, zorder=1)
    if log_x:
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    elif (points[x] % 1 == 0).all():
        axes.xaxis.get_major_locator().set_params(integer=True)  # pyright: ignore[reportCallIssue]
    if limits := _limits(points[["lower", "upper"]].stack().dropna().to_numpy(), optimum):
        axes.set_ylim(*limits)
    presentation.legend(drawing, {solver: axes.plot([], [], **look)[0] for solver, look in looks.items()})
    note = (
        f"On {shown['instance'].iloc[0]}, in each solver's first run. Upper bounds have filled markers, and lower "
        "bounds open ones. They are the solver's own record, and are not verified."
    )
    note += " The grey line is the verified optimum." * bool(np.isfinite(optimum))
    note += " The first bounds lie outside the axis." * bool(limits)
    title = f"Bounds against {'time' if x == 'seconds' else x}"
    return presentation.figure(Figure(f"bounds_by_{x}", title, drawing, note, points))


def _points(run: dict[Any, Any]) -> pd.DataFrame:
    iteration, seconds, objective, bound, _ = trace_of(run).T
    lower, upper = (objective, bound) if run.get("maximise") is True else (bound, objective)
    counters = run["counters"] if isinstance(run.get("counters"), dict) else {}
    columns = {"iteration": iteration, "seconds": seconds, "lower": lower, "upper": upper}
    return pd.DataFrame(counters | columns, dtype=float).assign(solver=run["solver"])


def _limits(values: np.ndarray, optimum: float) -> tuple[float, float] | None:
    """None if all the values fit."""
    centre = optimum if np.isfinite(optimum) else float(np.median(values))
    distances = np.abs(values - centre)
    apart = distances[distances > 1e-9 * abs(centre)]
    if apart.size == 0 or apart.max() <= (reach := REACH * float(np.quantile(apart, MOST_SHARE))):
        return None
    low, high = max(values.min(), centre - reach), min(values.max(), centre + reach)
    return low - 0.05 * (high - low), high + 0.05 * (high - low)
