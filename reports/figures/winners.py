"""A heat map of the best solver over two parameters."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...problems import InputError
from ..exhibits.drawing import add_legend, literal, new_drawing, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import setting, significant
from ..frame import require_columns, tidy
from ..statistics import cost_table
from ..tolerances import TOLERANCE_COLUMNS, with_plain_labels, with_tolerance_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VALUES = 40
# With more cells along a side, there is no room for their margins.
MOST_LABELLED = 10
_NOBODY = {"color": "#dddddd", "marker": ""}


def winner_figure(runs: pd.DataFrame, *, x: str, y: str, measure: str = "seconds") -> Figure:
    from matplotlib.lines import Line2D

    is_an_axis = x in TOLERANCE_COLUMNS or y in TOLERANCE_COLUMNS
    runs = with_plain_labels(tidy(runs)) if is_an_axis else with_tolerance_labels(tidy(runs))
    require_columns(runs, [x, y])
    cells = _cells(runs, x, y, measure)
    (across, x_values), (up, y_values) = (pd.factorize(cells[key], sort=True) for key in (x, y))
    if not 0 < max(len(x_values), len(y_values)) <= MOST_VALUES:
        raise InputError(f"a map of winners needs from 1 to {MOST_VALUES} values of each of {x} and {y}")
    drawing, axes = new_drawing(x.replace("_", " "), y.replace("_", " "))
    looks, has_room = styles(runs), max(len(x_values), len(y_values)) <= MOST_LABELLED
    for i, j, winner, margin in zip(across, up, cells["winner"], cells["margin"], strict=True):
        label = _label(winner, margin) if has_room else ""
        _draw_cell(axes, int(i), int(j), looks.get(winner, _NOBODY), label)
    _label_axes(axes, list(x_values), list(y_values), has_room)
    winners = [solver for solver in looks if solver in set(cells["winner"])]
    add_legend(
        drawing, [Line2D([], [], **looks[it] | {"linestyle": "", "markersize": 8}) for it in winners], winners
    )
    note = (
        f"The lowest geometric mean of {measure}, among the solvers that solved all of a cell's instances. "
        "The figure is the runner-up's mean as a multiple of the winner's."
    )
    return Figure(f"winner_by_{x}_and_{y}", f"The winner by {x} and {y}", drawing, note, cells)


def _label(winner: str, margin: float) -> str:
    return "none" if not winner else "alone" if np.isinf(margin) else f"{significant(margin, 2)}×"


def _draw_cell(axes: "Axes", i: int, j: int, style: dict[str, Any], label: str) -> None:
    colour = style["color"]
    axes.fill_between([i - 0.48, i + 0.48], j - 0.47, j + 0.47, color=colour, alpha=0.4, linewidth=0)
    axes.plot(i - 0.3 * bool(label), j, marker=style["marker"], color=colour, markersize=7 if label else 3)
    if label:
        axes.text(i + 0.08, j, label, ha="center", va="center", fontsize=9)


def _label_axes(axes: "Axes", x_values: list[Any], y_values: list[Any], has_room: bool) -> None:
    axes.set_xticks(
        range(len(x_values)),
        [literal(setting(it), 80 // len(x_values) if has_room else 20) for it in x_values],
        rotation=0 if has_room else 90,
    )
    axes.set_yticks(
        range(len(y_values)), [literal(setting(it), 24) for it in y_values], fontsize=10 if has_room else 6
    )
    axes.set(xlim=(-0.5, len(x_values) - 0.5), ylim=(-0.5, len(y_values) - 0.5))
    axes.grid(False)


def _cells(runs: pd.DataFrame, x: str, y: str, measure: str) -> pd.DataFrame:
    if x == y:
        raise InputError("a map of winners needs two different parameters")
    cells = []
    for (at_x, at_y), part in runs.groupby([x, y]):
        means = np.exp(np.log(cost_table(part, measure).fillna(np.inf)).mean()).sort_values(kind="stable")
        least, second = [*means, np.inf][:2]
        is_won = np.isfinite(least)
        cells.append((at_x, at_y, means.index[0] if is_won else "", second / least if is_won else np.nan))
    return pd.DataFrame(cells, columns=[x, y, "winner", "margin"])
