"""Judging a plan that solves the ε-regularised transport problem: minimise cost·x + ε‖x‖²."""

from dataclasses import replace

import numpy as np

from ..projection import ProjectionProblem
from ..status import Status
from ..transport import TransportProblem
from . import verify_claim
from .transport import cell_ceilings
from .truth import Witness
from .verdict import Claim, Verdict


def epsilon_problem(balanced: TransportProblem, epsilon: float) -> ProjectionProblem:
    lower = np.broadcast_to(balanced.lower, balanced.shape).ravel()
    return ProjectionProblem(
        rhs=np.append(balanced.supply, balanced.demand),
        point=0.0,
        weights=epsilon,
        lower=lower,
        upper=cell_ceilings(balanced).ravel(),
        cost=balanced.cost.ravel(),
        margins=balanced.shape,
    )


def verify_for_the_lp(
    problem: TransportProblem, claim: Claim, of_epsilon: Verdict, tolerance: float, witness: Witness
) -> tuple[Status, Verdict]:
    """The plan is `optimal` if it solves the LP, and else `feasible`, verified if it solves the ε-problem."""
    verdict = verify_claim(problem, claim, tolerance, witness)
    if "gap" in of_epsilon.residuals:
        verdict.residuals["regularised_gap"] = of_epsilon.residuals["gap"]
    if verdict.verified or not verdict.point_is_valid:
        return claim.status, verdict
    # The objective that is reported is the LP's, so the error from its violations is bounded for the LP too.
    as_point = of_epsilon
    if of_epsilon.verified:
        as_point = verify_claim(problem, claim._replace(status=Status.FEASIBLE), tolerance, witness)
    return Status.FEASIBLE, replace(
        verdict,
        verified=as_point.verified,
        undecided=as_point.undecided,
        reason=as_point.reason,
        proof=as_point.proof,
        point_is_valid=as_point.point_is_valid or not of_epsilon.verified,
    )
