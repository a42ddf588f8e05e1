"""Further evidence for the verifier and for `certify`. Any solver may help, since all of it is checked afterwards."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..problems import Problem, ProjectionProblem, Status
from ..problems.catalogue import entry
from ..problems.proofs.records import Proof
from ..problems.verifiers.verdict import Claim
from .auto import projection_solvers
from .exact.convex import ConvexProver
from .exact.proving import prove, require_provable
from .exact.starts import Guess
from .interface import Answer, Run, Stopped, Unsupported

# Of the time that is left, what a floating-point solver may take to find the exact method its start.
GUESSING_SHARE = 0.5
_REFERENCES = {
    "transport": "network_simplex",
    "network": "network_simplex",
    "block": "highs",
    "location": "location_bnb",
}


class SolverWitness:
    def __init__(self, problem: Problem, seconds: float) -> None:
        self.problem, self.run = problem, Run(seconds)

    def reference(self) -> Claim | None:
        answer = self._answer
        return answer and Claim(answer.status, answer.point, answer.duals, answer.ray, answer.search_bound)

    def proofs(self, claim: Claim, *, is_small: bool) -> Iterator[Proof]:
        point, duals = (
            None if it is None else np.asarray(it, np.float64) for it in (claim.point, claim.duals)
        )
        with suppress(Stopped, Unsupported):
            require_provable(self.problem)
            guess = Guess(point, duals) if is_small else self.guess()
            yield (proof := prove(self.problem, guess, self.run)[0])
            if proof.is_perturbed or proof.status != Status.OPTIMAL or self.problem.family == "location":
                return
            if allowing := ConvexProver(self.problem, guess, self.run).prove_perturbed():
                yield allowing

    def guess(self) -> Guess:
        if self.problem.family == "block":
            # Only here, as it is slow to load.
            from .peers.highs import final_basis

            with suppress(RuntimeError):
                return Guess(*final_basis(self.problem.program(), self._share_of_time()))
        answer = self._answer or Answer(Status.ERROR)
        return Guess(answer.point, answer.ray if answer.status == Status.INFEASIBLE else answer.duals)

    @cached_property
    def _answer(self) -> Answer | None:
        """A solver that fails has no evidence to give, and that is no fault of the claim."""
        problem = self.problem
        name = (
            projection_solvers(problem)[0]
            if isinstance(problem, ProjectionProblem)
            else _REFERENCES[problem.family]
        )
        with suppress(Exception), np.errstate(all="ignore"):
            return entry("algo", name).function(problem, self._share_of_time())
        return None

    def _share_of_time(self) -> Run:
        return Run(GUESSING_SHARE * self.run.remaining())
