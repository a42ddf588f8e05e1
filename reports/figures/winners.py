"""A heat map of the best solver over two parameters."""

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ..controls import FigureControls, Presentation
from ..exhibits.drawing import label_cells, new_drawing, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import significant
from ..frame import require_columns, tidy
from ..statistics import cost_table
from ..tolerances import TOLERANCE_COLUMNS, with_plain_labels, with_tolerance_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VALUES = 40
# With more rows, or narrower cells, there is no room for the margins.
MOST_LABELLED, CELL_CHARACTERS = 10, 9
_NOBODY = {"color": "#dddddd", "marker": ""}


def winner_figure(
    runs: pd.DataFrame, *, x: str, y: str, measure: str = "seconds", **controls: Unpack[FigureControls]
) -> Figure:
    from matplotlib.lines import Line2D

    is_an_axis = x in TOLERANCE_COLUMNS or y in TOLERANCE_COLUMNS
    runs = with_plain_labels(tidy(runs)) if is_an_axis else with_tolerance_labels(tidy(runs))
    require_columns(runs, [x, y])
    cells = _cells(runs, x, y, measure)
    (across, x_values), (up, y_values) = (pd.factorize(cells[key], sort=True) for key in (x, y))
    if not 0 < max(len(x_values), len(y_values)) <= MOST_VALUES:
        raise InputError(f"a map of winners needs from 1 to {MOST_VALUES} values of each of {x} and {y}")
    presentation = Presentation(runs, controls, FigureControls, measure)
    canvas, shown = presentation.canvas, presentation.shown
    drawing, axes = new_drawing(shown(x.replace("_", " ")), shown(y.replace("_", " ")), canvas)
    looks, has_room = styles(runs), len(y_values) <= MOST_LABELLED
    has_room &= canvas.characters(canvas.width / len(x_values)) >= CELL_CHARACTERS
    for i, j, winner, margin in zip(across, up, cells["winner"], cells["margin"], strict=True):
        label = _label(winner, margin) if has_room else ""
        _draw_cell(axes, int(i), int(j), looks.get(winner, _NOBODY), label, canvas.small_points)
    label_cells(axes, list(x_values), list(y_values), canvas)
    winners = [solver for solver in looks if solver in set(cells["winner"])]
    handles = {it: Line2D([], [], **looks[it] | {"linestyle": "", "markersize": 8}) for it in winners}
    presentation.legend(drawing, handles)
    note = (
        f"The lowest geometric mean of {measure}, among the solvers that solved all of a cell's instances. "
        "The figure is the runner-up's mean as a multiple of the winner's."
    )
    return presentation.figure(
        Figure(f"winner_by_{x}_and_{y}", f"The winner by {x} and {y}", drawing, note, cells)
    )


def _label(winner: str, margin: float) -> str:
    return "none" if not winner else "alone" if np.isinf(margin) else f"{significant(margin, 2)}×"


def _draw_cell(axes: "Axes", i: int, j: int, style: dict[str, Any], label: str, points: float) -> None:
    colour = style["color"]
    axes.fill_between([i - 0.48, i + 0.48], j - 0.47, j + 0.47, color=colour, alpha=0.4, linewidth=0)
    axes.plot(i - 0.3 * bool(label), j, marker=style["marker"], color=colour, markersize=7 if label else 3)
    if label:
        axes.text(i + 0.08, j, label, ha="center", va="center", fontsize=points)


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
