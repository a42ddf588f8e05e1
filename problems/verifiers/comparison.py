"""A screened claim against the truth."""

from dataclasses import replace

from ..arrays import Floats
from ..base import Problem
from ..status import Status
from .error_bound import Screened, relative
from .screen import Screen
from .truth import PERTURBED_ROUNDINGS, Truth
from .verdict import Verdict


def compared(screen: Screen, problem: Problem, status: Status, screened: Screened, truth: Truth) -> Verdict:
    source = "a verified reference" if truth.kind == "reference" else "exact arithmetic"
    verdict = replace(
        screened.verdict,
        residuals=dict(screened.verdict.residuals),
        notes=screened.verdict.notes + truth.notes,
    )
    accepted = replace(verdict, verified=True, reason="", proof=truth.kind, rests_on_search=False)
    if truth.status != Status.OPTIMAL or verdict.objective is None:
        if status == truth.status:
            return replace(accepted, ray=_copy(truth.ray), point=_copy(truth.point))
        if (status, truth.status) == (Status.FEASIBLE, Status.UNBOUNDED):
            return replace(accepted, bound=None)
        found = "has an optimum" if truth.status == Status.OPTIMAL else f"is {truth.status}"
        is_valid = verdict.point_is_valid and truth.status != Status.INFEASIBLE
        return replace(
            verdict, reason=f"{source} shows that the problem {found}", point_is_valid=is_valid, bound=None
        )
    assert truth.point is not None
    objective, optimum = verdict.objective, truth.objective
    error, scale = abs(objective - optimum), abs(optimum)
    if status == Status.FEASIBLE and objective >= optimum:
        return accepted
    if error + truth.uncertainty <= screen.tolerance * scale:
        accepted.residuals["gap"] = relative(error, scale)
        return replace(
            accepted,
            bound=optimum - truth.uncertainty,
            objective_scale=scale,
            objective_rounding=truth.spread,
        )
    if (near_zero := _near_zero(screen, accepted, error, truth)) is not None:
        return near_zero
    sense = -1 if problem.maximise else 1
    wanted, given = (f"{sense * value + 0:.12g}" for value in (optimum, objective))
    verdict.reason = f"{source} gives the optimum {wanted}, but the point has {given}"
    verdict.residuals["gap"] = relative(error, scale)
    # A point that beats the optimum does so by its violations.
    return replace(
        verdict, point_is_valid=objective > optimum, bound=optimum - truth.uncertainty, rests_on_search=False
    )


def _near_zero(screen: Screen, accepted: Verdict, error: float, truth: Truth) -> Verdict | None:
    """An optimum that is zero, or tiny beside its terms, has no relative tolerance to give.

    An answer passes within rounding, or within the tolerance of the data's smallest term if the optimum is zero.
    It then gives way to the true optimum, so that no figure is reported that is wrong in its first digit.
    """
    assert truth.point is not None
    best = screen.checks.primal(truth.point)
    rounding = screen.checks.zero_rounding(best) * (PERTURBED_ROUNDINGS if truth.notes else 1.0)
    negligible = screen.checks.negligible(best)
    if error > rounding + (negligible if abs(truth.objective) <= rounding else 0.0):
        return None
    if error > rounding:
        accepted.notes += (
            f"the objective was {error:.2g} from an optimum of zero, so an optimal point is reported",
        )
    accepted.residuals["gap"] = 0.0
    return replace(
        accepted,
        objective=truth.objective,
        bound=truth.objective - truth.uncertainty,
        objective_scale=abs(truth.objective),
        objective_rounding=0.0 if truth.kind == "exact" else rounding + truth.spread,
        point=_copy(truth.point),
    )


def _copy(values: Floats | None) -> Floats | None:
    """The truth serves later claims too, whatever the caller does to a verdict's arrays."""
    return None if values is None else values.copy()
