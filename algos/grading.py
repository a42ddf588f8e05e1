"""From a solver's answer to a result, by way of the verifier."""

from dataclasses import replace

from ..problems import Problem, Status, TransportProblem, Verdict, verify
from ..problems.verifiers.judge import Judge
from ..problems.verifiers.transport import TransportChecks
from .interface import Answer
from .result import Result
from .transport.duals import drop_surplus_consumer, duals_for_plan

RESTS_ON_SEARCH = (
    "the point, its cost and any root bound were checked; the rest of the bound rests on the search"
)


def grade(problem: Problem, algo: str, answer: Answer, tolerance: float) -> Result:
    claimed = answer.status
    if problem.maximise and answer.duals is not None:
        answer = replace(answer, duals=0.0 - answer.duals)
    if answer.epsilon is not None and isinstance(problem, TransportProblem):
        answer, verdict = _verify_regularised(problem, answer, answer.epsilon, tolerance)
    else:
        verdict = _verify(problem, answer, tolerance)
    rejection = f"not verified: {verdict.reason}" if verdict.reason else ""
    return Result(
        status=_supported_status(answer.status, verdict),
        algo=algo,
        claimed=claimed,
        verified=verdict.verified,
        # A run cut short has an objective only if its point is a real plan.
        objective=verdict.objective if verdict.point_is_valid else None,
        bound=verdict.bound,
        objective_scale=verdict.objective_scale,
        iterations=answer.iterations,
        message="; ".join(filter(None, [answer.message, rejection])),
        notes=(*problem.notes, RESTS_ON_SEARCH) if verdict.rests_on_search else problem.notes,
        residuals=verdict.residuals,
        details=answer.details | ({"proof": "search"} if verdict.rests_on_search else {}),
        point=answer.point,
        duals=answer.duals,
        ray=answer.ray,
    )


def _verify(problem: Problem, answer: Answer, tolerance: float) -> Verdict:
    return verify(
        problem,
        answer.status,
        point=answer.point,
        duals=answer.duals,
        ray=answer.ray,
        search_bound=answer.search_bound,
        tolerance=tolerance,
    )


def _supported_status(claim: Status, verdict: Verdict) -> Status:
    """`optimal` and `feasible` are never reported on the solver's word."""
    if verdict.verified or claim not in (Status.OPTIMAL, Status.FEASIBLE):
        return claim
    return Status.FEASIBLE if verdict.point_is_valid else Status.ERROR


def _verify_regularised(
    problem: TransportProblem, answer: Answer, epsilon: float, tolerance: float
) -> tuple[Answer, Verdict]:
    """The plan is `optimal` if it solves the LP, and else `feasible`, verified if it solves the ε-problem."""
    balanced = problem.balanced()
    if answer.status != Status.OPTIMAL or answer.point is None or answer.duals is None:
        answer = drop_surplus_consumer(problem, answer)
        return answer, _verify(problem, answer, tolerance)

    checks = TransportChecks(balanced, epsilon)
    regularised = Judge(checks, tolerance).rule(answer.status, answer.point, answer.duals)
    if regularised.point_is_valid:
        answer = replace(answer, duals=duals_for_plan(balanced, answer.point, answer.duals, tolerance))
    answer = drop_surplus_consumer(problem, answer)
    verdict = _verify(problem, answer, tolerance)
    if "gap" in regularised.residuals:
        verdict.residuals["regularised_gap"] = regularised.residuals["gap"]
    if verdict.point_is_valid and not verdict.verified:
        verdict.verified, verdict.reason = regularised.verified, regularised.reason
        message = "; ".join(filter(None, [answer.message, "the plan is not proved optimal for the LP"]))
        answer = replace(answer, status=Status.FEASIBLE, message=message)
    return answer, verdict
