"""The grammar of `structlp verify` and `structlp bundle`."""

from argparse import ArgumentParser
from pathlib import Path

VERIFY = "check every stored answer of a run again; exit 1 if a row is not borne out"
BUNDLE = "pack a run with its evidence, instances, report and citations into one zip file"


def declare_verify(verify: ArgumentParser) -> None:
    verify.add_argument("run", type=Path, metavar="DIR", help="a run directory, or a bundle")
    verify.add_argument("--tolerance", type=float, metavar="T", help="in place of each row's own")
    verify.add_argument(
        "--time-limit",
        type=float,
        default=600,
        metavar="S",
        help="the seconds for a proof that decides an undecided answer (default: 600)",
    )


def declare_bundle(bundle: ArgumentParser) -> None:
    bundle.add_argument("run", type=Path, metavar="DIR", help="a run directory")
    bundle.add_argument(
        "--out", type=Path, metavar="FILE", help="the zip file (default: the directory's name)"
    )
