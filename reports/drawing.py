"""The look that all figures share."""

from io import BytesIO
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Drawing

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def new_drawing(x_label: str, y_label: str) -> tuple["Drawing", "Axes"]:
    from matplotlib.figure import Figure as Drawing

    drawing = Drawing(figsize=(7.0, 4.0), layout="constrained")
    axes = drawing.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e4e4", linewidth=0.6)
    return drawing, axes


def rendered(drawing: "Drawing", format: str) -> bytes:
    buffer = BytesIO()
    drawing.savefig(buffer, format=format)
    return buffer.getvalue()
