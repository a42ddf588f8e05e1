"""Where the exact methods start, going by an approximate answer. A poor guess costs time, never correctness."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack

from ...problems import ProjectionProblem
from ...problems.arrays import Flags, Floats
from ...problems.program import Program
from ...problems.proofs.models import rationals
from ...problems.proofs.records import ZERO, Model
from .active_set import LOWER, UPPER
from .simplex import Start

# A variable is at its bound if it is within this share of its size.
AT_BOUND = 1e-9
# A first basis is completed from at most this many columns for each row, those of least reduced cost.
CANDIDATES_PER_ROW = 6
# A variable at its bound is a candidate only if its reduced cost is below this share of its terms.
NEGLIGIBLE_COST = 1e-6
# Reduced costs within this factor of each other count as equally small, down to the second figure.
PRIORITY_FACTOR, ROUNDED_ZERO = 100.0, 1e-14


class Guess(NamedTuple):
    """In the variables and rows of the general form, as a minimum."""

    point: Floats | None = None
    duals: Floats | None = None
    is_basic: Flags | None = None
    """The columns, then the rows."""

    def point_or_zeros(self, size: int) -> Floats:
        return _or_zeros(self.point, size)

    def duals_or_zeros(self, size: int) -> Floats:
        return _or_zeros(self.duals, size)


def simplex_start(program: Program, model: Model, guess: Guess) -> Start:
    """The model may have more columns than the program, which then start at zero."""
    if extra := len(model.cost) - program.cost.size:
        program, guess = _widened(program, guess, extra)
    lower, upper = np.append(program.lower, program.row_lower), np.append(program.upper, program.row_upper)
    point = np.clip(guess.point_or_zeros(program.cost.size), program.lower, program.upper)
    values = np.clip(np.append(point, program.matrix @ point), lower, upper)
    takes_lower = (values - lower <= upper - values).tolist()
    resting = []
    for low, high, is_low in zip(
        model.lower + model.row_lower, model.upper + model.row_upper, takes_lower, strict=True
    ):
        near, far = (low, high) if is_low else (high, low)
        resting.append(near if near is not None else far if far is not None else ZERO)
    no_duals = [ZERO] * program.row_lower.size
    if guess.is_basic is not None:
        return Start(dict.fromkeys(np.flatnonzero(guess.is_basic).tolist(), 0), resting, no_duals)
    if guess.point is None:
        return Start({}, resting, no_duals)
    sizes = np.append(np.abs(point), abs(program.matrix) @ np.abs(point))
    is_inside = np.minimum(values - lower, upper - values) > AT_BOUND * sizes
    duals = guess.duals_or_zeros(len(no_duals))
    is_equation = np.array(
        [low is not None and low == high for low, high in zip(model.row_lower, model.row_upper, strict=True)],
        np.bool_,
    )
    return Start(
        _priorities(program, duals, is_inside), resting, rationals(np.where(is_equation, duals, 0.0))
    )


def _widened(program: Program, guess: Guess, extra: int) -> tuple[Program, Guess]:
    n, zeros = program.cost.size, np.zeros(extra)
    wider = replace(
        program,
        cost=np.append(program.cost, zeros + 1),
        matrix=csc_array(hstack([program.matrix, csc_array((program.row_lower.size, extra))])),
        lower=np.append(program.lower, zeros),
        upper=np.append(program.upper, zeros),
    )
    point = None if guess.point is None else np.append(guess.point_or_zeros(n), zeros)
    return wider, Guess(
        point, guess.duals, None if guess.is_basic is None else np.insert(guess.is_basic, n, zeros > 0)
    )


def _priorities(program: Program, duals: Floats, is_inside: Flags) -> dict[int, int]:
    """The smaller a reduced cost is beside its terms, the sooner. Of equals, those between their bounds go first."""
    terms = np.abs(program.cost) + np.abs(duals) @ abs(program.matrix)
    reduced = np.abs(np.append(program.cost - duals @ program.matrix, duals))
    scales = np.append(terms, np.full(duals.size, np.abs(duals).max(initial=0.0)))
    shares = np.maximum(reduced / np.where(scales > 0, scales, 1.0), ROUNDED_ZERO)
    priorities = (
        2 * np.floor(np.log(shares / ROUNDED_ZERO) / np.log(PRIORITY_FACTOR)).astype(int) + ~is_inside
    )
    likely = np.flatnonzero(is_inside | (shares <= NEGLIGIBLE_COST))
    order = np.lexsort((shares[likely], priorities[likely]))
    chosen = likely[order[: CANDIDATES_PER_ROW * duals.size + np.count_nonzero(is_inside)]]
    return dict(zip(chosen.tolist(), priorities[chosen].tolist(), strict=True))


def working_set(problem: ProjectionProblem, guess: Guess) -> dict[int, int]:
    """The equations, the rows that the duals hold at a bound, and the bounds that the Lagrangian's minimiser meets."""
    duals = guess.duals_or_zeros(problem.rhs.size)
    free = problem.point + (duals @ problem.matrix - problem.cost) / (2 * problem.weights)
    x = np.clip(
        free if guess.point is None else guess.point_or_zeros(problem.size), problem.lower, problem.upper
    )
    activity, matrix = problem.matrix @ x, abs(problem.matrix)
    # Of a row's dual and its slack, the one that would move it more decides.
    reach = duals * (problem.stored_matrix().power(2) @ (0.5 / problem.weights))
    noise = ROUNDED_ZERO * (matrix @ np.abs(x))
    row_at_lower = (problem.rhs == problem.rhs_upper) | (reach > np.abs(activity - problem.rhs) + noise)
    row_at_upper = -reach > np.abs(problem.rhs_upper - activity) + noise
    at_lower = np.append((free < problem.lower) | (problem.lower == problem.upper), row_at_lower)
    at_upper = np.append(free > problem.upper, row_at_upper)
    return dict.fromkeys(np.flatnonzero(at_upper).tolist(), UPPER) | dict.fromkeys(
        np.flatnonzero(at_lower).tolist(), LOWER
    )


def _or_zeros(values: Floats | None, size: int) -> Floats:
    return (
        np.ravel(values)
        if values is not None and values.size == size and np.isfinite(values).all()
        else np.zeros(size)
    )
