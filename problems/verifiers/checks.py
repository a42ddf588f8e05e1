"""What each family must be able to measure, and the arithmetic that the families share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

# A computed sum is trusted only beyond this share of the sizes of its terms.
ROUNDING = 16 * float(np.finfo(np.float64).eps)
# Within this many roundings, an answer is as accurate as floats allow.
TIGHT_ROUNDINGS = 100
# A vertex solves a linear system, so it meets its rows to this share of their size if it can.
VERTEX_ACCURACY = 1e-12
# A certificate or a ray must gain this many times what rounding could be worth.
CLEARANCE = 1e3
# Data are well scaled if the ranges of their costs, quantities and entries multiply to no more than this.
WIDEST_RANGE = 1e9
# Working on slices of this many cells keeps the temporaries in cache.
SLICE_CELLS = 32_768

Range = tuple[Floats, Floats]


class Outcome(Enum):
    CLEAR = auto()
    FAILED = auto()
    IN_DOUBT = auto()


@dataclass
class Primal:
    """The measurements of a point."""

    point: Floats
    """Moved into its bounds."""
    objective: float
    rounding: float
    """Of the objective."""
    violation: float = 0.0
    """The worst one, relative to the size of its row or bound."""
    fault: str = ""
    """Where the point fails; empty if it is valid."""
    error_bound: float = 0.0
    """How far the violations may have moved the objective."""
    is_tight: bool = True
    """Whether the violations are within a few roundings."""
    is_plainly_invalid: bool = False
    """False if any faults are at bounds of zero, and as small as a solver's absolute tolerance."""
    activity: Floats = field(default_factory=lambda: np.zeros(0))
    activity_rounding: Floats = field(default_factory=lambda: np.zeros(0))


class Dual(NamedTuple):
    """The measurements of duals beside a point."""

    bound: float
    gap: float
    """The complementarity, as a sum of terms that are not negative."""
    rounding: float
    """Of the gap."""
    error_bound: float = 0.0
    """How far the reduced costs that point to an infinite bound may lower the objective."""
    is_tight: bool = True


class Finding(NamedTuple):
    """About a Farkas certificate or a ray."""

    outcome: Outcome
    reason: str
    margin: float


class Checks(ABC):
    """Measurements on a problem's original data."""

    point_shape: tuple[int, ...]
    dual_count: int
    tolerance: float
    allows_search = False
    """Whether an optimum may rest on a search, which leaves no short proof."""

    @abstractmethod
    def primal(self, point: Floats) -> Primal: ...

    @abstractmethod
    def dual(self, primal: Primal, duals: Floats) -> Dual: ...

    @abstractmethod
    def dual_fault(self, primal: Primal, duals: Floats) -> str:
        """Where the duals plainly fail to prove the point optimal; empty if noise in them could explain the gap."""

    @abstractmethod
    def farkas(self, ray: Floats) -> Finding: ...

    @abstractmethod
    def is_small(self) -> bool:
        """Whether the exact answer takes only milliseconds."""

    @abstractmethod
    def is_well_scaled(self) -> bool:
        """Whether the rounding of the large numbers is far below all the small ones."""

    def is_suspect(self, primal: Primal) -> bool:
        """Whether a clear point still hints at infeasibility, on an instance that can be examined in seconds."""
        return False

    def propagated(self, primal: Primal, duals: Floats | None, gap: float) -> float:
        """How far the violations move the objective once other rows have passed them on."""
        return 0.0

    def repairs(self, primal: Primal, duals: Floats | None) -> Iterator[tuple[Floats, Floats | None]]:
        """Points and duals nearby that may have smaller residuals, as long as they are cheap to find."""
        return iter(())

    def ray(self, ray: Floats) -> Finding:
        return Finding(Outcome.FAILED, "a problem of this family is never unbounded", 0.0)

    def zero_rounding(self, primal: Primal) -> float:
        """An objective below this is zero, as far as floats can tell."""
        return primal.rounding

    @abstractmethod
    def smallest_term(self, primal: Primal) -> float:
        """The least that the least quantity in the data can add to the objective."""

    def negligible(self, primal: Primal) -> float:
        """What may be neglected beside an optimum of zero. Where all the data are large, it does not follow them."""
        return min(self.tolerance * self.smallest_term(primal), self.tolerance**0.5)

    def suits_a_search(self, primal: Primal) -> bool:
        """False if a search's word should be checked exactly."""
        return False

    def easy_gain(self, point: Floats) -> float:
        """What some simple change to a valid point would gain, which refutes a search that calls it optimal."""
        return 0.0


def nonzero_sizes(*arrays: Floats) -> Floats:
    sizes = np.abs(np.concatenate([np.ravel(array) for array in arrays]))
    return sizes[(sizes > 0) & (sizes < np.inf)]


def least_size(*arrays: Floats) -> float:
    """The least nonzero finite magnitude; zero if there is none."""
    sizes = nonzero_sizes(*arrays)
    return float(sizes.min()) if sizes.size else 0.0


def size_range(sizes: Floats) -> float:
    """The ratio of the largest magnitude to the least, with 1 counted among them."""
    return float(sizes.max(initial=1.0) / sizes.min(initial=1.0))


def row_slices(shape: tuple[int, ...]) -> Iterator[slice]:
    """The rows of a table, a few at a time."""
    height = max(1, SLICE_CELLS // shape[1])
    return (slice(top, top + height) for top in range(0, shape[0], height))
