"""The exact answer to a linear program, a network, a transport problem or a quadratic projection."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...problems import Problem, ProjectionProblem, Status
from ...problems.proofs.models import exact_model
from ...problems.proofs.perturbation import perturbed
from ...problems.proofs.records import Model, Proof
from ..interface import Stopped
from .active_set import RationalActiveSet
from .budget import Budget
from .simplex import RationalSimplex
from .starts import Guess, simplex_start, working_set

# For each number, writing the model in rationals takes at least this long, and with the later check this much work.
LEAST_SECONDS_PER_NUMBER, WORK_PER_NUMBER = 2e-6, 10


def count_of_numbers(problem: Problem) -> int:
    """The variables and the stored entries of the matrix."""
    matrix = getattr(problem, "matrix", None)
    return problem.size + (matrix.size if isinstance(matrix, np.ndarray | csc_array | csr_array) else 0)


class ConvexProver:
    def __init__(self, problem: Problem, guess: Guess, budget: Budget) -> None:
        self.problem, self.guess, self.budget, self.iterations = problem, guess, budget, 0
        # Writing a model out in rationals cannot be interrupted, so it is not begun without the time for it.
        budget.spend(WORK_PER_NUMBER * (numbers := count_of_numbers(problem)))
        if budget.run.remaining() < LEAST_SECONDS_PER_NUMBER * numbers:
            raise Stopped(Status.TIME_LIMIT)
        self.model = exact_model(problem)

    def prove(self) -> Proof:
        """For the data as written, unless rounding errors in them are all that makes them infeasible or unbounded."""
        proof = self._solve(self.model)
        if proof.status == Status.OPTIMAL:
            return proof
        allowing = self.prove_perturbed()
        return (
            proof
            if allowing is None or allowing.status == proof.status
            else replace(allowing, as_written=proof)
        )

    def prove_perturbed(self) -> Proof | None:
        """None if no number of the data was computed."""
        model = perturbed(self.problem, self.model)
        return None if model is None else replace(self._solve(model), is_perturbed=True)

    def _solve(self, model: Model) -> Proof:
        if isinstance(self.problem, ProjectionProblem):
            method = RationalActiveSet(model, working_set(self.problem, self.guess), self.budget)
        else:
            method = RationalSimplex(
                model, simplex_start(self.problem.program(), model, self.guess), self.budget
            )
        try:
            return method.solve()
        finally:
            self.iterations += method.iterations
