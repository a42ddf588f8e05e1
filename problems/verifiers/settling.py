"""From the screen to a verdict. Doubt is settled by a reference that is itself clear, or by an exact proof."""

from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from ..base import Problem
from ..status import Status
from .checks import Outcome
from .comparison import compared
from .error_bound import Screened
from .screen import Screen
from .truth import Interrupted, Truth, Truths, Witness, perturbation_effect, truths_of
from .verdict import Claim, Verdict

if TYPE_CHECKING:
    from ..proofs.records import Proof

# To refute a claim, a reference's own error bound may use up only this share of the tolerance.
REFERENCE_SHARE = 0.1


def decide(problem: Problem, claim: Claim, tolerance: float, witness: Witness) -> Verdict:
    screen = Screen(problem, tolerance)
    if claim.exact_proof is not None:
        return _of_own_proof(screen, problem, claim.exact_proof)
    screened = _with_either_sign(screen, claim) if problem.maximise else screen.of(claim)
    verdict, checks = screened.verdict, screen.checks
    if not claim.status.is_answer:
        return replace(verdict, reason="")
    if screened.outcome == Outcome.FAILED:
        return verdict
    # The screen is not a theorem. Where exact arithmetic is cheap, it also has the last word on what seems clear.
    is_examined = checks.is_small() and not (screened.is_tight and checks.is_well_scaled())
    if screened.outcome == Outcome.CLEAR and not (screened.is_suspect or is_examined):
        return replace(verdict, verified=True, proof="search" if verdict.rests_on_search else "tolerance")
    started = perf_counter()
    verdict = _settled(screen, problem, claim.status, screened, witness)
    return replace(verdict, settle_seconds=perf_counter() - started)


def held_to_proof(
    screen: Screen, problem: Problem, status: Status, screened: Screened, proof: "Proof"
) -> Verdict:
    """The claim `status` for a point that the screen has not failed, judged by an exact answer alone."""
    verdicts = [compared(screen, problem, status, screened, truth) for truth in truths_of(problem, proof)]
    return max(verdicts, key=lambda verdict: verdict.verified)


def _with_either_sign(screen: Screen, claim: Claim) -> Screened:
    """Solvers disagree on the sign of a maximum's duals. Either gives a true bound, so the better one is taken."""
    screened = screen.of(claim)
    if claim.duals is None or (screened.outcome == Outcome.CLEAR and claim.status == Status.OPTIMAL):
        return screened
    negated = screen.of(claim._replace(duals=np.negative(claim.duals)))
    negated.verdict.negates_duals = True
    return max(screened, negated, key=lambda it: -np.inf if it.verdict.bound is None else it.verdict.bound)


def _settled(
    screen: Screen, problem: Problem, status: Status, screened: Screened, witness: Witness
) -> Verdict:
    rejections: list[Verdict] = []
    cause = "settling that would take more work than is allowed"
    try:
        for truth in _deciding(Truths(problem, screen, witness), screened):
            if (verdict := compared(screen, problem, status, screened, truth)).verified:
                return verdict
            rejections.append(verdict)
    except (Interrupted, MemoryError):
        rejections, cause = [], "settling that was interrupted"
    if rejections:
        return rejections[0]
    doubt = (
        screened.verdict.reason or "the answer passes the screen, but only exact arithmetic can confirm it"
    )
    return replace(screened.verdict, undecided=True, reason=f"{doubt}, and {cause}")


def _deciding(truths: Truths, screened: Screened) -> Iterator[Truth]:
    """The first reference that is accurate enough for this claim, or else the proofs."""
    objective, tolerance = screened.verdict.objective, truths.screen.tolerance
    for truth in () if truths.screen.checks.is_small() else truths.by_references():
        allowed = tolerance * abs(truth.objective)
        # A reference with a large error bound of its own can still confirm an objective, but cannot refute one.
        confirms = objective is not None and abs(objective - truth.objective) + truth.uncertainty <= allowed
        is_accurate = confirms or truth.uncertainty <= REFERENCE_SHARE * allowed + 2 * truth.rounding
        if is_accurate and (truth.proves_feasibility or not screened.is_suspect):
            yield truth
            return
    yield from truths.by_proofs()


def _of_own_proof(screen: Screen, problem: Problem, proof: "Proof") -> Verdict:
    if not (truths := truths_of(problem, proof)):
        return Verdict(reason="the checker refuses the exact proof")
    truth = truths[-1]
    verdict = Verdict(verified=True, proof=truth.kind, notes=truth.notes, point=truth.point, ray=truth.ray)
    if truth.status == Status.OPTIMAL:
        verdict.objective = verdict.bound = truth.objective
        verdict.point_is_valid, verdict.objective_scale = True, abs(truth.objective)
        verdict.objective_rounding = perturbation_effect(screen.checks, problem, proof)
        verdict.residuals = {"primal": 0.0, "gap": 0.0}
    return verdict
