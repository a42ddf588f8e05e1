"""The simplex method's answer, tested in the unscaled problem, and sought again in finer units if it falls short."""

from dataclasses import replace

import numpy as np

from ....problems import Status
from ....problems.arrays import Floats
from ....problems.program import Program
from ....problems.signed_tree import SignedTree
from ...interface import Answer, Run
from ...reformulation.termination import MOST_NONZEROS_TO_SOLVE_AGAIN, kkt_error, qualified
from ..scaling import Scaled, scaled
from .descent import Settings
from .given_basis import GivenBasis
from .phases import Phases

# Finer units make the absolute tolerances this much stricter.
MAGNIFICATION = 2.0**14
# Before that, the method goes on from its last basis, with the tolerance on reduced costs this much stricter.
STRICTNESS = 100.0


def solve_accurately(
    program: Program,
    model: Scaled,
    tree: SignedTree,
    settings: Settings,
    run: Run,
    start: tuple[Floats, ...],
    basis: GivenBasis | None = None,
) -> Answer:
    """`start` is empty, or a point and duals of the scaled `model`. The paper's method solves only once."""
    phases = Phases(model, tree, settings, run)
    answer, error = _tested(program, model, phases.solve(*start, basis=basis), run)
    if settings.follows_paths and answer.status == Status.OPTIMAL and error > run.tolerance:
        stricter, its_error = _tested(program, model, phases.continue_strictly(STRICTNESS), run)
        answer.iterations = stricter.iterations
        answer, error = (stricter, its_error) if its_error < error else (answer, error)
    may_repeat = settings.follows_paths and program.matrix.nnz <= MOST_NONZEROS_TO_SOLVE_AGAIN
    if may_repeat and answer.status == Status.OPTIMAL and error > run.tolerance:
        settings = replace(settings, max_iterations=settings.max_iterations - answer.iterations)
        recorded = len(run.trace)
        finer = Phases(scaled(program, MAGNIFICATION), tree, settings, run).solve()
        del run.trace[recorded:]
        answer.iterations = finer.iterations = answer.iterations + finer.iterations
        if _error(program, finer) <= run.tolerance:
            return finer
    return qualified(answer, error, run.tolerance)


def _tested(program: Program, model: Scaled, answer: Answer, run: Run) -> tuple[Answer, float]:
    """The answer, without the rounding errors in its zeros if they spoil it, and its relative KKT error."""
    if (error := _error(program, answer)) > run.tolerance and answer.point is not None:
        cleaned = replace(answer, point=model.without_specks(answer.point))
        if (its_error := _error(program, cleaned)) < error:
            return cleaned, its_error
    return answer, error


def _error(program: Program, answer: Answer) -> float:
    if answer.status != Status.OPTIMAL or answer.point is None or answer.duals is None:
        return np.inf
    return kkt_error(program, answer.point, answer.duals)
