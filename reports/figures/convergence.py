"""The gap along a run, against the iteration or the time."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from ...problems import InputError
from ..exhibits.drawing import add_legend, new_drawing, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import with_unit
from ..frame import require_columns, tidy

SMALLEST_GAP = 1e-12


def convergence_figure(
    runs: pd.DataFrame, *, x: Literal["iteration", "seconds"] = "iteration", instance: str | None = None
) -> Figure:
    """On `instance`, or by default the last of those that the most solvers left a trace on."""
    runs = tidy(runs)
    require_columns(runs, ["trace"])
    proved = runs[runs["verified"] & (runs["status"] == "optimal")].groupby("instance")["objective"].first()
    traced = runs[runs["trace"].map(lambda trace: isinstance(trace, list) and len(trace) > 0)]
    traced = traced[
        traced["instance"].isin(proved.index if instance is None else proved.index.intersection([instance]))
    ]
    if traced.empty:
        raise InputError("no run has both a trace and a verified optimum to measure it against")
    instance = str(traced.groupby("instance", sort=False)["solver"].nunique()[::-1].idxmax())
    shown = traced[traced["instance"] == instance].drop_duplicates("solver")
    drawing, axes = new_drawing(with_unit(x), "relative gap to the optimum")
    looks, lines, parts = styles(shown), [], []
    for run in shown.to_dict("records"):
        parts.append(points := _gaps(run, proved[instance]))
        lines += axes.semilogy(points[x], points["gap"], markevery=0.15, **looks[run["solver"]])
    axes.set_xlim(left=0)
    add_legend(drawing, lines, list(looks))
    note = (
        f"On {instance}. The gap is the further of the objective and the bound from the optimum, cut off "
        f"at {SMALLEST_GAP:g}. An iterate need not be feasible, and with ε its objective is the regularised one. "
        "Solvers that leave no trace are not shown."
    )
    return Figure(
        f"gap_by_{x}", f"Gap against {'time' if x == 'seconds' else x}", drawing, note, pd.concat(parts)
    )


def _gaps(run: dict[Any, Any], optimum: float) -> pd.DataFrame:
    end = [run["iterations"], run["seconds"], run["objective"], run["bound"], None]
    iteration, seconds, objective, bound, _ = np.array([*run["trace"], end], dtype=float).T
    gap = np.fmax(np.abs(objective - optimum), np.abs(bound - optimum)) / (abs(optimum) or 1.0)
    columns = {
        "solver": run["solver"],
        "iteration": iteration,
        "seconds": seconds,
        "gap": np.maximum(gap, SMALLEST_GAP),
    }
    return pd.DataFrame(columns).dropna()
