"""`structlp compare`."""

import sys
from argparse import Namespace

from ..problems.formats.text.files import write_atomically
from ..problems.options import Positive, checked
from ..reports.comparison import Comparison
from ..reports.contradictions import contradictions
from .report import show
from .terminal import console


def main(arguments: Namespace) -> int:
    comparison = Comparison(
        arguments.before,
        arguments.after,
        checked("--threshold", arguments.threshold, Positive),
        arguments.measure,
    )
    for table in comparison.tables():
        show(table)
    console().print(f"\n{comparison.method()}\n\n{comparison.headline()}", width=110)
    for warning in comparison.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    out = (
        arguments.out
        or (arguments.after if arguments.after.is_dir() else arguments.after.parent) / "compare.md"
    )
    write_atomically(out, comparison.markdown().encode(errors="replace"))
    print(f"Markdown: {out}")
    return int(comparison.has_regression or bool(contradictions(comparison.runs)))
