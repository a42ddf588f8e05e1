"""From a solver's answer to a result, by way of the verifier."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..problems import Problem, Status, TransportProblem, Verdict
from ..problems.verifiers import verify_claim
from ..problems.verifiers.regularised import epsilon_problem, verify_for_the_lp
from ..problems.verifiers.truth import Witness
from ..problems.verifiers.verdict import Claim
from .incumbents import Incumbent
from .interface import Answer
from .reformulation.balancing import drop_surplus_consumer, duals_for_plan
from .result import Result
from .witness import SOLVERS, claim_of

TRUSTS_SEARCH = "only a point can be checked here; that there is no better one rests on the solver's search"
RESTS_ON_SEARCH = (
    "the point, its cost and any root bound were checked; the rest of the bound rests on the search"
)
_STOPPED_SHORT = (Status.FEASIBLE, Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.MEMORY_LIMIT)


def grade(
    problem: Problem,
    algo: str,
    answer: Answer,
    tolerance: float,
    epsilon: float | None = None,
    witness: Witness = SOLVERS,
) -> Result:
    """`epsilon` is the one that the user asked for."""
    given, claimed = answer, answer.status
    if (
        answer.epsilon is not None
        and isinstance(problem, TransportProblem)
        and _fits_balanced(problem, answer)
    ):
        answer, verdict = _regularised(problem, answer, answer.epsilon, tolerance, witness)
        is_within_epsilon = claimed == Status.OPTIMAL and answer.epsilon == epsilon
    else:
        verdict = verify_claim(problem, claim_of(answer), tolerance, witness)
        is_within_epsilon = epsilon is not None and _gap_is_within(verdict, epsilon, tolerance)
    rejection = (
        f"{'undecided' if verdict.undecided else 'not verified'}: {verdict.reason}" if verdict.reason else ""
    )
    status, shortfall = (
        _supported_status(answer.status, verdict),
        "" if verdict.verified else answer.shortfall,
    )
    search_note = RESTS_ON_SEARCH if problem.family == "location" else TRUSTS_SEARCH
    return Result(
        status=status,
        algo=algo,
        claimed=Status.ERROR if shortfall else claimed,
        verified=verdict.verified,
        undecided=verdict.undecided,
        proof=verdict.proof,
        # A run cut short has an objective only if its point is a real plan.
        objective=verdict.objective if verdict.point_is_valid else None,
        bound=verdict.bound,
        objective_scale=verdict.objective_scale,
        objective_rounding=verdict.objective_rounding,
        solved_to_epsilon=epsilon
        if is_within_epsilon and verdict.verified and answer.status == Status.FEASIBLE
        else None,
        settle_seconds=verdict.settle_seconds,
        iterations=answer.iterations,
        message="; ".join(filter(None, [answer.message, shortfall, rejection])),
        notes=(*problem.notes, *verdict.notes, *[search_note] * verdict.rests_on_search, *given.notes),
        answer=given,
        residuals=verdict.residuals,
        details=answer.details | ({"proof": "search"} if verdict.rests_on_search else {}),
        point=verdict.point
        if verdict.point is not None and (verdict.verified or verdict.point_is_valid)
        else answer.point,
        duals=0.0 - answer.duals
        if answer.duals is not None and problem.maximise != verdict.negates_duals
        else answer.duals,
        ray=answer.ray if verdict.ray is None else verdict.ray,
    )


def improvements(
    problem: Problem, incumbents: Iterable[Incumbent], tolerance: float, witness: Witness = SOLVERS
) -> Iterator[tuple[Incumbent, float]]:
    """Each valid point that is better than all before it, with its objective."""
    sense, best = -1 if problem.maximise else 1, float("inf")
    for incumbent in incumbents:
        verdict = verify_claim(problem, Claim(Status.FEASIBLE, incumbent.point), tolerance, witness)
        if verdict.verified and verdict.objective is not None and sense * verdict.objective < best:
            best = sense * verdict.objective
            yield incumbent, verdict.objective


def with_best_incumbent(
    problem: Problem, answer: Answer, incumbents: Iterable[Incumbent], tolerance: float
) -> Answer:
    """A solver that stops short without a point has its best incumbent for one."""
    if answer.point is not None or answer.status not in _STOPPED_SHORT:
        return answer
    found = list(improvements(problem, incumbents, tolerance))
    return replace(answer, point=found[-1][0].point) if found else answer


def epsilon_of(options: Mapping[str, Any]) -> float | None:
    epsilon = options.get("epsilon")
    return float(epsilon) if isinstance(epsilon, int | float) and epsilon > 0 else None


def _supported_status(claim: Status, verdict: Verdict) -> Status:
    """`optimal` and `feasible` are never reported on the solver's word."""
    if verdict.verified or claim not in (Status.OPTIMAL, Status.FEASIBLE):
        return claim
    return Status.FEASIBLE if verdict.point_is_valid else Status.ERROR


def _fits_balanced(problem: TransportProblem, answer: Answer) -> bool:
    m, n = problem.shape[0], problem.shape[1] + (problem.surplus > 0)
    parts = (answer.point, (m, n)), (answer.duals, (m + n,)), (answer.ray, (m + n,))
    return all(part is None or part.shape == shape for part, shape in parts)


def _gap_is_within(verdict: Verdict, epsilon: float, tolerance: float) -> bool:
    if verdict.objective is None or verdict.bound is None:
        return False
    return abs(verdict.objective - verdict.bound) <= epsilon + tolerance * abs(verdict.objective)


def _regularised(
    problem: TransportProblem, answer: Answer, epsilon: float, tolerance: float, witness: Witness
) -> tuple[Answer, Verdict]:
    """The answer is to the balanced ε-problem, and comes back as one to the LP."""
    balanced, plan, duals = problem.balanced(), answer.point, answer.duals
    if answer.status != Status.OPTIMAL or plan is None or duals is None or problem.surplus < 0:
        answer = drop_surplus_consumer(problem, answer)
        return answer, verify_claim(problem, claim_of(answer), tolerance, witness)
    claim = claim_of(answer)._replace(point=plan.ravel())
    of_epsilon = verify_claim(epsilon_problem(balanced, epsilon), claim, tolerance, witness)
    if of_epsilon.point_is_valid:
        answer = replace(answer, duals=duals_for_plan(balanced, plan, duals, tolerance))
    answer = drop_surplus_consumer(problem, answer)
    status, verdict = verify_for_the_lp(problem, claim_of(answer), of_epsilon, tolerance, witness)
    if status == Status.FEASIBLE:
        message = "; ".join(filter(None, [answer.message, "the plan is not proved optimal for the LP"]))
        answer = replace(answer, status=status, message=message)
    return answer, verdict
