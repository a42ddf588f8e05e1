"""Tables and messages on a terminal, or in a log."""

import sys
from collections.abc import Collection, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..problems.formats.sheets import printable

# Off a terminal nothing is gained by wrapping a table.
LOG_WIDTH = 220


def console(*, stderr: bool = False) -> Console:
    """Markup is off, so that brackets and colons in users' names stay text."""
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if on_terminal else LOG_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def print_table(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    labels: int = 1,
    note: str = "",
    bold: Collection[tuple[int, int]] = (),
) -> None:
    """The first `labels` columns, and any of prose, are set left; figures are set right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, name in enumerate(header):
        is_text = at < labels or any(len(row[at]) > 24 for row in rows)
        table.add_column(printable(name), justify="left" if is_text else "right", overflow="fold")
    for number, row in enumerate(rows):
        table.add_row(
            *(Text(printable(cell), "bold" if (number, at) in bold else "") for at, cell in enumerate(row))
        )
    screen = console()
    screen.print(f"\n{printable(title)}", style="bold")
    screen.print(table)
    if note:
        screen.print(printable(note), style="dim", width=min(screen.width, 110))
