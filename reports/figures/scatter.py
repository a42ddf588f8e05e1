"""Two solvers against each other, with a point for each instance."""

from typing import Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ..controls import FigureControls, Presentation
from ..exhibits.drawing import PALETTE, add_legend, new_drawing, plain_log_ticks
from ..exhibits.pieces import Figure
from ..exhibits.wording import plural, with_unit
from ..frame import tidy
from ..statistics import cost_table, reference_of
from ..tolerances import with_tolerance_labels

LARGEST_SIDE = 4.2


def scatter_figure(
    runs: pd.DataFrame, *, x: str, y: str, measure: str = "seconds", **controls: Unpack[FigureControls]
) -> Figure:
    """`x` and `y` are solvers. An instance that one of them did not solve is on its far edge."""
    runs = with_tolerance_labels(tidy(runs))
    x, y = reference_of(runs, x), reference_of(runs, y)
    if x == y:
        raise InputError("a scatter plot needs two different solvers")
    runs = runs[runs["solver"].isin([x, y])]
    costs = cost_table(runs, measure)[[x, y]].dropna()
    if (runs[measure] < 0).any() or not np.isfinite(costs.to_numpy()).any():
        raise InputError(
            f"a scatter plot needs a positive {measure} from instances that both {x} and {y} ran"
        )
    width = controls.get("width") or LARGEST_SIDE
    sized = {"width": width, "height": min(width, LARGEST_SIDE) * 0.92} | dict(controls)
    presentation = Presentation(runs, sized, FigureControls, measure)
    labels = (f"{presentation.shown(solver)}: {with_unit(measure)}" for solver in (x, y))
    drawing, axes = new_drawing(next(labels), next(labels), presentation.canvas)

    finite = costs.to_numpy()[np.isfinite(costs.to_numpy())]
    margin = max((finite.max() / finite.min()) ** 0.08, 1.2)
    low, edge = finite.min() / margin, finite.max() * margin
    axes.set(xscale="log", yscale="log", xlim=(low, edge), ylim=(low, edge), box_aspect=1)
    axes.plot([low, edge], [low, edge], color="#666666", linewidth=0.8)
    is_solved = np.isfinite(costs).all(axis=1)
    kinds = (("both solved", is_solved, "o", PALETTE[0]), ("not solved", ~is_solved, "x", PALETTE[1]))
    for name, among, marker, colour in kinds:
        if not (points := costs[among].clip(upper=edge)).empty:
            axes.plot(
                points[x], points[y], marker, color=colour, markersize=4, alpha=0.8, clip_on=False, label=name
            )
    plain_log_ticks(axes.xaxis)
    plain_log_ticks(axes.yaxis)
    if not is_solved.all():
        add_legend(drawing, *axes.get_legend_handles_labels(), presentation.canvas)
    note = (
        f"A point for each of {plural(len(costs), 'instance')}, the median over repeats. {y} is lower on "
        f"{(costs[y] < costs[x]).sum()}, below the diagonal, and {x} on {(costs[x] < costs[y]).sum()}."
    )
    marks = "A cross on the far edge of a solver's axis marks an instance that it did not solve." * (
        not is_solved.all()
    )
    data = costs.rename_axis(index="instance", columns=None).reset_index()
    return presentation.figure(
        Figure(f"{measure}_scatter", "Instance by instance", drawing, note, data), marks
    )
