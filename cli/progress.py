"""A sweep's progress: a bar on a terminal, and plain lines elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from ..experiments.instances import label
from ..experiments.rows import Row
from .terminal import console

# A log gets about this many lines for a sweep, beside one for each run that is not verified.
LOG_LINES = 100


@contextmanager
def progress(total: int) -> Iterator[Callable[[Row], None]]:
    """Yields the function to call with each finished row."""
    if not sys.stderr.isatty():
        finished = count(1)

        def log(row: Row) -> None:
            number = next(finished)
            if number % -(-total // LOG_LINES) == 0 or number == total or not row["verified"]:
                print(f"[{number}/{total}] {_line(row)}", file=sys.stderr, flush=True)

        yield log
        return
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("starting; a first run compiles the solvers", total=total)

        def advance(row: Row) -> None:
            if not row["verified"]:
                bar.console.print(_line(row))
            bar.update(task, advance=1, description=row["algo"])

        yield advance


def _line(row: Row) -> str:
    outcome = row["status"] if row["verified"] else f"{row['status']}, not verified"
    return f"{row['instance']}  {label(row['algo'], row['options'])}  {outcome}  {row['seconds']:.3g} s"
