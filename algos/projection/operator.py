"""The constraint matrix A as a linear operator, with a solver for its normal equations."""

from abc import ABC, abstractmethod

from ...problems.arrays import Floats


class Operator(ABC):
    @abstractmethod
    def matvec(self, x: Floats) -> Floats:
        """A·x."""

    @abstractmethod
    def rmatvec(self, y: Floats, out: Floats) -> Floats:
        """Aᵀ·y, into `out`."""

    @abstractmethod
    def normal_diagonal(self, weights: Floats) -> Floats:
        """The diagonal of A·diag(weights)·Aᵀ."""

    @abstractmethod
    def row_counts(self) -> Floats:
        """The number of nonzeros in each row, at least 1. A large dense matrix counts every entry."""

    @abstractmethod
    def solve_normal(self, weights: Floats, regularisation: Floats, rhs: Floats) -> Floats:
        """Solve (A·diag(weights)·Aᵀ + diag(regularisation))·y = rhs, or raise LinAlgError if it cannot be factored."""


def sum_parts(parts: list[Floats]) -> Floats:
    """The sum reduction of the threads' partial results."""
    return sum(parts[1:], parts[0])
