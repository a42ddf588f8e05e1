"""A constraint matrix, as the dual methods see it: three products and a normal-equations solve."""

from abc import ABC, abstractmethod

from ...problems.arrays import Floats


class Operator(ABC):
    @abstractmethod
    def product(self, x: Floats) -> Floats:
        """A·x."""

    @abstractmethod
    def transposed(self, y: Floats, out: Floats) -> Floats:
        """Aᵀ·y, into `out`."""

    @abstractmethod
    def squares(self, weights: Floats) -> Floats:
        """For each row, the sum of weight·entry²."""

    @abstractmethod
    def lengths(self) -> Floats:
        """For each row, its number of entries."""

    @abstractmethod
    def solve_normal(self, weights: Floats, shift: Floats, rhs: Floats) -> Floats:
        """Solve (A·diag(weights)·Aᵀ + diag(shift))·y = rhs; raises LinAlgError if `shift` is too small."""


def added(parts: list[Floats]) -> Floats:
    """The sum of what each thread of a pool returns."""
    return sum(parts[1:], parts[0])
