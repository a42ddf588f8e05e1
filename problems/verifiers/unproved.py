"""Integer models and a user's own families. A point can be checked, and an optimum has no short proof."""

from dataclasses import replace
from math import inf, isfinite

import numpy as np

from ..arrays import Floats
from ..integer import IntegerProblem
from ..own import InvalidPoint, OwnProblem
from ..status import Status
from .checks import ROUNDING
from .screen import MISSING, Unusable, usable
from .settling import decide
from .truth import Witness
from .verdict import Claim, Verdict

# The usual default of MIP solvers. It decides little, as the rows are checked after rounding.
INTEGRALITY = 1e-5


def decide_integer(problem: IntegerProblem, claim: Claim, tolerance: float, witness: Witness) -> Verdict:
    claim, lp = claim._replace(exact_proof=None), problem.relaxation()
    if claim.status == Status.INFEASIBLE:
        verdict = decide(lp, claim, tolerance, witness)
        if verdict.verified or claim.search_bound != inf:
            return verdict
        return Verdict(True, rests_on_search=True, proof="search")
    try:
        point = _rounded(problem, usable("point", claim.point, (problem.size,)))
    except Unusable as fault:
        return Verdict(reason=str(fault) * claim.status.is_answer)
    # With the integers fixed, no tolerance on them can be multiplied by a big-M number.
    fixed = problem.relaxation()
    fixed.lower, fixed.upper = (np.where(problem.integer, point, bound) for bound in (lp.lower, lp.upper))
    verdict = decide(fixed, Claim(Status.FEASIBLE, point), tolerance, witness)
    if not verdict.verified:
        return replace(verdict, point_is_valid=False, reason=verdict.reason * claim.status.is_answer)
    if claim.status == Status.UNBOUNDED:
        # The data are rational, so a ray of the relaxation has a whole multiple.
        return decide(lp, claim._replace(point=point), tolerance, witness)
    if claim.status == Status.OPTIMAL and claim.search_bound is None and claim.duals is not None:
        by_relaxation = decide(lp, claim._replace(point=point), tolerance, witness)
        if by_relaxation.verified:
            return replace(by_relaxation, point=verdict.point, objective=verdict.objective)
    return _with_search_bound(verdict, claim, tolerance)


def _rounded(problem: IntegerProblem, given: Floats) -> Floats:
    point = np.where(problem.integer, given.round(), given)
    for faulty, fault in (
        (np.abs(point - given) > INTEGRALITY, "which is not a whole number"),
        (
            problem.integer & ((point < problem.lower) | (point > problem.upper)),
            "which is outside its bounds",
        ),
    ):
        for column in np.flatnonzero(faulty)[:1].tolist():
            raise Unusable(f"{problem.column_label(column)} is {given[column]:.10g}, {fault}")
    return point


def decide_own(problem: OwnProblem, claim: Claim, tolerance: float) -> Verdict:
    if claim.status == Status.INFEASIBLE and claim.search_bound == inf:
        return Verdict(True, rests_on_search=True, proof="search")
    if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Verdict(reason=f"a proof that holds for the family {problem.family} {MISSING}")
    try:
        objective = _objective(problem, claim)
    except InvalidPoint as fault:
        return Verdict(reason=(str(fault) or "the point is invalid") * claim.status.is_answer)
    verdict = Verdict(True, point_is_valid=True, objective=objective, proof="tolerance")
    verdict.objective_scale, verdict.objective_rounding = abs(objective), ROUNDING * abs(objective)
    return _with_search_bound(verdict, claim, tolerance)


def _objective(problem: OwnProblem, claim: Claim) -> float:
    if claim.point is None:
        raise InvalidPoint(f"the point {MISSING}")
    if not np.isfinite(point := np.array(claim.point)).all():
        raise InvalidPoint("the point is not finite")
    try:
        objective = float(problem.objective_of(point))
    except InvalidPoint:
        raise
    except Exception as error:
        raise InvalidPoint(f"objective_of raised {type(error).__name__}: {error}") from None
    if not isfinite(objective):
        raise InvalidPoint(f"objective_of gave {objective}")
    return objective


def _with_search_bound(valid: Verdict, claim: Claim, tolerance: float) -> Verdict:
    """The verdict on the claim, from that on its point."""
    assert valid.objective is not None
    verdict = replace(valid, bound=None, residuals={"primal": valid.residuals.get("primal", 0.0)})
    shortfall = f"a proof of optimality {MISSING}"
    if claim.search_bound is not None and isfinite(claim.search_bound):
        scale = abs(valid.objective) if abs(valid.objective) > valid.objective_rounding else 1.0
        gap = (valid.objective - claim.search_bound) / scale
        shortfall = f"the search's bound is {abs(gap):.2g} from the objective" * (abs(gap) > tolerance)
        if gap >= -tolerance:
            verdict.bound, verdict.residuals["gap"] = min(claim.search_bound, valid.objective), max(gap, 0.0)
            verdict.rests_on_search = True
    if claim.status == Status.FEASIBLE:
        return verdict
    if claim.status == Status.OPTIMAL and not shortfall:
        return replace(verdict, proof="search")
    return replace(verdict, verified=False, proof=None, reason=shortfall * claim.status.is_answer)
