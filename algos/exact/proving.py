"""Choosing the exact method for a problem, and `exact`, the algorithm that runs it."""

from collections.abc import Sequence

import numpy as np

from ...problems import InputError, LocationProblem, Problem, Status
from ...problems.arrays import Floats
from ...problems.options import Positive
from ...problems.proofs.checking import evidence_in_floats
from ...problems.proofs.models import has_exact_form
from ...problems.proofs.records import Proof
from ..interface import Answer, Run, Stopped, Unsupported, solver
from .budget import Budget
from .convex import WORK_PER_NUMBER, ConvexProver, count_of_numbers
from .starts import Guess

# A model in rationals takes about 100 bytes for each variable and nonzero.
MOST_VARIABLES = 20_000_000


@solver()
def exact(
    problem: Problem,
    run: Run,
    *,
    start: Sequence[float] | None = None,
    start_duals: Sequence[float] | None = None,
    max_work: Positive | None = None,
) -> Answer:
    """Simplex, active set or branch and bound in rationals; slow, unless the instance is small or it starts well."""
    point, duals = (
        None if it is None else np.ravel(_floats(name, it))
        for name, it in (("start", start), ("start_duals", start_duals))
    )
    try:
        proof, iterations = prove(problem, Guess(point, duals), Budget(run, max_work or np.inf))
    except Stopped as stop:
        is_spent = stop.status == Status.ITERATION_LIMIT
        return Answer(
            stop.status, message=f"it would take over {max_work:g} units of work" if is_spent else ""
        )
    return Answer(proof.status, *evidence_in_floats(problem, proof), iterations, exact_proof=proof)


def prove(problem: Problem, guess: Guess, budget: Budget) -> tuple[Proof, int]:
    """The proof, not yet checked, and the iterations that it took. Raises Stopped when the budget is spent."""
    require_provable(problem, budget)
    if not isinstance(problem, LocationProblem):
        prover = ConvexProver(problem, guess, budget)
        return prover.prove(), prover.iterations
    if np.isinf(cheapest := problem.cost.min(axis=0)).any():
        return Proof(Status.INFEASIBLE), 0
    # Only here, so that the other families do not wait for its kernels.
    from .location import LocationProver

    m, n = problem.shape
    is_open = guess.point_or_zeros(m + n)[:m] > 0.5
    search = LocationProver(problem, is_open, np.maximum(guess.duals_or_zeros(n), cheapest), budget)
    return search.prove(), search.iterations


def require_provable(problem: Problem, budget: Budget) -> None:
    if not has_exact_form(problem):
        if problem.family != "projection":
            raise Unsupported(f"there is no exact solver for the family {problem.family}")
        raise Unsupported("only a linear or quadratic objective has a rational optimum")
    if problem.size > MOST_VARIABLES:
        raise Unsupported(f"exact arithmetic takes at most {MOST_VARIABLES:,} variables")
    if WORK_PER_NUMBER * count_of_numbers(problem) > budget.work_left:
        raise Stopped(Status.ITERATION_LIMIT)


def _floats(name: str, values: Sequence[float]) -> Floats:
    try:
        return np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"exact: {name} must be a list of numbers") from None
