"""Whether `auto`'s first choice is verified on ordinary instances: `python -m benchmarks.ordinary_instances COUNT`."""

import sys
from typing import NamedTuple

from structlp.algos import solve
from structlp.generators import generate

from .soak import print_faults, seed_parser, seeds_by_family

FAMILIES = ("block", "energy", "network", "transport", "projection", "location")
SECONDS = 10.0
CONCLUSIVE = ("optimal", "infeasible", "unbounded")


class Outcome(NamedTuple):
    fault: str
    """Empty if the first choice was verified."""
    needed_settling: bool
    solve_seconds: float
    verify_seconds: float


def outcome(family: str, seed: int, seconds: float = SECONDS) -> Outcome:
    result = solve(generate(f"ordinary_{family}", seed), time_limit=seconds)
    faults = [note for note in result.notes if "handed over" in note]
    if not (result.verified and result.status in CONCLUSIVE):
        faults.append(f"{result.algo} ended {result.status}: {result.message}")
    return Outcome("; ".join(faults), result.settle_seconds > 0, result.seconds, result.verify_seconds)


def main() -> int:
    parser = seed_parser(__doc__, FAMILIES)
    parser.add_argument("--time-limit", type=float, default=SECONDS, help="seconds for each instance")
    arguments, failures = parser.parse_args(), 0
    print("family      instances  first choice verified  settled  solve s  verify s  slowest s (seed)")
    for family, seeds in seeds_by_family(arguments, FAMILIES).items():
        found = {seed: outcome(family, seed, arguments.time_limit) for seed in seeds}
        faults = {seed: it.fault for seed, it in found.items() if it.fault}
        _, settled, solving, verifying = zip(*found.values(), strict=True)
        longest, slowest = max((it.solve_seconds + it.verify_seconds, seed) for seed, it in found.items())
        print(
            f"{family:<12}{len(seeds):>9}{len(seeds) - len(faults):>23}{sum(settled):>9}"
            f"{sum(solving):>9.2f}{sum(verifying):>10.2f}{longest:>11.2f} ({slowest})",
            flush=True,
        )
        print_faults(faults)
        failures += len(faults)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
