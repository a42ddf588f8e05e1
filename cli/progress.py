"""A sweep's progress: a bar on a terminal, and plain lines elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import ceil
from time import monotonic

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from ..experiments.store.labels import label
from ..experiments.store.rows import Row
from .terminal import console

# A log gets about this many lines for a sweep, beside one for each run that is not verified.
LOG_LINES = 100


class Countdown:
    """The time left, at the rate since the first row, which alone waited for a worker to start and compile."""

    def __init__(self, total: int) -> None:
        self.total, self.finished, self._first_at = total, 0, 0.0

    def advance(self) -> str:
        self.finished += 1
        if self.finished == 1:
            self._first_at = monotonic()
        if self.finished in (1, self.total):
            return ""
        seconds_each = (monotonic() - self._first_at) / (self.finished - 1)
        return f"about {duration(seconds_each * (self.total - self.finished))} left"


def duration(seconds: float) -> str:
    """In its two largest units, rounded up."""
    for unit, size, small_unit, small_size in (
        ("d", 86400, "h", 3600),
        ("h", 3600, "min", 60),
        ("min", 60, "s", 1),
    ):
        if seconds >= size:
            large, small = divmod(ceil(seconds / small_size), size // small_size)
            return f"{large:,} {unit}" + f" {small} {small_unit}" * (small > 0)
    return f"{ceil(seconds)} s"


@contextmanager
def progress(total: int, *, plain: bool = False) -> Iterator[Callable[[Row], None]]:
    """Yields the function to call with each finished row. `plain` leaves a terminal free for a debugger."""
    countdown = Countdown(total)
    if plain or not sys.stderr.isatty():

        def log(row: Row) -> None:
            left = countdown.advance()
            number = countdown.finished
            if number % -(-total // LOG_LINES) == 0 or number == total or not row["verified"]:
                print(f"[{number}/{total}] {_line(row)}  {left}".rstrip(), file=sys.stderr, flush=True)

        yield log
        return
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}"),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("starting; a first run compiles the solvers", total=total, left="")

        def advance(row: Row) -> None:
            if not row["verified"]:
                bar.console.print(_line(row))
            bar.update(task, advance=1, description=row["algo"], left=countdown.advance())

        yield advance


def _line(row: Row) -> str:
    standing = "undecided" if row.get("undecided") else "not verified"
    outcome = row["status"] if row["verified"] else f"{row['status']}, {standing}"
    return f"{row['instance']}  {label(row['algo'], row['options'])}  {outcome}  {row['seconds']:.3g} s"
