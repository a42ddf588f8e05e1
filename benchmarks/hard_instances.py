"""Every algorithm against exact arithmetic on the hard instances: `python -m benchmarks.hard_instances COUNT`."""

import sys
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from structlp.algos import Certificate, Result, certify, solve
from structlp.generators import generate

TOLERANCE = 1e-6
# The dual methods would take most of the time, on instances that they cannot solve.
SECONDS, SECONDS_FOR_AUTO = 0.25, 10.0
_GENERAL = ["auto", "highs", "piqp", "clarabel"]
ALGOS = {
    "block": [*_GENERAL, "block_simplex", "dual_simplex", "block_ipm", "highs_ipm"],
    "network": [*_GENERAL, "network_simplex", "support", "lemon"],
    "transport": [
        *_GENERAL,
        "network_simplex",
        "dual_newton",
        "dual_ralg",
        "dual_ralg_reduced",
        "lemon",
        "pot",
    ],
    "projection": [*_GENERAL, "dual_newton", "dual_ralg", "block_ipm"],
    "location": ["auto", "highs", "location_bnb", "integral_simplex"],
}


def is_wrong(result: Result, truth: Certificate, maximise: bool) -> bool:
    """Whether a verified result contradicts the exact answer."""
    if result.status == "feasible" and truth.status != "optimal":
        return truth.status == "infeasible"
    if result.objective is None or truth.objective is None:
        return result.status != truth.status
    excess = (result.objective - truth.objective) * (-1 if maximise else 1)
    allowed = TOLERANCE * abs(truth.objective) + result.objective_rounding + truth.rounding
    return excess < -allowed or (excess > allowed and result.status == "optimal")


def outcomes(family: str, algos: list[str], seed: int) -> dict[str, str]:
    problem = generate(f"hard_{family}", seed)
    truth, found = certify(problem), {}
    for algo in algos:
        result = solve(problem, algo, time_limit=SECONDS_FOR_AUTO if algo == "auto" else SECONDS)
        if not result.verified:
            found[algo] = "declined" if result.status == "unsupported" else "unverified"
        elif is_wrong(result, truth, problem.maximise):
            # Such a result says in its notes that it is the optimum of the data to within their rounding.
            found[algo] = (
                "within the data's rounding"
                if any("rounding errors" in it for it in result.notes)
                else "WRONG"
            )
        else:
            found[algo] = "right, by exact" if result.algo == "exact" else "right"
    return found


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="instances of each family")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--family", action="append", choices=ALGOS)
    parser.add_argument("--algo", action="append")
    arguments = parser.parse_args()
    seeds, wrong = range(arguments.first_seed, arguments.first_seed + arguments.count), 0
    for family in arguments.family or ALGOS:
        algos = [algo for algo in ALGOS[family] if algo in (arguments.algo or ALGOS[family])]
        with ProcessPoolExecutor() as pool:
            found = list(pool.map(partial(outcomes, family, algos), seeds, chunksize=25))
        for algo in algos:
            counts = Counter(each[algo] for each in found)
            faults = [seed for seed, each in zip(seeds, found, strict=True) if each[algo] == "WRONG"]
            tally = ", ".join(f"{count} {kind}" for kind, count in counts.most_common())
            print(
                f"{family:<11}{algo:<18}{tally}", *(["at seeds", *faults[:10]] if faults else []), flush=True
            )
            wrong += len(faults)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
