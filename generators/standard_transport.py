"""The usual test families for transport and assignment. All are balanced and have whole masses."""

from typing import Annotated, Literal

import numpy as np
from numpy.random import RandomState
from scipy.ndimage import gaussian_filter

from ..problems import TransportProblem
from ..problems.arrays import Integers
from ..problems.options import Count, Range
from ..problems.point_transport import PointTransportProblem
from .geometry import distances
from .parameters import within_limit
from .whole_numbers import Largest, from_one_to

LARGEST_MASS, MEAN_PIXEL = 100, 100_000

Masses = Literal["random", "equal"]
Share = Annotated[float, Range(lambda value: 0 <= value <= 1, "from 0 to 1")]
Distance = Annotated[float, Range(lambda value: 0 <= value <= 1e6, "from 0 to 10⁶")]


def gaussian_clouds(
    random: RandomState,
    *,
    size: Count = 50,
    consumers: Count | None = None,
    distance: Distance = 4.0,
    dimensions: Count = 2,
    masses: Masses = "random",
) -> TransportProblem:
    """Squared distances between two standard normal clouds whose centres are `distance` apart."""
    m, n = size, consumers or size
    points = random.standard_normal(within_limit(m + n, dimensions))
    points[m:, 0] += distance
    problem = PointTransportProblem(points[:m], points[m:], *_masses(random, m, n, masses))
    return problem.as_table_if_small()


def images(random: RandomState, *, side: Count = 8, smoothness: Share = 0.08) -> TransportProblem:
    """Two Gaussian random fields as in DOTmark, blurred over this share of the side, at squared pixel distances."""
    noise = random.standard_normal((2, *within_limit(side, side)))
    fields = gaussian_filter(noise, (0, smoothness * side, smoothness * side)).reshape(2, -1)
    fields += 1e-9 - fields.min(axis=1, keepdims=True)
    supply, demand = (random.multinomial(MEAN_PIXEL * side**2, field / field.sum()) for field in fields)
    pixels = np.argwhere(np.ones((side, side)))
    return PointTransportProblem(pixels, pixels, supply, demand).as_table_if_small()


def product(
    random: RandomState,
    *,
    size: Count = 50,
    consumers: Count | None = None,
    masses: Masses = "random",
    shuffle: bool = False,
) -> TransportProblem:
    """Costs i·j, counting from 1. `shuffle` hides the order."""
    m, n = within_limit(size, consumers or size)
    supply, demand = _masses(random, m, n, masses)
    i, j = (random.permutation(count) if shuffle else np.arange(count) for count in (m, n))
    return TransportProblem(np.outer(i + 1.0, j + 1.0), supply[i], demand[j])


def uniform(
    random: RandomState,
    *,
    size: Count = 50,
    consumers: Count | None = None,
    largest_cost: Largest = 10_000,
    masses: Masses = "random",
) -> TransportProblem:
    """Whole costs, uniform from 1 to `largest_cost`, in a table of any shape."""
    m, n = within_limit(size, consumers or size)
    return TransportProblem(from_one_to(random, largest_cost, (m, n)), *_masses(random, m, n, masses))


def assignment(
    random: RandomState,
    *,
    size: Count = 50,
    costs: Literal["random", "euclidean"] = "random",
    largest_cost: Largest = 1_000_000,
) -> TransportProblem:
    """Unit masses and whole costs: uniform, or rounded distances in a square of diagonal `largest_cost`."""
    shape = within_limit(size, size)
    if costs == "random":
        cost = from_one_to(random, largest_cost, shape)
    else:
        cost = np.rint(distances(random, *shape, side=largest_cost / 2**0.5))
    return TransportProblem(cost, np.ones(size), np.ones(size))


def _masses(random: RandomState, m: int, n: int, masses: Masses) -> tuple[Integers, Integers]:
    """Supplies and demands with one total. Of random ones, the side with less is scaled up to match."""
    if masses == "equal":
        total = np.lcm(m, n)
        return np.full(m, total // m), np.full(n, total // n)
    supply, demand = (from_one_to(random, LARGEST_MASS, count) for count in (m, n))
    less, more = sorted((supply, demand), key=np.sum)
    less += random.multinomial(more.sum() - less.sum(), less / less.sum())
    return supply, demand
