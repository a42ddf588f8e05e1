"""Transportation instances. `size` is the number of suppliers, and of consumers unless they are given."""

from typing import Literal

import numpy as np
from numpy.random import RandomState

from ..problems import PointTransportProblem, TransportProblem
from ..problems.arrays import Integers
from ..problems.options import Count, NonNegative
from .geometry import distances
from .parameters import MOST_ENTRIES, within_limit

SIDE = 1000.0


def example(random: RandomState, *, upper: NonNegative | None = None) -> TransportProblem:
    """The 3 × 4 example of Stetsyuk, Nurminsky and Solomon (2013), with one bound on every cell."""
    return TransportProblem(
        cost=[[7, 8, 1, 2], [4, 5, 9, 8], [9, 2, 3, 6]],
        supply=[200, 180, 190],
        demand=[150, 130, 150, 140],
        upper=np.inf if upper is None else upper,
    )


def bounded(random: RandomState, *, size: Count = 20, consumers: Count | None = None) -> TransportProblem:
    """The paper's Table 3 recipe: costs and a plan in 1..10, bounds 0.5 and 1.5 times the plan."""
    shape = within_limit(size, consumers or size)
    cost = random.randint(1, 11, shape, dtype=np.int64)
    plan = random.randint(1, 11, shape, dtype=np.int64)
    return TransportProblem(cost, plan.sum(axis=1), plan.sum(axis=0), 0.5 * plan, 1.5 * plan)


def euclidean(
    random: RandomState,
    *,
    size: Count = 50,
    consumers: Count | None = None,
    squared: bool = False,
    integer: bool = False,
) -> TransportProblem:
    """Distances between random points of a 1000 × 1000 square, with whole masses and no cell bounds."""
    m, n = size, consumers or size
    if m * n > MOST_ENTRIES and not integer:
        points = random.uniform(0, SIDE, within_limit(m + n, 2))
        metric = "sqeuclidean" if squared else "euclidean"
        return PointTransportProblem(points[:m], points[m:], *_whole_masses(random, m, n), metric)
    cost = distances(random, *within_limit(m, n), side=SIDE, squared=squared)
    return TransportProblem(np.rint(cost) if integer else cost, *_whole_masses(random, m, n))


def _whole_masses(random: RandomState, m: int, n: int) -> tuple[Integers, Integers]:
    supply = random.randint(1, 101, m, dtype=np.int64) * -(-n // m)
    # Cutting the total at distinct points gives whole, positive demands that balance exactly.
    cuts = np.sort(random.permutation(within_limit(int(supply.sum()))[0] - 1)[: n - 1] + 1)
    return supply, np.diff(cuts, prepend=0, append=supply.sum())


def infeasible(
    random: RandomState,
    *,
    size: Count = 20,
    consumers: Count | None = None,
    cause: Literal["cut", "shortage"] = "cut",
) -> TransportProblem:
    """The Table 3 recipe made infeasible, by bounds that choke a group of consumers or by a shortage."""
    feasible = bounded(random, size=size, consumers=consumers)
    m, n = feasible.shape
    if cause == "shortage":
        return TransportProblem(feasible.cost, 0.95 * feasible.supply, feasible.demand)
    # Some consumers are served mainly by a few suppliers, and all that can reach them is 2% short.
    # So no single row or column gives the fault away.
    served, serving = random.permutation(n)[: (n + 1) // 2], random.permutation(m)[: m // 4]
    others = np.ix_(np.setdiff1d(np.arange(m), serving), served)
    upper = np.full((m, n), np.inf)
    room = 0.98 * feasible.demand[served].sum() - feasible.supply[serving].sum()
    if room <= 0:
        others, room = np.ix_(np.arange(m), served), 0.98 * feasible.demand[served].sum()
    upper[others] = feasible.upper[others] * (room / feasible.upper[others].sum())
    return TransportProblem(feasible.cost, feasible.supply, feasible.demand, upper=upper)
