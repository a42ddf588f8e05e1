"""Checking a proof against a problem, and reading its evidence as floats."""

import numpy as np

from ..arrays import Floats
from ..base import Problem
from ..location import LocationProblem
from ..status import Status
from . import branching, convex
from .models import exact_model, location_model, rounded
from .perturbation import perturbed, split_columns
from .records import Proof, Refuted, Vector


def check(problem: Problem, proof: Proof) -> None:
    """Raises Refuted unless `proof` holds for `problem`."""
    if isinstance(problem, LocationProblem) and not proof.is_perturbed:
        branching.check(location_model(problem), proof)
        return
    model = exact_model(problem)
    if proof.as_written is not None:
        convex.check(model, proof.as_written)
    if proof.is_perturbed and (model := perturbed(problem, model)) is None:
        raise Refuted("it allows for rounding errors in the data, and the data have none")
    convex.check(model, proof)


def evidence_in_floats(problem: Problem, proof: Proof) -> tuple[Floats | None, Floats | None, Floats | None]:
    """The point, the duals and the ray, rounded and in the family's own form. The duals are those of a minimum."""
    if isinstance(problem, LocationProblem):
        if proof.status == Status.INFEASIBLE:
            return None, None, np.isinf(problem.cost.min(axis=0)) * 1.0
        return problem.point_with(_floats(proof.point)), _floats(proof.nodes[0].prices), None

    def joined(values: Vector) -> Vector:
        whole = values[: problem.size]
        for j, negative_part in zip(split_columns(problem), values[problem.size :], strict=False):
            whole[j] -= negative_part
        return whole

    if proof.status == Status.OPTIMAL:
        return problem.point_from(_floats(joined(proof.point))), _floats(proof.duals), None
    point, ray = (
        (None, proof.ray)
        if proof.status == Status.INFEASIBLE
        else (_floats(joined(proof.point)), joined(proof.ray))
    )
    largest = max(map(abs, ray))
    return point, None, _floats([entry / largest for entry in ray])


def _floats(values: Vector) -> Floats:
    return np.array([rounded(value) for value in values], np.float64)
