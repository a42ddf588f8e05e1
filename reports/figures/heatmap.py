"""One measure over two options or parameters."""

from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ..cells import Measure, cells_of, checked_aggregate
from ..controls import Decimals, Digits, FigureControls, Presentation
from ..exhibits.drawing import Canvas, label_cells, new_drawing, number_text, plain_log_ticks
from ..exhibits.pieces import Figure
from ..exhibits.wording import with_unit
from ..frame import require_columns, tidy
from ..tolerances import TOLERANCE_COLUMNS, has_several_tolerances, with_plain_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

MOST_VALUES = 40
# Values that span more than this factor get a logarithmic scale of colours.
LINEAR_SPAN = 20


def heatmap_figure(
    runs: pd.DataFrame,
    *,
    x: str,
    y: str,
    measure: str = "seconds",
    aggregate: str | float | None = None,
    digits: Digits | None = None,
    decimals: Decimals | None = None,
    **controls: Unpack[FigureControls],
) -> Figure:
    """Runs that lack `x` or `y`, such as the reference's, are left out. A cell with a failure has no colour."""
    from matplotlib import colormaps
    from matplotlib.colors import LogNorm

    runs = _mapped_runs(runs, x, y)
    presentation = Presentation(runs, controls, FigureControls)
    (across, x_values), (up, y_values) = (pd.factorize(runs[key], sort=True) for key in (x, y))
    if max(len(x_values), len(y_values)) > MOST_VALUES:
        raise InputError(f"a heat map needs at most {MOST_VALUES} values of each of {x} and {y}")
    cell_of = pd.Series(up * len(x_values) + across, runs.index)
    cells = cells_of(
        runs,
        cell_of,
        Measure(measure, None if aggregate is None else checked_aggregate(aggregate), digits, decimals),
    )
    values = cells.values if measure in ("solved", "verdicts") else cells.rivals
    shape = len(y_values), len(x_values)
    grid = values.reindex(range(shape[0] * shape[1])).to_numpy(float).reshape(shape)

    canvas, shown = presentation.canvas, presentation.shown
    drawing, axes = new_drawing(shown(x.replace("_", " ")), shown(y.replace("_", " ")), canvas)
    is_log = values.min() > 0 and values.max() > LINEAR_SPAN * values.min()
    colours = colormaps["viridis"].with_extremes(bad="#eeeeee")
    image = axes.imshow(grid, colours, LogNorm() if is_log else None, aspect="auto", origin="lower")
    label_cells(axes, list(x_values), list(y_values), canvas)
    bar = drawing.colorbar(image, ax=axes, pad=0.02)
    bar.set_label(canvas.text(shown(with_unit(measure)), 0.85 * canvas.panel_height), fontsize=canvas.points)
    bar.ax.tick_params(labelsize=canvas.points)
    bar.ax.yaxis.get_offset_text().set_fontsize(canvas.points)
    if is_log:
        plain_log_ticks(bar.ax.yaxis)
    _write_cells(axes, image, grid, cells.texts, canvas)

    rows, columns = np.divmod(cells.values.index.to_numpy(), len(x_values))
    data = pd.DataFrame({x: x_values[columns], y: y_values[rows], "value": cells.unrounded.to_numpy()})
    marks = ["A grey cell has a run that was not solved, or no value."] * bool(np.isnan(grid).any())
    title = f"{with_unit(measure)[:1].upper()}{with_unit(measure)[1:]} by {x} and {y}"
    figure = Figure(f"{measure}_by_{x}_and_{y}", title, drawing, cells.note, data)
    return presentation.figure(figure, " ".join([*marks, *cells.marks]))


def _mapped_runs(runs: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    runs = with_plain_labels(tidy(runs))
    require_columns(runs, [x, y])
    if x == y:
        raise InputError("a heat map needs two different options or parameters")
    if (runs := runs.dropna(subset=[x, y])).empty:
        raise InputError(f"no run has both {x} and {y}")
    if has_several_tolerances(runs) and not {x, y} & set(TOLERANCE_COLUMNS):
        raise InputError("a heat map would pool several tolerances; select the runs of one")
    for _, solvers in runs["solver"].groupby([runs[x], runs[y]]):
        if len(pooled := solvers.unique()) > 1:
            raise InputError(
                f"a cell of the heat map would pool {pooled[0]} and {pooled[1]}; select one with `where`"
            )
    return runs


def _write_cells(
    axes: "Axes", image: "AxesImage", grid: np.ndarray, texts: pd.Series, canvas: Canvas
) -> None:
    """If there is room."""
    rows, columns = grid.shape
    is_low = 0.8 * 72 * canvas.panel_height / rows < 1.2 * canvas.small_points
    if is_low or texts.str.len().max() > canvas.characters(0.7 * canvas.width / columns):
        return
    for cell, text in zip(texts.index, texts, strict=True):
        row, column = divmod(cell, columns)
        is_dark = np.isfinite(grid[row, column]) and np.less(image.norm(grid[row, column]), 0.55)
        colour = "white" if is_dark else "black"
        axes.text(
            column,
            row,
            number_text(text),
            ha="center",
            va="center",
            color=colour,
            fontsize=canvas.small_points,
        )
