"""From a problem's floats to a model in rationals. Each float stands for the shortest decimal that rounds to it."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from ..arrays import Floats
from ..base import Problem
from ..decimals import decimal_sum
from ..integer import IntegerProblem
from ..location import LocationProblem
from ..own import OwnProblem
from ..program import Program
from ..projection import ProjectionProblem
from ..transport import TransportProblem
from .records import ZERO, LocationModel, Model, Rational, rational


def has_exact_form(problem: Problem) -> bool:
    if isinstance(problem, IntegerProblem | OwnProblem):
        return False
    return not isinstance(problem, ProjectionProblem) or problem.objective == "quadratic"


def rationals(values: Floats) -> list[Any]:
    """None for an infinite value."""
    distinct, places = np.unique(values, return_inverse=True)
    converted = [None if abs(value) == inf else rational(repr(value)) for value in distinct.tolist()]
    return [converted[place] for place in places.ravel().tolist()]


def rounded(value: Rational) -> float:
    try:
        return float(value)
    except OverflowError:
        return inf if value > 0 else -inf


def exact_model(problem: Problem) -> Model:
    program = written_program(problem)
    matrix, cost = program.matrix, rationals(program.cost)
    constant, quadratic = rational(repr(program.constant)), [ZERO] * len(cost)
    if isinstance(problem, ProjectionProblem):
        # w(x − p)² is multiplied out here, where nothing is rounded.
        quadratic, centre = rationals(problem.weights), rationals(problem.point)
        cost = [c - 2 * w * p for c, w, p in zip(cost, quadratic, centre, strict=True)]
        constant += sum(w * p * p for w, p in zip(quadratic, centre, strict=True))
    bounds = map(rationals, (program.row_lower, program.row_upper, program.lower, program.upper))
    starts, rows = (np.ravel(places).tolist() for places in (matrix.indptr, matrix.indices))
    return Model(
        constant, cost, quadratic, starts, rows, rationals(np.asarray(matrix.data, np.float64)), *bounds
    )


def location_model(problem: LocationProblem) -> LocationModel:
    m, costs = problem.shape[0], rationals(problem.cost.T)
    links = [
        sorted((cost, plant) for plant, cost in enumerate(costs[start : start + m]) if cost is not None)
        for start in range(0, len(costs), m)
    ]
    return LocationModel(rationals(problem.fixed_cost), links)


def written_program(problem: Problem) -> Program:
    """The general form, with only the problem's own numbers in it."""
    program = problem.program()
    if isinstance(problem, ProjectionProblem):
        return replace(program, cost=problem.cost, constant=problem.constant)
    if isinstance(problem, TransportProblem) and decimal_sum(np.append(problem.supply, -problem.demand)):
        # A supply is an upper limit. That all of it is shipped follows only if the totals are exactly equal.
        return replace(program, row_lower=np.append(np.full(problem.shape[0], -inf), problem.demand))
    return program
