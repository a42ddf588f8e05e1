"""The general form that every family can be written in, for general solvers and for MPS files."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from .arrays import Flags, Floats, numbers, spread
from .errors import InputError


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise constant + cost·x + Σ quadratic·x² with row_lower ≤ matrix·x ≤ row_upper, lower ≤ x ≤ upper.

    Duals y follow one convention everywhere: the reduced costs are the gradient minus matrixᵀy.
    """

    cost: Floats
    matrix: csc_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    constant: float = 0.0
    quadratic: Floats | None = None
    integer: Flags | None = None

    def checked(self) -> "Program":
        """Of one that a user wrote: with arrays in place of lists and single numbers."""
        cost, matrix = numbers("cost", self.cost, (None,)), csc_array(self.matrix, dtype=np.float64)
        rows, columns = matrix.shape or (0, 0)
        if columns != cost.size:
            raise InputError(f"the program has {cost.size} costs, but its matrix has {columns} columns")
        return Program(
            cost,
            matrix,
            spread("row_lower", self.row_lower, rows, infinity=-1),
            spread("row_upper", self.row_upper, rows, infinity=1),
            spread("lower", self.lower, columns, infinity=-1),
            spread("upper", self.upper, columns, infinity=1),
            float(self.constant),
            None if self.quadratic is None else spread("quadratic", self.quadratic, columns),
            None if self.integer is None else np.broadcast_to(np.asarray(self.integer, np.bool_), columns),
        )


def steepest_ray(program: Program) -> Program:
    """The LP whose optimum is the best unbounded ray in the unit box."""

    def receding(bound: Floats, reach: float) -> Floats:
        return np.where(np.isinf(bound), reach, 0.0)

    rows = receding(program.row_lower, -np.inf), receding(program.row_upper, np.inf)
    box = receding(program.lower, -1.0), receding(program.upper, 1.0)
    return Program(program.cost, program.matrix, *rows, *box)
