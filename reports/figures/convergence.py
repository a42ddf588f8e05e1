"""The gap and the residual along a run, against the iteration or the time."""

from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ..controls import FigureControls, Presentation
from ..exhibits.drawing import new_panels, plain_log_ticks, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import with_unit
from ..frame import require_columns, runs_on, tidy
from ..optima import trace_of, with_optima
from ..tolerances import with_tolerance_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SMALLEST_GAP = 1e-12
_LABELS = {"gap": "relative gap to the optimum", "residual": "recorded residual"}
_NOTES = {
    "gap": "The gap is the further of the objective and the bound from the optimum. An iterate need not be "
    "feasible, and with ε its objective is the regularised one.",
    "residual": "The residual is each solver's own record, on its own scale, and is not verified.",
}


def convergence_figure(
    runs: pd.DataFrame,
    *,
    x: Literal["iteration", "seconds"] = "iteration",
    y: Literal["gap", "residual", "both"] = "both",
    log_x: bool | None = None,
    instance: str | None = None,
    **controls: Unpack[FigureControls],
) -> Figure:
    """On `instance`, or by default the last of those that the most solvers left a trace on.

    `both` leaves out the residual if no solver records one. By default only time has a logarithmic axis.
    """
    for name, value, choices in (("x", x, ("iteration", "seconds")), ("y", y, (*_LABELS, "both"))):
        if value not in choices:
            advice = "; the figure `bounds` draws bounds" * str(value).startswith("bound")
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}{advice}")
    runs = with_optima(with_tolerance_labels(tidy(runs)))
    shown = traced_runs(runs, instance, needs_optimum=y != "residual")
    points = pd.concat(map(_points, shown.to_dict("records")))
    has_residuals = bool(points["residual"].notna().any())
    if y == "residual" and not has_residuals:
        raise InputError("no run's trace records a residual")
    measures = [y] if y != "both" else ["gap", "residual"] if has_residuals else ["gap"]
    points = points[["solver", "iteration", "seconds", *measures]].dropna(subset=measures, how="all")
    presentation = Presentation(runs, controls, FigureControls)
    drawing, panels = new_panels(
        with_unit(x), [_LABELS[measure] for measure in measures], presentation.canvas
    )
    looks, is_log = (
        styles(shown[shown["solver"].isin(points["solver"])]),
        x == "seconds" if log_x is None else log_x,
    )
    for axes, measure in zip(panels, measures, strict=True):
        _draw(axes, points[points[x] > 0] if is_log else points, x, measure, looks, is_log=is_log)
    presentation.legend(
        drawing, {solver: panels[0].plot([], [], **look)[0] for solver, look in looks.items()}
    )
    note = (
        f"On {shown['instance'].iloc[0]}. {' '.join(_NOTES[measure] for measure in measures)} "
        f"Values are cut off at {SMALLEST_GAP:g}. Solvers that leave no trace are not shown."
    )
    title = f"{' and '.join(measures).capitalize()} against {'time' if x == 'seconds' else x}"
    return presentation.figure(Figure(f"{measures[0]}_by_{x}", title, drawing, note, points))


def traced_runs(runs: pd.DataFrame, instance: str | None, *, needs_optimum: bool) -> pd.DataFrame:
    """Each solver's first run with a trace on the one instance."""
    require_columns(runs, ["trace"])
    runs = runs if instance is None else runs_on(runs, instance)
    traced = runs[runs["trace"].map(lambda trace: isinstance(trace, list) and len(trace) > 0)]
    traced = traced[traced["optimum"].notna()] if needs_optimum else traced
    if traced.empty:
        raise InputError(
            "no run has both a trace and a verified optimum to measure it against"
            if needs_optimum
            else "no run has a trace"
        )
    chosen = traced.groupby("instance", sort=False)["solver"].nunique()[::-1].idxmax()
    return traced[traced["instance"] == chosen].drop_duplicates("solver")


def _points(run: dict[Any, Any]) -> pd.DataFrame:
    trace = trace_of(run)
    # A solver that does not report its count ends where its trace does.
    end = [np.fmax(run["iterations"], trace[-1, 0]), run["seconds"], run["objective"], run["bound"], np.nan]
    iteration, seconds, objective, bound, residual = np.vstack([trace, end]).T
    gap = np.fmax(np.abs(objective - run["optimum"]), np.abs(bound - run["optimum"])) / run["optimum_scale"]
    return pd.DataFrame(
        {
            "solver": run["solver"],
            "iteration": iteration,
            "seconds": seconds,
            "gap": np.maximum(gap, SMALLEST_GAP),
            "residual": np.maximum(residual, SMALLEST_GAP),
        }
    )


def _draw(
    axes: "Axes",
    points: pd.DataFrame,
    x: str,
    measure: str,
    looks: dict[str, dict[str, Any]],
    *,
    is_log: bool,
) -> None:
    axes.set(xscale="log" if is_log else "linear", yscale="log")
    for solver, part in points.dropna(subset=measure).groupby("solver", sort=False):
        # Markers that are spaced along a line need a line with a length.
        axes.plot(part[x], part[measure], markevery=0.15 if len(part) > 1 else None, **looks[str(solver)])
    if is_log:
        plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(left=0)
