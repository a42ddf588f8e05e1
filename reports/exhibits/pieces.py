"""The pieces that a report is made of."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...problems.formats.text.files import write_atomically
from . import markup
from .drawing import rendered

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

# A column with a longer cell is prose, and is set left.
LONGEST_FIGURE = 26


@dataclass
class Table:
    """Cells of finished text. The index labels the rows, and its names head the first columns."""

    name: str
    title: str
    cells: pd.DataFrame
    note: str = ""
    best: np.ndarray | None = None
    """Which cells are set in bold."""
    text_columns: tuple[str, ...] = ()
    """Those that are set left and may wrap, however short their cells."""
    attachments: dict[str, str] = field(default_factory=dict, repr=False)
    """Text files by name. On the page, a cell that holds a name links to the file."""

    @cached_property
    def grid(self) -> markup.Grid:
        labels = self.cells.index.nlevels
        header = [
            str("" if name is None else name) for name in (*self.cells.index.names, *self.cells.columns)
        ]
        texts = np.hstack([self.cells.index.to_frame().to_numpy(object), self.cells.to_numpy(object)])
        rows = [list(map(str, row)) for row in texts.tolist()]
        is_text = [
            at < labels
            or header[at] in self.text_columns
            or any(len(row[at]) > LONGEST_FIGURE for row in rows)
            for at in range(len(header))
        ]
        bold = (
            set()
            if self.best is None
            else {(row, labels + at) for row, at in np.argwhere(self.best).tolist()}
        )
        return markup.Grid(self.title, header, rows, is_text, bold, self.note)

    def text(self) -> str:
        return markup.plain(self.grid)

    def markdown(self) -> str:
        return markup.markdown(self.grid)

    def csv(self) -> str:
        return markup.csv(self.grid.header, self.grid.rows)

    def latex(self) -> str:
        return markup.latex(self.grid)

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return markup.html(self.grid)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.text())


@dataclass
class Figure:
    name: str
    title: str
    drawing: "Drawing"
    """A matplotlib figure."""
    note: str = ""
    data: pd.DataFrame | None = None
    """The numbers that are drawn."""

    def save(self, path: str | Path) -> None:
        """In the format of the extension, such as .pdf, .svg or .png."""
        write_atomically(path, rendered(self.drawing, Path(path).suffix[1:].lower()))

    def _repr_svg_(self) -> str:
        return rendered(self.drawing, "svg").decode()

    def _repr_png_(self) -> bytes:
        """For the viewers and exporters of notebooks that take no SVG."""
        return rendered(self.drawing, "png")


Exhibit = Table | Figure


def at_tolerance(exhibit: Exhibit, tolerance: str) -> Exhibit:
    """Named and titled as one of several, unless `tolerance` is empty."""
    if not tolerance:
        return exhibit
    return replace(
        exhibit, name=f"{exhibit.name}-tolerance-{tolerance}", title=f"{exhibit.title}, tolerance {tolerance}"
    )


@dataclass
class Section:
    """All that is reported about one experiment."""

    name: str
    description: str
    findings: list[str] = field(default_factory=list)
    requested: list[Exhibit] = field(default_factory=list)
    standard: list[Exhibit] = field(default_factory=list)
    failures: Table | None = None
    output: Table | None = None
    tolerance_count: int = 1
    """So many of `standard` come before what was requested: a summary for each tolerance."""

    @property
    def exhibits(self) -> list[Exhibit]:
        """Tables, then figures."""
        first, rest = self.standard[: self.tolerance_count], self.standard[self.tolerance_count :]
        return sorted([*first, *self.requested, *rest], key=lambda it: isinstance(it, Figure))
