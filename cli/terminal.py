"""Tables and messages on a terminal, or in a log."""

import sys
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..problems.formats.text.sheets import printable

if TYPE_CHECKING:
    from ..reports.exhibits.markup import Grid

# Off a terminal nothing is gained by wrapping a table.
LOG_WIDTH = 220


def console(*, stderr: bool = False) -> Console:
    """Markup is off, so that brackets and colons in users' names stay text."""
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if on_terminal else LOG_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def print_table(grid: "Grid") -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, is_text in zip(grid.header, grid.is_text, strict=True):
        table.add_column(printable(name), justify="left" if is_text else "right", overflow="fold")
    for number, row in enumerate(grid.rows):
        table.add_row(
            *(
                Text(printable(cell), "bold" if (number, at) in grid.bold else "")
                for at, cell in enumerate(row)
            )
        )
    screen = console()
    screen.print(f"\n{printable(grid.title)}", style="bold")
    screen.print(table)
    if grid.note:
        screen.print(printable(grid.note), style="dim", width=min(screen.width, 110))
