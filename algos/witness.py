"""Further evidence for the verifier and for `certify`. Any solver may help, since all of it is checked afterwards.

Each is limited in work, by the instance alone, so that what it finds depends on neither the machine nor its load.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..problems import Problem, ProjectionProblem, Status
from ..problems.verifiers.truth import Interrupted
from ..problems.verifiers.verdict import Claim
from ..registry.entries import entry
from .auto import projection_solvers
from .interface import Answer, Run, Stopped, Unsupported
from .limits import MOST_EXACT_WORK, limited_in_work
from .runtime.interrupts import safe_interrupts

if TYPE_CHECKING:
    from ..problems.proofs.records import Proof
    from .exact.starts import Guess

# No budget takes nearly this long. It guards against a solver that hangs, and counts as an interruption.
GUARD_SECONDS = 250.0
# Below this many variables HiGHS is about as quick as the interior point, and has nothing to compile.
FEWEST_VARIABLES_FOR_IPM = 2000


@dataclass(frozen=True)
class SolverWitness:
    exact_work: float = MOST_EXACT_WORK
    exact_seconds: float = GUARD_SECONDS

    def references(self, problem: Problem) -> list[Callable[[], Claim | None]]:
        return [partial(_reference, problem, name) for name in _reference_solvers(problem)]

    def proof(self, problem: Problem, *, is_small: bool, perturbed: bool) -> "Proof | None":
        # Only here, as rational arithmetic is slow to load.
        from .exact.budget import Budget
        from .exact.convex import ConvexProver
        from .exact.proving import prove, require_provable

        if perturbed and problem.family == "location":
            return None
        budget = Budget(Run(self.exact_seconds), self.exact_work)
        try:
            require_provable(problem, budget)
            start = exact_start(problem, budget.run, is_small=is_small)
            if perturbed:
                return ConvexProver(problem, start, budget).prove_perturbed()
            return prove(problem, start, budget)[0]
        except (Stopped, Unsupported):
            if budget.run.expired():
                raise Interrupted from None
        return None


SOLVERS = SolverWitness()


def claim_of(answer: Answer) -> Claim:
    return Claim(
        answer.status, answer.point, answer.duals, answer.ray, answer.search_bound, answer.exact_proof
    )


def exact_start(problem: Problem, run: Run, *, is_small: bool) -> "Guess":
    """HiGHS's basis where that is quick, and else our own solver's answer."""
    from .exact.starts import Guess

    if problem.family == "location" and is_small:
        return Guess()
    if problem.family == "block" or (is_small and problem.family != "projection"):
        # Only here, as it is slow to load.
        from .peers.highs import final_basis

        with suppress(RuntimeError):
            return Guess(*final_basis(problem.program(), run, **limited_in_work(problem, "highs")))
        return Guess()
    answer = _answer(problem, _reference_solvers(problem, "location_bnb")[0], run)
    return Guess(answer.point, answer.ray if answer.status == Status.INFEASIBLE else answer.duals)


def _reference_solvers(problem: Problem, *of_location: str) -> tuple[str, ...]:
    """Unrelated methods, so that whichever made the claim, another can judge it. A search is no evidence."""
    if isinstance(problem, ProjectionProblem):
        return projection_solvers(problem)
    if problem.family == "block":
        return ("block_ipm", "highs") if problem.size >= FEWEST_VARIABLES_FOR_IPM else ("highs", "block_ipm")
    return of_location if problem.family == "location" else ("network_simplex", "highs")


def _reference(problem: Problem, name: str) -> Claim:
    answer = _answer(problem, name, Run(GUARD_SECONDS))
    if answer.status == Status.TIME_LIMIT:
        raise Interrupted
    return claim_of(answer)


def _answer(problem: Problem, name: str, run: Run) -> Answer:
    """A solver that fails has no evidence to give, and that is no fault of the claim."""
    options: dict[str, Any] = limited_in_work(problem, name)
    try:
        with np.errstate(all="ignore"), safe_interrupts(run):
            return entry("algo", name).function(problem, run, **options)
    except MemoryError:
        raise
    except Exception:
        return Answer(Status.ERROR)
