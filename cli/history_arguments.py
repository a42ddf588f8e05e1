"""The grammar of `structlp history`."""

from argparse import ArgumentParser
from pathlib import Path

SUMMARY = "measure your solver at each commit of your repository, and name the first bad one"
EXAMPLES = """examples:
  structlp history main..HEAD --config bench.yaml --out runs/history
  structlp history v1.0..HEAD --config bench.yaml --out runs/history --bisect
  structlp history HEAD~10..HEAD --config bench.yaml --out runs/history --build 'make -j2'

Exit 1 on a regression or if the last commit is broken, 2 on bad input or with nothing to compare."""


def declare(history: ArgumentParser) -> None:
    history.add_argument("revisions", metavar="REV..REV", help="the commits, with both ends included")
    history.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="KEY=VALUE",
        help="changes to the config, such as repeats=9",
    )
    history.add_argument(
        "--config", type=Path, required=True, metavar="FILE", help="an experiment that names your solver"
    )
    history.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="for the rows and the report; the same DIR resumes",
    )
    history.add_argument(
        "--bisect", action="store_true", help="compare the two ends, and halve the range if the last is worse"
    )
    history.add_argument(
        "--build", metavar="COMMAND", help="a shell command, run at the top of each commit's copy"
    )
    history.add_argument(
        "--build-limit",
        type=float,
        default=1800,
        metavar="S",
        help="the seconds for one build (default: 1800)",
    )
    history.add_argument(
        "--path",
        action="append",
        default=[],
        metavar="DIR",
        help="a folder of each commit's copy to import from, beside its top and src; repeatable",
    )
    history.add_argument(
        "--threshold",
        type=float,
        default=0.15,
        metavar="SHARE",
        help="the change in iterations or time that matters (default: 0.15)",
    )
    declare_measure(history)


def declare_measure(verb: ArgumentParser) -> None:
    verb.add_argument(
        "--measure",
        default="seconds",
        metavar="CLOCK",
        help="the time that is compared: seconds (the default), cpu_seconds or reported_seconds",
    )
