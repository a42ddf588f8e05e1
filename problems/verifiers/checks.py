"""What each family must be able to measure, and the arithmetic that the families share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats

# A sum is trusted only beyond this share of the sizes of its terms.
ROUNDING = 4 * float(np.finfo(np.float64).eps)
# An objective whose terms cancel is still measured against this share of their sizes.
CANCELLATION = 1e-3
# Working on bands of this many cells keeps the temporaries in cache.
BAND_CELLS = 32_768


class Checks(ABC):
    """Measurements on a problem's original data. All are relative, so rescaling the data changes none."""

    point_shape: tuple[int, ...]
    dual_count: int
    allows_search = False
    """Whether an optimum may rest on a search, which leaves no short proof."""

    @abstractmethod
    def objective(self, point: Floats) -> float: ...

    @abstractmethod
    def violation(self, point: Floats) -> float:
        """The worst violation of a constraint or a bound, each relative to its own size."""

    @abstractmethod
    def dual_bound(self, duals: Floats, tolerance: float) -> float:
        """A bound on the optimum that holds whatever the duals are."""

    @abstractmethod
    def gap_floor(self, point: Floats) -> float:
        """What a gap is measured against when the objective is too near zero to serve."""

    @abstractmethod
    def farkas_margin(self, ray: Floats) -> float:
        """By how much, beyond rounding, the rows weighted by `ray` cannot be met. Positive is a proof."""

    def ray_violation(self, ray: Floats) -> float:
        """How far `ray` is from an endless descent; infinite in a family that is never unbounded."""
        return np.inf

    def easy_gain(self, point: Floats) -> float:
        """What some simple change to a valid point would gain, which refutes a search that calls it optimal."""
        return 0.0


def box_minimum(slopes: Floats, lower: Floats, upper: Floats) -> Floats:
    """The terms of the least value of slopes·x over a box; -inf where it has none."""
    return slopes * np.where(slopes > 0, lower, np.where(slopes < 0, upper, 0.0))


def safe_sum(*terms: Floats) -> float:
    """The sum of all the terms, less what rounding could have added."""
    return float(sum(part.sum() - ROUNDING * np.abs(part).sum() for part in terms))


def worst(excess: Floats, size: Floats | float) -> float:
    """The largest positive excess, each relative to its size."""
    return float(np.max(excess / size, initial=0.0))


def bands(shape: tuple[int, int]) -> Iterator[slice]:
    """The rows of a table, a few at a time."""
    height = max(1, BAND_CELLS // shape[1])
    return (slice(top, top + height) for top in range(0, shape[0], height))
