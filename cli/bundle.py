"""`structlp bundle`."""

import sys
from argparse import Namespace
from pathlib import Path

from ..experiments.checking.bundle import write_bundle
from ..problems import InputError
from ..problems.formats.text.sheets import printable
from ..reports.page import Publication
from ..reports.report import build_report
from .destination import check_destination


def main(arguments: Namespace) -> int:
    run: Path = arguments.run
    out = arguments.out or Path(f"{run.resolve().name}.zip")
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out}: a bundle's name must end in .zip")
    if not run.is_dir():
        raise InputError(f"{run} is not a run directory")
    check_destination(out, [])
    for warning in write_bundle(run, Publication(build_report(run), run).files, out):
        print(f"warning: the bundle lacks {printable(warning)}", file=sys.stderr)
    print(
        f"Bundle: {out} ({out.stat().st_size / 1e6:.3g} MB). `structlp verify` and `structlp report` take it."
    )
    return 0
