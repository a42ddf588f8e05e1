"""How a measure grows with size: log-log points, fitted powers, and where two solvers cross."""

from itertools import combinations
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ..controls import FigureControls, Presentation
from ..exhibits.drawing import new_drawing, plain_log_ticks, styles
from ..exhibits.pieces import Figure
from ..exhibits.wording import significant, with_unit
from ..frame import require_columns, tidy
from ..measures import measured
from ..statistics import PowerLaw, power_law
from ..tolerances import (
    TOLERANCE_COLUMNS,
    has_several_tolerances,
    tolerances_of,
    with_plain_labels,
    with_tolerance_labels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A crossing is reported up to this factor outside the sizes that were measured.
EXTRAPOLATION = 10.0
MOST_CROSSINGS, MOST_POINTS = 6, 400


def scaling_figure(
    runs: pd.DataFrame, *, x: str = "variables", measure: str = "seconds", **controls: Unpack[FigureControls]
) -> Figure:
    runs = with_plain_labels(tidy(runs)) if x in TOLERANCE_COLUMNS else with_tolerance_labels(tidy(runs))
    require_columns(runs, [x, measure])
    is_split = x not in TOLERANCE_COLUMNS and has_several_tolerances(runs)
    points = instance_points(runs.assign(**{measure: measured(runs, measure)}), x, measure)
    if points[x].nunique() < 2:
        raise InputError(f"scaling needs solved runs at two or more positive values of {x}")
    presentation = Presentation(runs, controls, FigureControls, measure)
    axis_labels = presentation.shown(x.replace("_", " ")), presentation.shown(with_unit(measure))
    drawing, axes = new_drawing(*axis_labels, presentation.canvas)
    axes.set(xscale="log", yscale="log")
    looks, fits, lines = styles(runs), {}, {}
    for solver, part in points.groupby("solver", sort=False):
        fits[solver] = fit = power_law(part[x], part[measure])
        shown = part.iloc[:: len(part) // MOST_POINTS + 1]
        ends = np.array([part[x].min(), part[x].max()])
        axes.plot(shown[x], shown[measure], **dict[str, Any](looks[str(solver)], linestyle=""))
        (lines[solver],) = axes.plot(
            ends, fit.factor * ends**fit.exponent.value, markevery=[], **looks[str(solver)]
        )
    crossings = []
    # Only fits at the same tolerance are rivals.
    for _, rivals in runs["solver"].groupby(tolerances_of(runs) if is_split else np.zeros(len(runs))):
        own = {solver: fit for solver, fit in fits.items() if solver in set(rivals)}
        crossings += _mark_crossings(axes, own, points[x].min(), points[x].max())
    plain_log_ticks(axes.xaxis)
    plain_log_ticks(axes.yaxis)
    presentation.legend(drawing, lines, {solver: exponent_text(fit) for solver, fit in fits.items()})
    note = "Least squares over the solved instances, with 95% intervals; leaving out time-outs flatters a solver."
    note = " ".join([note, *crossings])
    return presentation.figure(Figure(f"{measure}_by_{x}", f"Scaling with {x}", drawing, note, points))


def _mark_crossings(axes: "Axes", fits: dict[Any, PowerLaw], least: float, most: float) -> list[str]:
    """Rings those among the measured sizes, and gives a sentence for each."""
    sentences: list[str] = []
    for (first, one), (second, other) in combinations(fits.items(), 2):
        size = one.crossing(other)
        if least / EXTRAPOLATION <= size <= most * EXTRAPOLATION and len(sentences) < MOST_CROSSINGS:
            later = first if one.exponent.value < other.exponent.value else second
            doubt = "" if least <= size <= most else ", by extrapolation"
            sentences.append(
                f"{first} and {second} cross at {significant(size)}{doubt}; beyond it {later} is lower."
            )
            if not doubt:
                height = one.factor * size**one.exponent.value
                axes.plot(size, height, "o", color="#444", fillstyle="none", markersize=11)
    return sentences


def instance_points(runs: pd.DataFrame, x: str, measure: str) -> pd.DataFrame:
    """The median over each instance's solved repeats."""
    solved = runs[runs["solved"]]
    numbers = solved[[x, measure]].apply(pd.to_numeric, errors="coerce")
    keys = [solved["solver"], solved["instance"]]
    # An instance has one size, and a point at each tolerance.
    keys += [numbers[x].rename("at")] if x in TOLERANCE_COLUMNS else []
    medians = numbers.groupby(keys, sort=False).median()
    return medians[(medians > 0).all(axis=1)].reset_index(["solver", "instance"]).reset_index(drop=True)


def exponent_text(fit: PowerLaw) -> str:
    value, low, high = fit.exponent
    if np.isnan(value):
        return "one size only"
    text = f"exponent {value:.2f}" + ("" if np.isnan(low) else f" ({low:.2f} to {high:.2f})")
    return text.replace("-", "−")
