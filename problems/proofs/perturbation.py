"""Allowing for rounding errors in data that were computed in floats, such as b = A·x or normalised masses."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..base import Problem
from ..block import BlockProblem
from ..decimals import COMPUTED_ERROR, is_computed, least_meant
from ..location import LocationProblem
from ..program import Program
from ..projection import ProjectionProblem
from . import convex
from .models import exact_model, written_program
from .records import ZERO, Bounds, Model, Proof, Rational, Vector, rational

PERTURBED = (
    "as written, the data's rounding errors decide the answer, so each computed number (one of over 15 digits) "
    f"was allowed an error of {COMPUTED_ERROR:g} of its size"
)


def perturbed(problem: Problem, model: Model) -> Model | None:
    """The model with each computed number moved by its rounding error; None if there is no such number.

    Bounds move outwards, as do those of a row with a computed entry. A cost moves so as to make an infinite direction
    dearer, for which a free variable is split in two. So rounding alone makes it neither infeasible nor unbounded.
    """
    if isinstance(problem, LocationProblem):
        return None
    program, error = written_program(problem), rational(repr(COMPUTED_ERROR))

    def moved(values: Bounds, signs: NDArray[Any], least: Floats | float = 0.0) -> Bounds:
        values, least_sizes = list(values), np.broadcast_to(least, signs.shape)
        for place in np.flatnonzero(signs).tolist():
            if (value := values[place]) is not None:
                values[place] = value + int(signs[place]) * error * max(
                    abs(value), rational(repr(float(least_sizes[place])))
                )
        return values

    matrix, bounds = program.matrix, (program.row_lower, program.row_upper, program.lower, program.upper)
    has_computed_entry = (
        np.bincount(matrix.indices, is_computed(np.asarray(matrix.data, np.float64)), bounds[0].size) > 0
    )
    # A right-hand side may be a small difference of larger terms, which are at least of the data's least size.
    quantities = np.abs(np.concatenate(bounds))
    terms = least_meant(quantities[(quantities > 0) & (quantities < inf)]) * _least_entries(program)
    split = split_columns(problem)
    open_end = np.isinf(program.upper) * 1 - np.isinf(program.lower)
    open_end[split] = 1
    is_linear = not isinstance(problem, ProjectionProblem)
    looser = replace(
        model,
        cost=moved(model.cost, open_end * is_computed(program.cost) * is_linear),
        row_lower=moved(model.row_lower, -1 * (is_computed(program.row_lower) | has_computed_entry), terms),
        row_upper=moved(model.row_upper, +1 * (is_computed(program.row_upper) | has_computed_entry), terms),
        lower=moved(model.lower, -1 * is_computed(program.lower)),
        upper=moved(model.upper, +1 * is_computed(program.upper)),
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
    zeros, sides = [ZERO] * len(split), (model.row_lower, model.row_upper)
    box = lower + zeros, model.upper + [None] * len(split)
    return Model(
        model.constant, model.cost + costs, model.quadratic + zeros, starts, rows, values, *sides, *box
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
