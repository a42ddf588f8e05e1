"""Uniform whole numbers, as the standard families draw their costs and capacities."""

from typing import Annotated

import numpy as np
from numpy.random import RandomState

from ..problems.arrays import Integers
from ..problems.options import Range

# Totals of such numbers stay exact in floating point, so supplies and demands balance.
Largest = Annotated[int, Range(lambda value: 1 <= value <= 10**9, "from 1 to 10⁹")]


def from_one_to(random: RandomState, largest: int | Integers, shape: int | tuple[int, int]) -> Integers:
    return random.randint(1, largest + 1, shape, dtype=np.int64)
