"""Where a location table keeps its opening costs, its names and its other costs."""

import re
from dataclasses import dataclass

import numpy as np

from ..text.encodings import quoted
from ..text.source import Source
from ..text.table import Kind, Table
from .location_labels import Match, heads_names, opening_match

WANTED = (
    "a location table has a row for each plant, a column for each customer, and a first or last column "
    "headed 'Opening cost' or 'Fixed cost' (or the same transposed), split by commas, semicolons or tabs"
)


@dataclass(frozen=True)
class Layout:
    """The table as if its plants were rows. Row 0 holds the headings, and column 0 may hold names."""

    table: Table
    is_transposed: bool
    opening: int

    def at(self, row: int, column: int) -> tuple[int, int]:
        """The same cell in the table itself."""
        return (column, row) if self.is_transposed else (row, column)

    @property
    def shape(self) -> tuple[int, int]:
        return self.at(*self.table.shape)

    def cell(self, row: int, column: int) -> str:
        return self.table.cell(*self.at(row, column))

    def kind(self, row: int, column: int) -> int:
        return int(self.table.kinds[self.at(row, column)])


def edge_cells(table: Table) -> list[tuple[int, int]]:
    """The first row and the first column, where labels stand."""
    height, width = table.shape
    return [*((0, column) for column in range(width)), *((row, 0) for row in range(1, height))]


def opening_labels(table: Table) -> tuple[Match, list[tuple[int, int]]]:
    """The cells that are likeliest to label the opening costs, and how likely they are."""
    matches = {place: opening_match(table.cell(*place)) for place in edge_cells(table)}
    best = max(matches.values(), default=Match.NONE)
    places = [place for place, match in matches.items() if best and match == best]
    # Beside another label, one in the corner is the table's title.
    return best, [place for place in places if place != (0, 0)] or places


def find_layout(source: Source) -> Layout:
    table = source.table
    _, places = opening_labels(table)
    if not places:
        raise source.error(f"no label of the opening costs was found: {WANTED}")
    if len(places) > 1:
        labels = " and ".join(quoted(table.cell(*place)) for place in places[:2])
        raise table.error(f"both {labels} label opening costs: keep one", *places[1])
    if min(table.shape) < 2:
        raise table.error(f"the table has no costs, and may be cut off: {WANTED}", table.shape[0] - 1)
    row, column = places[0]
    if row or column:
        return Layout(table, is_transposed=row > 0, opening=row or column)
    words_across, words_down = (Kind.WORD in edge[1:] for edge in (table.kinds[0], table.kinds[:, 0]))
    if words_across == words_down:
        cause = f"it is unclear whether {quoted(table.cell(0, 0))} labels its row or its column: {WANTED}"
        raise table.error(cause, 0, 0)
    return Layout(table, is_transposed=words_down, opening=0)


def names_column(source: Source, layout: Layout) -> int | None:
    """Names come first, unless they are words under a heading such as "Plant"."""
    height, width = layout.shape
    if layout.kind(1, 0) != Kind.WORD:
        for column in range(1, width):
            is_headed = column != layout.opening and heads_names(layout.cell(0, column))
            if is_headed and all(layout.kind(row, column) == Kind.WORD for row in range(1, height)):
                return column
    return 0 if _begins_with_names(source, layout) else None


def _begins_with_names(source: Source, layout: Layout) -> bool:
    """Whether column 0 holds names. Where they would be numbers, the heading decides, or a note tells."""
    height, width = layout.shape
    if layout.opening == 0 or width == 2:
        return False
    heading = layout.cell(0, 0)
    kinds = np.array([layout.kind(row, 0) for row in range(1, height)])
    words, numbers = (np.count_nonzero(kinds == kind) for kind in (Kind.WORD, Kind.NUMBER))
    if layout.opening == 1 or words > numbers or heads_names(heading):
        return True
    if re.sub(r"\d+", "0", heading) == re.sub(r"\d+", "0", layout.cell(0, 1)):
        return False
    cells = [layout.cell(row, 0) for row in range(1, height)]
    are_serial = height > 2 and any(cells == [*map(str, range(at, at + len(cells)))] for at in (0, 1))
    if are_serial:
        cause = (
            f"{quoted(heading)} may head the plants' numbers or a customer's costs: "
            "head it 'Plant', or put the plants' names before it"
        )
        raise layout.table.error(cause, 0, 0)
    source.note(f"{quoted(heading)} was read as a customer; if it heads the plants' names, call it 'Plant'")
    return False
