"""The look that all figures share."""

import textwrap
import warnings
from collections.abc import Sequence
from io import BytesIO
from itertools import count
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Drawing

# Okabe and Ito's palette, which colour-blind readers can tell apart. Dashes and markers do the same in print.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)))
MARKERS = "os^DvP*X<>h"
# So that the usual solvers look the same from one report to the next.
USUAL_LOOKS = {
    **dict.fromkeys(("network_simplex", "location_bnb", "block_ipm", "dual_newton"), 0),
    **{"highs": 1, "highs_simplex": 1, "highs_ipm": 4, "auto": 6, "block_simplex": 5, "dual_ralg_reduced": 5},
    **dict.fromkeys(("dual_ralg", "support", "integral_simplex"), 2),
    **{"piqp": 3, "lemon": 3, "clarabel": 7, "pot": 7},
}
WIDTH, HEIGHT, LEGEND_LINE, FURTHER_PANEL = 7.0, 3.9, 0.2, 1.7
# The characters that fit across a legend.
LEGEND_WIDTH = 90


def assign_looks(runs: pd.DataFrame) -> dict[str, int]:
    """One look for each solver, which no other solver of the same experiment has."""
    taken: dict[str, set[int]] = {}
    looks: dict[str, int] = {}
    experiments = runs.groupby("solver", sort=False)["experiment"].unique()
    for solver in sorted(experiments.index, key=lambda name: name not in USUAL_LOOKS):
        rivals = [taken.setdefault(name, set()) for name in experiments[solver]]
        used, usual = set().union(*rivals), USUAL_LOOKS.get(solver.partition("(")[0], 0)
        looks[solver] = usual if usual not in used else next(look for look in count() if look not in used)
        for group in rivals:
            group.add(looks[solver])
    return looks


def styles(runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Each solver's line, in the order of its first run."""
    firsts = runs.drop_duplicates("solver")
    return {
        solver: {
            "color": PALETTE[look % len(PALETTE)],
            "linestyle": DASHES[look % len(DASHES)],
            "marker": MARKERS[look % len(MARKERS)],
            "markersize": 4.5,
            "linewidth": 1.5,
        }
        for solver, look in zip(firsts["solver"], firsts["look"], strict=True)
    }


def literal(text: str, width: int = LEGEND_WIDTH) -> str:
    """A user's text, wrapped, and safe from being set as mathematics."""
    return textwrap.fill(text, width, max_lines=4).replace("$", r"\$")


def new_drawing(x_label: str, y_label: str) -> tuple["Drawing", "Axes"]:
    drawing, (axes,) = new_panels(x_label, [y_label])
    return drawing, axes


def new_panels(x_label: str, y_labels: Sequence[str]) -> tuple["Drawing", list["Axes"]]:
    """One above the other, on one x axis."""
    from matplotlib.figure import Figure as Drawing

    drawing = Drawing(figsize=(WIDTH, HEIGHT + FURTHER_PANEL * (len(y_labels) - 1)), layout="constrained")
    panels = list(drawing.subplots(len(y_labels), sharex=True, squeeze=False)[:, 0])
    for axes, y_label in zip(panels, y_labels, strict=True):
        axes.set(ylabel=literal(y_label, 42), axisbelow=True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e4e4e4", linewidth=0.6)
    panels[-1].set_xlabel(literal(x_label, 70))
    return drawing, panels


def plain_log_ticks(axis: Any) -> None:
    """Ordinary numbers on a logarithmic axis, however short or long its range."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    low, high = axis.get_view_interval()
    if high / low < 300:
        axis.set_major_locator(MaxNLocator(6) if high / low < 4 else LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(NullFormatter())


def add_legend(drawing: "Drawing", handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Below the axes, where it hides nothing. The figure grows to make room."""
    if not handles:
        return
    columns = max(min(LEGEND_WIDTH // (max(map(len, labels)) + 10), len(labels), 4), 1)
    texts = [literal(label) for label in labels]
    lines = -(-sum(text.count("\n") + 1 for text in texts) // columns)
    drawing.set_figheight(drawing.get_figheight() + LEGEND_LINE * lines)
    drawing.legend(
        handles, texts, loc="outside lower center", ncols=columns, frameon=False, fontsize=9, handlelength=3
    )


def rendered(drawing: "Drawing", format: str) -> bytes:
    """The same drawing always gives the same bytes. PDF fonts are TrueType, which publishers ask for."""
    from matplotlib import rc_context

    buffer, undated = BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with rc_context({"svg.hashsalt": "structlp", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing.savefig(buffer, format=format, metadata=undated.get(format))
    return buffer.getvalue()
