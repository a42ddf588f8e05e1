"""The paper's step, tolerances and ε suit data of its example's size. For other data they move by powers of 1000."""

from math import floor, log10

import numpy as np

from ...problems import TransportProblem
from ...problems.arrays import Floats

# The ε of the paper's Table 2.
TABLE_EPSILON = 1e-4
# Typical costs and margins from these sizes up to a thousand times them need no change.
SMALLEST_COST, SMALLEST_MARGIN = 2.0, 1.0
SMALLEST_MULTIPLIER = 0.02


def unit_of(values: Floats, smallest: float) -> float:
    sizes = np.abs(values[values != 0])
    return 1000.0 ** floor(log10(np.median(sizes) / smallest) / 3 + 1e-9) if sizes.size else 1.0


def transport_units(problem: TransportProblem) -> tuple[float, float]:
    """Of the multipliers, and of the gradient."""
    return unit_of(problem.cost, SMALLEST_COST), unit_of(
        np.append(problem.supply, problem.demand), SMALLEST_MARGIN
    )


def default_epsilon(units: tuple[float, float]) -> float:
    price, amount = units
    return TABLE_EPSILON * price / amount
