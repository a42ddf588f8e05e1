"""Allowing for rounding errors in data that were computed in floats, such as b = A·x or normalised masses."""

from dataclasses import replace
from math import inf

import numpy as np

from ..arrays import Floats
from ..base import Problem
from ..block import BlockProblem
from ..decimals import COMPUTED_ERROR, is_computed, is_meant
from ..location import LocationProblem
from ..program import Program
from ..projection import ProjectionProblem
from . import convex
from .models import exact_model, written_program
from .records import ZERO, Bounds, Model, Proof, Rational, Vector, rational

PERTURBED = (
    "as written, the data's rounding errors decide the answer, so each computed number (one of over 15 digits), "
    f"and the bounds of each row with one, were allowed a relative error of {COMPUTED_ERROR:g}"
)
# A bound that was typed moves as if it were no larger than this, and so never by a whole unit.
LARGEST_TYPED = 1e9


def perturbed(problem: Problem, model: Model) -> Model | None:
    """The model with each computed number moved by its rounding error; None if there is no such number.

    Bounds move outwards, as do those of a row with a computed entry. A cost moves so as to make an infinite direction
    dearer, for which a free variable is split in two. So rounding alone makes it neither infeasible nor unbounded.
    """
    if isinstance(problem, LocationProblem):
        return None
    program, error = written_program(problem), rational(repr(COMPUTED_ERROR))

    def moved(values: Bounds, moves: Floats) -> Bounds:
        values = list(values)
        for place in np.flatnonzero(np.isfinite(moves) & (moves != 0)).tolist():
            if (value := values[place]) is not None:
                values[place] = value + error * rational(repr(float(moves[place])))
        return values

    def sizes(values: Floats) -> Floats:
        return np.where(is_computed(values), np.abs(values), 0.0)

    matrix, rows = program.matrix, program.row_lower.size
    has_computed_entry = (
        np.bincount(matrix.indices, is_computed(np.asarray(matrix.data, np.float64)), rows) > 0
    )
    # A right-hand side may be a small difference of larger terms, which are at least of the data's least size.
    quantities = np.abs(np.concatenate([program.row_lower, program.row_upper, program.lower, program.upper]))
    terms = min(quantities[is_meant(quantities)].tolist(), default=0.0) * _least_entries(program)

    def row_sizes(bounds: Floats) -> Floats:
        typed = np.minimum(np.maximum(np.abs(bounds), terms), LARGEST_TYPED)
        return np.maximum(sizes(bounds), typed * (has_computed_entry | is_computed(bounds)))

    split = split_columns(problem)
    open_end = np.isinf(program.upper) * 1 - np.isinf(program.lower)
    open_end[split] = 1
    is_linear = not isinstance(problem, ProjectionProblem)
    looser = replace(
        model,
        cost=moved(model.cost, open_end * sizes(program.cost) * is_linear),
        row_lower=moved(model.row_lower, -row_sizes(program.row_lower)),
        row_upper=moved(model.row_upper, row_sizes(program.row_upper)),
        lower=moved(model.lower, -sizes(program.lower)),
        upper=moved(model.upper, sizes(program.upper)),
    )
    if looser == model:
        return None
    return _with_negative_parts(looser, split, [error * abs(model.cost[j]) - model.cost[j] for j in split])


def split_columns(problem: Problem) -> list[int]:
    """The free variables with a computed cost. In the perturbed model, their negative parts follow the others."""
    if not isinstance(problem, BlockProblem):
        return []
    return np.flatnonzero(
        np.isinf(problem.lower) & np.isinf(problem.upper) & is_computed(problem.cost)
    ).tolist()


def _with_negative_parts(model: Model, split: list[int], costs: Vector) -> Model:
    lower, starts, rows, values = list(model.lower), list(model.starts), list(model.rows), list(model.values)
    for j in split:
        lower[j] = ZERO
        rows += [i for i, _ in model.column(j)]
        values += [-a for _, a in model.column(j)]
        starts.append(len(rows))
    zeros, row_bounds = [ZERO] * len(split), (model.row_lower, model.row_upper)
    box = lower + zeros, model.upper + [None] * len(split)
    return Model(
        model.constant, model.cost + costs, model.quadratic + zeros, starts, rows, values, *row_bounds, *box
    )


def _least_entries(program: Program) -> Floats:
    least = np.full(program.row_lower.size, inf)
    np.minimum.at(least, program.matrix.indices, np.abs(program.matrix.data))
    return np.where(least < inf, least, 1.0)


def unperturbed_bound(problem: Problem, proof: Proof) -> Rational:
    """The Lagrangian bound of a perturbed optimum's duals, with the bounds as written: the optimum to first order."""
    written = exact_model(problem)
    looser = perturbed(problem, written) or written
    lower, upper = list(looser.lower), list(looser.upper)
    for j, (low, high) in enumerate(zip(written.lower, written.upper, strict=True)):
        lower[j], upper[j] = lower[j] if low is None else low, high
    model = replace(
        looser, row_lower=written.row_lower, row_upper=written.row_upper, lower=lower, upper=upper
    )
    return model.constant + convex.lagrangian(model, proof.duals, model.cost, model.quadratic)
