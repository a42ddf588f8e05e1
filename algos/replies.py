"""From whatever a user's solver returns to an answer."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..problems import OwnProblem, PointTransportProblem, Problem, Status
from ..problems.arrays import Floats
from .interface import Answer
from .result import plain


def as_answer(problem: Problem, reply: Any) -> Answer:
    """An Answer, a dict of its fields, or a point alone. Anything else is the solver's error."""
    if reply is None:
        raise TypeError("the solver returned nothing")
    if isinstance(reply, dict):
        if unknown := reply.keys() - {field.name for field in fields(Answer)} - {"objective"}:
            raise TypeError(f"the solver returned the unknown key {min(map(str, unknown))!r}")
        claim = Status.FEASIBLE if reply.get("duals") is None else Status.OPTIMAL
        reply = replace(Answer(claim), **{key: value for key, value in reply.items() if key != "objective"})
    answer = reply if isinstance(reply, Answer) else Answer(Status.FEASIBLE, reply)
    if answer.epsilon is not None and not (
        isinstance(answer.epsilon, int | float) and 0 < answer.epsilon < 1e20
    ):
        raise TypeError(f"the solver returned the epsilon {answer.epsilon!r}, which is not a positive number")
    duals, ray = (None if part is None else _dense(part) for part in (answer.duals, answer.ray))
    return replace(
        answer,
        status=Status(str(answer.status).lower()),
        point=None if answer.point is None else as_point(problem, answer.point),
        duals=duals,
        ray=ray,
        iterations=int(answer.iterations),
        message=str(answer.message),
        details=plain(dict(answer.details)),
        # A search cannot be checked, so it is believed only of our own solvers and HiGHS.
        search_bound=None,
        exact_proof=None,
        shortfall="",
        notes=(),
    )


def _stays_sparse(problem: Problem, part: Any) -> bool:
    return issparse(part) and isinstance(problem, PointTransportProblem) and not problem.has_table


def _dense(part: Any) -> Floats:
    return np.array(part.toarray() if issparse(part) else part, np.float64)


def _as_given(given: Any) -> Floats:
    """Flags and integers keep their type, so that a checker can index with them."""
    array = np.array(sorted(given) if isinstance(given, set | frozenset) else given)
    return array.astype({"b": np.bool_, "i": np.int64, "u": np.int64}.get(array.dtype.kind, np.float64))


def as_point(problem: Problem, given: Any) -> Floats:
    """A copy. A plan may come flat, as the variables of the general form."""
    if _stays_sparse(problem, given):
        return given.copy()
    if isinstance(problem, OwnProblem):
        return _as_given(given)
    point = _dense(given)
    is_flat = problem.family == "transport" and point.shape == (problem.size,)
    return problem.point_from(point) if is_flat else point
