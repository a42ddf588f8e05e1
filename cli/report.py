"""`structlp report`, which is also how `structlp run` ends."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from threading import Lock

from ..experiments.store.archive import is_run, refusing_malformed
from ..experiments.store.directory import RESULTS
from ..problems.formats.text.sheets import printable
from ..reports.contradictions import contradictions
from ..reports.exhibits.pieces import Exhibit, Section, Table
from ..reports.frame import load
from ..reports.page import Publication
from ..reports.report import build_report
from .terminal import console, print_table

MOST_ROWS_SHOWN = 30
# Matplotlib's settings are global, and sweeps may end in several threads at once.
_DRAWING = Lock()


def main(arguments: Namespace) -> int:
    return publish(
        [path.parent if path.name == RESULTS else path for path in arguments.sources],
        arguments.out,
        all_rows=arguments.all,
    )


def publish(sources: Sequence[Path], out: Path | None = None, *, all_rows: bool = False) -> int:
    """Write the report and print its tables. Returns 1 if results contradict each other."""
    with _DRAWING, refusing_malformed(sources):
        return _publish(sources, out, all_rows)


def _publish(sources: Sequence[Path], out: Path | None, all_rows: bool) -> int:
    report, first = build_report(*sources, all_rows=all_rows), sources[0]
    outside = [] if all(map(is_run, sources)) else contradictions(load(*sources))
    checked, report.disagreements = report.disagreements, report.disagreements + outside
    folder = out or (first / "report" if first.is_dir() else first.with_name(f"{first.stem}-report"))
    page = Publication(report, folder).write()
    for section in report.sections:
        console().print("\n== " + printable(": ".join(filter(None, [section.name, section.description]))))
        _print_section(section, briefly=len(report.sections) > 1 and bool(section.requested))
    show(report.claims)
    print(f"\nReport: {page}")
    for warning in report.warnings:
        console(stderr=True).print(f"warning: {printable(warning)}", style="yellow")
    for kind, messages in (("VERIFIED RESULTS", checked), ("RESULTS", outside)):
        for message in messages:
            console(stderr=True).print(f"{kind} DISAGREE on {printable(message)}", style="bold red")
    return 1 if report.disagreements else 0


def _print_section(section: Section, *, briefly: bool) -> None:
    if not briefly:
        separator = "\n" if section.tolerance_count > 1 else " "
        console().print(separator.join(map(printable, section.findings)), width=110)
    for exhibit in (
        section.requested if briefly else [*section.standard[: section.tolerance_count], *section.requested]
    ):
        show(exhibit)
    if section.failures and not briefly:
        show(Table("", section.failures.title, section.failures.cells[["status", "message"]]))


def show(table: Exhibit | None) -> None:
    if isinstance(table, Table):
        grid, hidden = table.grid, len(table.cells) - MOST_ROWS_SHOWN
        note = f"… and {hidden:,} more rows in the report. {grid.note}" if hidden > 0 else grid.note
        print_table(grid._replace(rows=grid.rows[:MOST_ROWS_SHOWN], note=note))
