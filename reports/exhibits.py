"""The pieces that a report is made of, apart from how they are shown."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing


@dataclass
class Table:
    """Cells of finished text. The index labels the rows, and its names head the first columns."""

    name: str
    title: str
    cells: pd.DataFrame
    note: str = ""

    @property
    def header(self) -> list[str]:
        return [str(name or "") for name in (*self.cells.index.names, *self.cells.columns)]

    @property
    def label_count(self) -> int:
        return self.cells.index.nlevels

    @property
    def rows(self) -> list[list[str]]:
        labels = self.cells.index.to_frame().to_numpy()
        return [
            [*map(str, label), *map(str, row)]
            for label, row in zip(labels, self.cells.to_numpy(), strict=True)
        ]


@dataclass
class Figure:
    name: str
    title: str
    drawing: "Drawing"
    note: str = ""


Exhibit = Table | Figure


@dataclass
class Section:
    """All that is reported about one experiment."""

    name: str
    description: str
    exhibits: list[Exhibit] = field(default_factory=list)

    @property
    def tables(self) -> list[Table]:
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Table)]
