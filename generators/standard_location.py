"""The usual test families for plant location. Each has as many plants as customers."""

from typing import Annotated, Literal

import numpy as np
from numpy.random import RandomState
from scipy.spatial.distance import cdist

from ..problems import LocationProblem
from ..problems.options import Count, Range
from .parameters import within_limit

# Each cost is uniform from its least value to twice that.
LEAST_LINK_COST = 1000
LEAST_OPENING_COST = {"a": 100, "b": 1000, "c": 10_000}

Divisor = Annotated[float, Range(lambda value: 1e-6 <= value <= 1e9, "from 10⁻⁶ to 10⁹")]


def koerkel_ghosh(
    random: RandomState, *, size: Count = 25, kind: Literal["a", "b", "c"] = "b", symmetric: bool = False
) -> LocationProblem:
    """Our version of the Körkel-Ghosh classes: links cost 1000..2000, and plants a tenth, as much or tenfold."""
    cost = random.randint(LEAST_LINK_COST, 2 * LEAST_LINK_COST + 1, within_limit(size, size), dtype=np.int64)
    if symmetric:
        cost = np.triu(cost) + np.triu(cost, 1).T
    least = LEAST_OPENING_COST[kind]
    return LocationProblem(random.randint(least, 2 * least + 1, size, dtype=np.int64), cost)


def unit_square(random: RandomState, *, size: Count = 50, divisor: Divisor = 10.0) -> LocationProblem:
    """Our version of the standard Euclidean recipe: each point is a customer and a plant at √size/divisor."""
    within_limit(size, size)
    points = random.random_sample((size, 2))
    return LocationProblem(np.full(size, size**0.5 / divisor), cdist(points, points))
