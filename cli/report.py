"""`structlp report`, which is also how `structlp run` ends."""

from argparse import Namespace
from pathlib import Path

from ..reports.page import write_page
from ..reports.report import build_report
from .terminal import console, print_table

MOST_ROWS_SHOWN = 30


def main(arguments: Namespace) -> int:
    return publish(arguments.directory)


def publish(directory: Path) -> int:
    """Write the report and print its tables. Returns 1 if verified results disagree."""
    report = build_report(directory)
    page = write_page(report, directory)
    for section in report.sections:
        console().print(f"\n== {section.name}" + (f": {section.description}" if section.description else ""))
        for table in section.tables:
            hidden = len(table.cells) - MOST_ROWS_SHOWN
            note = f"… and {hidden:,} more rows in the report. {table.note}" if hidden > 0 else table.note
            print_table(
                table.title, table.header, table.rows[:MOST_ROWS_SHOWN], labels=table.label_count, note=note
            )
    print(f"\nReport: {page}")
    for message in report.disagreements:
        console(stderr=True).print(f"VERIFIED RESULTS DISAGREE on {message}", style="bold red")
    return 1 if report.disagreements else 0
