"""All that the method keeps between iterations. The variables are A's columns and then the slacks."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats, Indices, Integers, States
from ....problems.program import Program
from ...linalg.compressed import CompressedMatrix, compressed, transposed
from .factor import Factor, Pivots, new_factor, new_pivots
from .markowitz import Active, new_active
from .vectors import Vector, new_vector

# A variable's state. Those that may enter are odd, and at a bound the state is the direction of the move.
AT_UPPER, FIXED, AT_LOWER, BASIC, FREE = -1, 0, 1, 2, 3
START, DUAL_PHASE_1, DUAL_PHASE_2, PRIMAL = range(4)
PHASE, ITERATIONS, ROUNDS, IS_FACTORISED, IS_WARM, RAY_VARIABLE = range(6)
TOLERANCE, PRICING_TOLERANCE, REBUILD_WORK, RAY_SIGN = range(4)
# How a run of iterations ends.
OPTIMAL, INFEASIBLE, UNBOUNDED, REBUILD, PAUSED, OUT_OF_ROOM = range(6)
# Of primal and dual feasibility in the scaled model: at first, and once the perturbation is gone.
LOOSE, TIGHT = 1e-7, 1e-9
# A small cost may be far below the median, so primal pricing starts from this. In case that only chases rounding, it
# loosens by a factor at each rebuild.
TIGHTEST, LOOSENING = 1e-13, 4.0
# Pricing keeps the best merit of each block of 2^BLOCK_BITS rows.
BLOCK_BITS = 6


class Model(NamedTuple):
    columns: CompressedMatrix
    rows: CompressedMatrix
    cost: Floats
    lower: Floats
    upper: Floats


class Variables(NamedTuple):
    state: States
    cost: Floats
    """Perturbed and shifted."""
    lower: Floats
    upper: Floats
    """These two are artificial in phase 1."""
    value: Floats
    """Zero if it is basic."""
    reduced: Floats
    weights: Floats
    """Devex weights in the primal method. A factorisation carries the basic variables' weights here."""


class Basics(NamedTuple):
    variable: Integers
    value: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    """Of dual steepest edge: the squared norm of each row of B⁻¹."""
    merits: Floats
    """The squared infeasibility over the weight."""
    block_merits: Floats
    """Negative while it is not known."""


class PivotRow(NamedTuple):
    """The nonzeros of the variables that may enter, and the candidates of the ratio test among them."""

    sums: Floats
    variables: Indices
    values: Floats
    candidates: Indices
    slopes: Floats
    group_ends: Integers
    length: Integers


class Simplex(NamedTuple):
    model: Model
    variables: Variables
    basics: Basics
    factor: Factor
    row: PivotRow
    rho: Vector
    """The leaving row of B⁻¹."""
    column: Vector
    spare: Vector
    flips: Vector
    counts: Integers
    numbers: Floats


class Scratch(NamedTuple):
    active: Active
    pivots: Pivots


def new_simplex(program: Program) -> Simplex:
    """At the slack basis."""
    m, n = program.row_lower.size, program.cost.size
    columns = compressed(program.matrix)
    lower, upper = (
        np.concatenate([program.lower, -program.row_upper]),
        np.concatenate([program.upper, -program.row_lower]),
    )
    model = Model(columns, transposed(columns, m), np.concatenate([program.cost, np.zeros(m)]), lower, upper)
    state = np.full(n + m, FIXED, np.int8)
    state[n:] = BASIC
    value, reduced, weights = np.zeros((3, n + m))
    x, basic_lower, basic_upper, merits = np.zeros((4, m))
    variables, candidates = np.empty((2, n + m + 1), np.uint32)
    values, slopes = np.empty((2, n + m + 1))
    return Simplex(
        model,
        Variables(state, model.cost.copy(), lower.copy(), upper.copy(), value, reduced, weights),
        Basics(
            np.arange(n, n + m),
            x,
            basic_lower,
            basic_upper,
            np.ones(m),
            merits,
            np.zeros((m >> BLOCK_BITS) + 1),
        ),
        new_factor(m, first_capacity(program)),
        PivotRow(
            np.zeros(n),
            variables,
            values,
            candidates,
            slopes,
            np.empty(n + m + 1, np.int64),
            np.zeros(1, np.int64),
        ),
        new_vector(m),
        new_vector(m),
        new_vector(m),
        new_vector(m),
        np.zeros(6, np.int64),
        np.array([LOOSE, TIGHTEST, 0.0, 0.0]),
    )


def first_capacity(program: Program) -> int:
    """It holds any basis with no fill."""
    return 2 * program.matrix.nnz + 10 * program.row_lower.size + 1000


def new_scratch(rows: int, capacity: int) -> Scratch:
    return Scratch(new_active(rows, capacity), new_pivots(rows))
