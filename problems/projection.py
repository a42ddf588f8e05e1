"""The weighted projection of a point onto equations and a box."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from .arrays import Floats, numbers, require, spread
from .base import Listing, Problem
from .errors import InputError
from .program import Program


class ProjectionProblem(Problem):
    """Minimise Σ weights·(x − point)² subject to matrix·x = rhs and lower ≤ x ≤ upper.

    A point is x. There is one dual for each row of the matrix, which may be rank deficient.
    """

    family = "projection"

    def __init__(
        self,
        matrix: ArrayLike,
        rhs: ArrayLike,
        point: ArrayLike,
        weights: ArrayLike = 1.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        self.matrix = numbers("matrix", matrix, (None, None))
        if self.matrix.size == 0:
            raise InputError("matrix is empty: there must be at least one row and one column")
        rows, columns = self.matrix.shape
        self.rhs = numbers("rhs", rhs, (rows,))
        self.point = spread("point", point, columns)
        self.weights = spread("weights", weights, columns)
        self.lower = spread("lower", lower, columns, infinity=-1)
        self.upper = spread("upper", upper, columns, infinity=1)
        require(self.weights > 0, "weights", self.weights, "it must be positive")
        require(self.lower <= self.upper, "lower", self.lower, "above its upper bound")

    @property
    def size(self) -> int:
        return self.point.size

    def fields(self) -> dict[str, Any]:
        return {
            "matrix": self.matrix,
            "rhs": self.rhs,
            "point": self.point,
            "weights": self.weights,
            "lower": self.lower,
            "upper": self.upper,
        }

    def describe(self) -> str:
        return f"projection: {self.rhs.size} equations × {self.point.size} variables"

    def program(self) -> Program:
        return Program(
            cost=-2 * self.weights * self.point,
            matrix=csc_array(self.matrix),
            row_lower=self.rhs,
            row_upper=self.rhs,
            lower=self.lower,
            upper=self.upper,
            constant=float(self.weights @ self.point**2),
            quadratic=self.weights,
        )

    def listings(self, point: Floats) -> list[Listing]:
        rows = [(f"x{j}", value) for j, value in enumerate(point.tolist())]
        return [Listing("Projection", ("variable", "value"), rows)]
