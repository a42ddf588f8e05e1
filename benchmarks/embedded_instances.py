"""Hard instances and chains of rows, each beside a large easy one: `python -m benchmarks.embedded_instances COUNT`.

The two parts share no row or column, so the exact answer is known, and yet the sum is too large for the exact
examination that small instances get.
"""

import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from numpy.random import RandomState
from scipy.linalg import block_diag as dense_block_diag
from scipy.sparse import block_diag, eye_array, hstack
from structlp.algos import certify, solve
from structlp.generators import generate
from structlp.problems import (
    BlockProblem,
    LocationProblem,
    NetworkProblem,
    Problem,
    ProjectionProblem,
    TransportProblem,
)

from .soak import print_faults, seed_parser, seeds_by_family

SECONDS = 2.0
MATERIAL_ERROR = 1e-4
# Rows of the easy part: medium, and beyond every limit on examination and repair.
EASY_ROWS = (200, 3200)
INF = np.inf


def chain(random: RandomState) -> BlockProblem:
    """A tiny shortfall, or a tiny slope, that a few rows multiply into a large part of the objective."""
    links = random.randint(1, 5)
    powers = random.randint(2, 12 // links + 1, links) if links > 1 else random.randint(6, 10, 1)
    tiny, n = 10.0 ** -int(powers.sum() + random.randint(3) * (powers.sum() < 11)), links + 2
    matrix, cost = np.zeros((links + 2, n)), np.zeros(n)
    matrix[np.arange(links) + 2, np.arange(links) + 1] = -(10.0**powers)
    matrix[np.arange(links) + 2, np.arange(links) + 2] = 1.0
    lower, upper = np.zeros(links + 2), np.where(random.rand(links + 2) < 0.3, 0.0, INF)
    bounds = np.full(n, random.choice([INF, 1e15]))
    if random.rand() < 0.25:
        # The last variable can grow as far as the chain lets it, and gains a little more than x₀ then costs.
        matrix[0, [0, -1]], matrix[1, 1], cost[[0, -1]] = (-1, 1), 1, (1, -1 - tiny)
        upper = np.append([0, 1], np.zeros(links))
        return BlockProblem(cost, np.full(links + 2, -INF), upper, 0.0, INF, matrix=matrix, constant=3.0)
    # x₀ + x₁ ≥ 1 + tiny, where x₀ ≤ 1 by a bound or by a row.
    matrix[0, :2], matrix[1, 0], cost[[0, -1]] = 1, 1, 1
    lower[:2], upper[:2] = (1 + tiny, -INF), (INF, 1)
    if random.randint(2):
        bounds[0], upper[1] = 1, INF
    return BlockProblem(cost, lower, upper, 0.0, bounds, matrix=matrix)


def _beside_lp(hard: BlockProblem, amounts: np.ndarray, unit: float) -> tuple[Problem, float]:
    """Each amount is met by a cheap variable or a dear one."""
    ones, sense = np.ones(amounts.size), -1 if hard.maximise else 1
    problem = BlockProblem(
        np.concatenate([hard.cost, sense * unit * ones, sense * 2 * unit * ones]),
        np.append(hard.row_lower, amounts),
        np.append(hard.row_upper, amounts),
        np.concatenate([hard.lower, 0 * ones, 0 * ones]),
        np.concatenate([hard.upper, INF * ones, INF * ones]),
        matrix=block_diag([hard.matrix, hstack([eye_array(ones.size)] * 2)]),
        constant=hard.constant,
        maximise=hard.maximise,
    )
    return problem, sense * unit * amounts.sum()


def _beside_projection(hard: ProjectionProblem, amounts: np.ndarray, unit: float) -> tuple[Problem, float]:
    """Each amount is split between two variables that would rather be zero."""
    ones = np.ones(2 * amounts.size)
    problem = ProjectionProblem(
        block_diag([hard.stored_matrix(), hstack([eye_array(amounts.size)] * 2)]),
        np.append(hard.rhs, amounts),
        np.append(hard.point, 0 * ones),
        np.append(hard.weights, unit * ones),
        np.append(hard.lower, 0 * ones),
        np.append(hard.upper, INF * ones),
        rhs_upper=np.append(hard.rhs_upper, amounts),
        constant=hard.constant,
    )
    return problem, unit * (amounts @ amounts) / 2


def _beside_network(hard: NetworkProblem, amounts: np.ndarray, unit: float) -> tuple[Problem, float]:
    """A hub sends each amount down an arc of its own."""
    hub, ones = hard.supply.size, np.ones(amounts.size)
    added = {
        "tail": hub * ones,
        "head": hub + 1 + np.arange(ones.size),
        "cost": unit * ones,
        "lower": 0 * ones,
        "capacity": INF * ones,
        "supply": np.append(amounts.sum(), -amounts),
    }
    fields = hard.fields() | {name: np.append(getattr(hard, name), more) for name, more in added.items()}
    return NetworkProblem(**fields), unit * amounts.sum()


def _beside_transport(hard: TransportProblem, amounts: np.ndarray, unit: float) -> tuple[Problem, float]:
    """One more supplier serves all the new consumers, and no other."""
    row = np.ones((1, amounts.size))
    cost, lower, upper = (
        dense_block_diag(np.broadcast_to(cells, hard.shape), more * row)
        for cells, more in ((hard.cost, unit), (hard.lower, 0.0), (hard.upper, INF))
    )
    margins = np.append(hard.supply, amounts.sum()), np.append(hard.demand, amounts)
    return TransportProblem(cost, *margins, lower, upper), unit * amounts.sum()


def _beside_location(hard: LocationProblem, amounts: np.ndarray, unit: float) -> tuple[Problem, float]:
    """One more plant, free to open, serves all the new customers, and no other."""
    m, n = hard.shape
    cost = np.full((m + 1, n + amounts.size), INF)
    cost[:m, :n], cost[m, n:] = hard.cost, unit * amounts
    return LocationProblem(np.append(hard.fixed_cost, 0.0), cost), unit * amounts.sum()


FAMILIES: dict[str, Callable[..., tuple[Problem, float]]] = {
    "chain": _beside_lp,
    "block": _beside_lp,
    "network": _beside_network,
    "transport": _beside_transport,
    "projection": _beside_projection,
    "location": _beside_location,
}


def algos_for(family: str) -> tuple[str, ...]:
    """HiGHS's active-set method would spend the time limit on most of the projections."""
    return "auto", "piqp" if family == "projection" else "highs"


def outcomes(family: str, seed: int) -> dict[str, str]:
    random = RandomState(seed)
    hard = chain(random) if family == "chain" else generate(f"hard_{family}", seed)
    truth, amounts = certify(hard), random.randint(1, 10, random.choice(EASY_ROWS)).astype(np.float64)
    # The easy part must not outweigh the hard one.
    unit = 2.0 ** np.floor(
        np.log2(np.clip(abs(truth.objective or 1.0), 1e-6, 1e15) / (10 * amounts @ amounts))
    )
    problem, easy_optimum = FAMILIES[family](hard, amounts, unit)
    found = {}
    for algo in algos_for(family):
        result = solve(problem, algo, time_limit=SECONDS)
        if not result.verified or result.status == "feasible":
            found[algo] = "undecided" if result.undecided else "unverified"
        elif result.status != truth.status:
            is_narrow = truth.status == "infeasible" or truth.notes != hard.notes
            found[algo] = "feasible to the tolerance only" if is_narrow else f"WRONG: {result.status}"
        elif result.objective is None or truth.objective is None:
            found[algo] = "right"
        else:
            optimum = truth.objective + easy_optimum
            allowed = MATERIAL_ERROR * abs(optimum) + result.objective_rounding + truth.rounding
            is_right = abs(result.objective - optimum) <= allowed
            found[algo] = "right" if is_right else f"WRONG: {result.objective:.9g} for {optimum:.9g}"
    return found


def main() -> int:
    arguments, wrong = seed_parser(__doc__, FAMILIES).parse_args(), 0
    for family, seeds in seeds_by_family(arguments, FAMILIES).items():
        with ProcessPoolExecutor() as pool:
            found = dict(zip(seeds, pool.map(partial(outcomes, family), seeds, chunksize=10), strict=True))
        for algo in algos_for(family):
            counts = Counter(each[algo].partition(":")[0] for each in found.values())
            print(
                f"{family:<11}{algo:<7}",
                ", ".join(f"{n} {kind}" for kind, n in counts.most_common()),
                flush=True,
            )
            print_faults({seed: it[algo] for seed, it in found.items() if it[algo].startswith("WRONG")})
            wrong += counts["WRONG"]
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
