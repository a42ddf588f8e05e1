"""The grammar of `structlp stress`."""

from argparse import ArgumentParser
from pathlib import Path

SUMMARY = "find a solver's faults on hard instances, and shrink each to a small one"
EXAMPLES = """examples:
  structlp stress examples/greedy.py:cheapest_first --out faults
  structlp stress network_simplex --family transport --count 1000 --out faults
  structlp stress external --set 'command=["./solver"]' --family block --out faults
  structlp stress mine --config experiment.yaml --out faults

Exit 0 without a fault, 1 with one, 2 on bad input."""


def declare(stress: ArgumentParser) -> None:
    stress.add_argument("algo", nargs="?", metavar="ALGO", help="an algorithm's name, or FILE.py:FUNCTION")
    stress.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="an experiment: its entry named ALGO, or its one solver of your own",
    )
    stress.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to save the faults")
    stress.add_argument(
        "--family", action="append", metavar="F", help="repeatable (default: all that the solver takes)"
    )
    stress.add_argument(
        "--count", type=int, default=200, metavar="N", help="instances of each family (default: 200)"
    )
    stress.add_argument("--seed", type=int, default=0, metavar="N", help="the first seed (default: 0)")
    stress.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="an option, or tolerance; repeatable"
    )
    stress.add_argument(
        "--time-limit", type=float, default=0.5, metavar="S", help="for each solve (default: 0.5)"
    )
    stress.add_argument(
        "--shrink-time", type=float, default=30.0, metavar="S", help="the most for each fault (default: 30)"
    )
