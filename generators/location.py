"""Plant location instances."""

import numpy as np
from numpy.random import RandomState

from ..problems import LocationProblem
from ..problems.options import Count, NonNegative, Share
from .geometry import distances
from .parameters import within_limit

# The cost that Yanev (1979) gives to the links that are as good as forbidden.
DEAR_LINK = 10_000


def uniform(
    random: RandomState,
    *,
    plants: Count = 20,
    customers: Count | None = None,
    dear_share: Share = 0.0,
    integer: bool = True,
) -> LocationProblem:
    """The paper's recipes: all costs uniform in 0..100, and with dear_share=0.5 half the links at 10,000."""
    m, n = within_limit(plants, customers or plants)
    costs = (
        random.randint(0, 101, (m, n + 1), dtype=np.int64) if integer else random.uniform(0, 100, (m, n + 1))
    )
    dear = random.permutation(m * n).reshape(m, n) < dear_share * m * n if dear_share else False
    return LocationProblem(costs[:, 0], np.where(dear, DEAR_LINK, costs[:, 1:]))


def euclidean(
    random: RandomState,
    *,
    plants: Count = 50,
    customers: Count | None = None,
    opening_cost: NonNegative = 1000.0,
    integer: bool = False,
) -> LocationProblem:
    """Distances in a 1000 × 1000 square, and opening costs from half to 1.5 times `opening_cost`."""
    cost = distances(random, *within_limit(plants, customers or plants), side=1000.0)
    fixed_cost = opening_cost * random.uniform(0.5, 1.5, plants)
    return (
        LocationProblem(np.rint(fixed_cost), np.rint(cost, out=cost))
        if integer
        else LocationProblem(fixed_cost, cost)
    )


def large_gap(
    random: RandomState, *, plants: Count = 50, customers: Count | None = None, links: Count = 10
) -> LocationProblem:
    """A large duality gap: each customer has a few links, costing 0..4, and every plant costs 3,000."""
    shape = within_limit(plants, customers or plants)
    allowed = random.rand(*shape).argsort(axis=0) < links
    cost = np.where(allowed, random.randint(0, 5, shape, dtype=np.int64), np.inf)
    return LocationProblem(np.full(plants, 3000.0), cost)
