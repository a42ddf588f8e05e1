"""The numerical hazards of the hard instances, and numbers that are drawn with them."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from ..problems.arrays import Flags, Floats

Hazard = Literal[
    "mixed",
    "ties",
    "zero_rows",
    "big_m_costs",
    "big_m_links",
    "big_m_bounds",
    "big_m_rhs",
    "magnitudes",
    "units",
    "constant",
    "near_zero",
    "distant",
    "computed",
    "nearly_infeasible",
    "unbounded",
]
LEAST_POWER, LARGEST_POWER = -4, 12
MOST_HAZARDS = 3
# Hazards multiply, and from 1e20 a number would be taken for infinity.
LARGEST_FINITE = 1e19


class Hazards:
    """`mixed` draws one to three. A family to which a hazard does not apply ignores it."""

    def __init__(self, random: RandomState, hazard: Hazard) -> None:
        self.random = random
        drawn = random.choice(get_args(Hazard)[1:], random.randint(1, MOST_HAZARDS + 1), replace=False)
        self._chosen = set(drawn.tolist()) if hazard == "mixed" else {hazard}
        self.price, self.unit = 10.0 ** (random.randint(LEAST_POWER, 7, 2) * ("units" in self))
        if "computed" in self:
            self.price, self.unit = self.price * np.e / 3, self.unit * np.pi / 3

    def __contains__(self, hazard: Hazard) -> bool:
        return hazard in self._chosen

    def some(self, shape: int | tuple[int, ...], share: float) -> Flags:
        return self.random.uniform(size=shape) < share

    def big_m(self, largest_power: int = LARGEST_POWER) -> float:
        return 10.0 ** self.random.randint(6, largest_power + 1)

    def costs(self, shape: int | tuple[int, ...], lowest: int = 0) -> Floats:
        if "ties" in self:
            digits = self.random.randint(max(lowest, -1), 3, shape) * 1.0
        else:
            digits = self.random.randint(100 * lowest, 2000, shape) / 100
            digits = np.rint(digits) if self.random.rand() < 0.5 else digits
        costs = self.written(self._spread(digits) * self.price)
        return np.where(self.some(shape, 0.3 * ("big_m_costs" in self)), self.big_m(15), costs)

    def quantities(self, shape: int | tuple[int, ...], zeros: float = 0.0) -> Floats:
        digits = self.random.randint(1, 3 if "ties" in self else 30, shape) * ~self.some(shape, zeros)
        return self.written(self._spread(digits * 1.0) * self.unit)

    def far_bounds(self, bounds: Floats, hazard: Hazard, sign: int = 1) -> Floats:
        """With the hazard, most of the infinite bounds are written as a large number."""
        is_replaced = np.isinf(bounds) & self.some(bounds.shape, 0.8 * (hazard in self))
        return np.where(is_replaced, sign * self.big_m(), bounds)

    def offsets(self, shape: int | tuple[int, ...]) -> Floats:
        """What moves some variables far from the origin."""
        return self.written(
            self.big_m(10) * self.unit * self.random.randint(0, 4, shape) * ("distant" in self)
        )

    def sliver(self, size: float) -> float:
        """A tiny share of `size`, of either sign, that decides whether an instance is feasible."""
        if "nearly_infeasible" not in self:
            return 0.0
        power = np.floor(np.log10(abs(size) or 1.0)) - self.random.randint(5, 12)
        return float(self.random.choice([-1, 1, 1]) * 10.0**power)

    def written(self, values: NDArray[Any]) -> Floats:
        """As a person would write them: with no rounding error in the last digits, unless that is the hazard."""
        values = np.where(np.isinf(values), values, np.clip(values, -LARGEST_FINITE, LARGEST_FINITE))
        if "computed" in self:
            return values
        short = np.array([float(f"{value:.15g}") for value in np.ravel(values)]).reshape(np.shape(values))
        # Cutting the digits of a huge sum would drop its small terms.
        return np.where(np.abs(values) < 1e7, short, values)

    def _spread(self, digits: NDArray[Any]) -> NDArray[Any]:
        if "magnitudes" not in self:
            return digits
        powers = self.random.randint(LEAST_POWER, LARGEST_POWER - 1, digits.shape)
        return digits * 10.0 ** (powers * self.some(digits.shape, 0.5))
