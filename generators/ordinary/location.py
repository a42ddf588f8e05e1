"""Everyday plant location."""

import numpy as np
from numpy.random import RandomState

from ...problems import LocationProblem
from ...problems.options import Count
from ..parameters import within_limit
from .numbers import amounts, distance_table, flat_or_square, money, no_limit, tariff, weights


def location(random: RandomState, *, size: Count = 10_000) -> LocationProblem:
    """Everyday plant location with about `size` links. Some plants may be built already, and far links closed."""
    m, n = within_limit(*flat_or_square(random, size))
    distances = distance_table(random, m, n)
    cost = tariff(random, distances) * [1.0, weights(random, n), amounts(random, n)][random.randint(3)]
    typical = cost.mean() * n / m * 10 ** random.uniform(-1, 0.7)
    fixed_cost = money(random, m, typical) if typical > 1 and random.randint(2) else np.full(m, typical)
    fixed_cost[random.rand(m) < random.choice([0, 0, 0.1])] = 0.0
    reach = np.maximum(random.choice([0.4, np.inf]), distances.min(axis=0))
    return LocationProblem(fixed_cost, np.where(distances > reach, no_limit(random), cost))
