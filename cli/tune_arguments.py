"""The grammar of `structlp tune`."""

from argparse import ArgumentParser
from pathlib import Path

SUMMARY = "search a solver's options, and test the best on held-back instances; the same command resumes"
EXAMPLES = """examples:
  structlp tune --config examples/tuning.yaml --out runs/tuning
  structlp run --config runs/tuning/best.yaml

The config is an experiment with one more key:
  tune:
    algo: dual_ralg
    measure: iterations      # or seconds, cpu_seconds, error, or a number in the solver's details
    trials: 40
    space:
      alpha: {low: 1.5, high: 6.0}
      h0: {low: 0.01, high: 100, log: true}
      nh: {choices: [2, 3, 5]}
With `against: SOLVER`, the space is the generator's, and the search is for where algo does worst.
Exit 0 with or without a gain, 1 if no trial solved anything or verified results disagree, 2 on bad input."""


def declare(tune: ArgumentParser) -> None:
    tune.add_argument(
        "--config", type=Path, required=True, metavar="FILE", help="an experiment with a `tune` section"
    )
    tune.add_argument(
        "--out", type=Path, metavar="DIR", help="for the rows, best.yaml and the page (default: runs/NAME)"
    )
