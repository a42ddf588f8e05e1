"""What the runs over many seeds share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

MOST_SEEDS_SHOWN = 20


def seed_parser(description: str | None, families: Iterable[str]) -> ArgumentParser:
    parser = ArgumentParser(description=description)
    parser.add_argument("count", type=int, help="instances in all, shared equally among the families")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--family", action="append", choices=list(families))
    return parser


def seeds_by_family(arguments: Namespace, families: Iterable[str]) -> dict[str, range]:
    chosen = arguments.family or list(families)
    each = max(1, -(-arguments.count // len(chosen)))
    return dict.fromkeys(chosen, range(arguments.first_seed, arguments.first_seed + each))


def print_faults(faults: dict[int, str]) -> None:
    """The first few in full, and the seeds of the rest."""
    seeds = list(faults)
    for seed in seeds[:MOST_SEEDS_SHOWN]:
        print(f"    seed {seed}: {faults[seed]}", flush=True)
    if rest := seeds[MOST_SEEDS_SHOWN:]:
        print("    and seeds", *rest, flush=True)
