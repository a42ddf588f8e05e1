"""Scaling of the defaults. The paper's h₀, tolerances and ε suit its example; other data scale them by 1000ᵏ."""

from math import floor, log10
from typing import NamedTuple

import numpy as np

from ...problems import TransportProblem
from ...problems.arrays import Floats

# The ε of the paper's Table 2.
TABLE_EPSILON = 1e-4
# Typical costs and margins from these sizes up to a thousand times them need no change.
SMALLEST_COST, SMALLEST_MARGIN = 2.0, 1.0
SMALLEST_MULTIPLIER = 0.02


class Units(NamedTuple):
    """The scales of the multipliers u, which are costs, and of the gradient Ax − b, which is an amount shipped."""

    multiplier: float
    gradient: float


def unit_of(values: Floats, smallest: float) -> float:
    """The power of 1000 in units of which the median nonzero magnitude is from `smallest` to 1000 times that."""
    sizes = np.abs(values[values != 0])
    return 1000.0 ** floor(log10(np.median(sizes) / smallest) / 3 + 1e-9) if sizes.size else 1.0


def transport_units(problem: TransportProblem) -> Units:
    margins = np.append(problem.supply, problem.demand)
    return Units(unit_of(problem.cost, SMALLEST_COST), unit_of(margins, SMALLEST_MARGIN))


def default_epsilon(units: Units) -> float:
    return TABLE_EPSILON * units.multiplier / units.gradient
