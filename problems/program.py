"""The general form that every family can be written in, for general solvers and for MPS files."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from .arrays import Flags, Floats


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


def steepest_ray(program: Program) -> Program:
    """The LP whose optimum is the best unbounded ray in the unit box."""

    def receding(bound: Floats, reach: float) -> Floats:
        return np.where(np.isinf(bound), reach, 0.0)

    rows = receding(program.row_lower, -np.inf), receding(program.row_upper, np.inf)
    box = receding(program.lower, -1.0), receding(program.upper, 1.0)
    return Program(program.cost, program.matrix, *rows, *box)
