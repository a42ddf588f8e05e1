"""What is a fault: one solve's outcome against the exact answer."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...algos import Certificate
from ...problems import Problem, Status
from ...problems.arrays import Floats
from ...problems.program import Program
from ...problems.proofs.perturbation import PERTURBED
from ...problems.verifiers import checks
from ...problems.verifiers.error_bound import Screened
from ...problems.verifiers.screen import MISSING, Screen
from ...problems.verifiers.settling import held_to_proof
from ...problems.verifiers.verdict import Claim
from ...registry.plugins import is_users
from ..programs.solutions import CLAIMS_OPTIMUM
from ..store.rows import Outcome

HANG = "hang"
_FRAME = re.compile(r'File "(.+)", line (\d+)')


class Assessment(StrEnum):
    """The outcomes that are no fault."""

    RIGHT = "right"
    VALID = "valid point"
    WITHIN_TOLERANCE = "within tolerance"
    """The claim is false in exact arithmetic, but true of data that differ by less than the tolerance."""
    GAVE_UP = "gave up"
    DECLINED = "declined"
    UNJUDGED = "not judged"
    """The exact answer was not found in time, or the verifier left the answer undecided."""


class Fault(NamedTuple):
    kind: str
    evidence: str
    place: str = ""
    """What tells two crashes apart."""
    traceback: str | None = None

    @property
    def title(self) -> str:
        return f"{self.kind}: {self.place}" if self.place else self.kind


def assess(
    problem: Problem, outcome: Outcome, truth: Certificate, tolerance: float, has_died: bool
) -> Assessment | Fault:
    claimed = Status(outcome["claimed"])
    if has_died and claimed == Status.TIME_LIMIT:
        return Fault(HANG, outcome["message"])
    if has_died or outcome["traceback"] or outcome.get("family") is None:
        return Fault("crash", outcome["message"], _place_of_crash(outcome), outcome["traceback"])
    if not claimed.is_answer:
        return Assessment.DECLINED if claimed == Status.UNSUPPORTED else Assessment.GAVE_UP
    if truth.proof is None or outcome.get("undecided"):
        return Assessment.UNJUDGED
    if outcome["details"].get(CLAIMS_OPTIMUM):
        claimed = Status.OPTIMAL
    if outcome["status"] == Status.FEASIBLE and "regularised_gap" in outcome["residuals"]:
        # The optimum that it claims is that of the ε-problem.
        claimed = Status.FEASIBLE
    with np.errstate(all="ignore"):
        if claimed in (Status.INFEASIBLE, Status.UNBOUNDED):
            return _without_optimum(problem, claimed, outcome, truth, tolerance)
        return _with_point(problem, claimed, outcome, truth, tolerance)


def right_answer(truth: Certificate) -> str:
    if truth.objective is None:
        return str(truth.status) if truth.status.is_answer else "not known"
    is_short = truth.exact is not None and truth.exact.denominator > 1 and len(str(truth.exact)) <= 24
    return f"optimal, {truth.objective:.15g}" + f" (exactly {truth.exact})" * is_short


def _without_optimum(
    problem: Problem, claimed: Status, outcome: Outcome, truth: Certificate, tolerance: float
) -> Assessment | Fault:
    assert truth.proof is not None
    if claimed == truth.status:
        if outcome["verified"] or MISSING in outcome["message"]:
            return Assessment.RIGHT
        evidence = "certificate" if claimed == Status.INFEASIBLE else "ray"
        return Fault(f"invalid {evidence}", _said(claimed, outcome))
    # Where rounding errors in the data decide the status, either answer can be defended.
    if truth.proof.is_perturbed or _rests_on_rounding(outcome):
        return Assessment.WITHIN_TOLERANCE
    starts_from_a_point = (claimed, truth.status) == (Status.UNBOUNDED, Status.INFEASIBLE)
    if starts_from_a_point and _screened(Screen(problem, tolerance), problem, outcome["point"])[1]:
        return Assessment.WITHIN_TOLERANCE
    return Fault(f"false {claimed}", f"it claims {claimed}")


def _with_point(
    problem: Problem, claimed: Status, outcome: Outcome, truth: Certificate, tolerance: float
) -> Assessment | Fault:
    assert truth.proof is not None
    screen = Screen(problem, tolerance)
    screened, is_nearly_valid = _screened(screen, problem, outcome["point"])
    if not is_nearly_valid:
        kind = "missed infeasibility" if truth.status == Status.INFEASIBLE else "invalid point"
        return Fault(kind, f"it claims {claimed}, but {screened.verdict.reason}")
    if truth.status == Status.INFEASIBLE:
        return Assessment.WITHIN_TOLERANCE
    verdict = held_to_proof(screen, problem, claimed, screened, truth.proof)
    if not verdict.verified:
        objective = (screened.verdict.objective or 0.0) * (-1 if problem.maximise else 1)
        is_rounding = truth.objective is not None and abs(objective - truth.objective) <= truth.rounding
        if is_rounding or _rests_on_rounding(outcome):
            return Assessment.WITHIN_TOLERANCE
        kind = "missed unboundedness" if truth.status == Status.UNBOUNDED else "wrong objective"
        return Fault(kind, f"it claims {claimed}; {verdict.reason}")
    if not (outcome["verified"] or screened.verdict.point_is_valid):
        return Assessment.WITHIN_TOLERANCE
    if claimed == Status.FEASIBLE:
        return Assessment.VALID
    # In plant location even the best duals may leave a gap.
    if outcome["verified"] or MISSING in outcome["message"] or problem.family == "location":
        return Assessment.RIGHT
    return Fault("invalid duals", _said(claimed, outcome))


def _screened(screen: Screen, problem: Problem, point: Any) -> tuple[Screened, bool]:
    """The verifier's screen of a point, and whether it passes either that or the laxer test of its backward error."""
    screened = screen.of(Claim(Status.FEASIBLE, point))
    if screened.outcome != checks.Outcome.FAILED:
        return screened, True
    is_measurable = screened.verdict.point is not None and problem.family != "location"
    return screened, is_measurable and _backward_error(problem.program(), np.ravel(point)) <= screen.tolerance


def _backward_error(program: Program, point: Floats) -> float:
    """The least relative change of each datum that makes the point feasible (Oettli and Prager, 1964)."""
    values = np.concatenate([program.matrix @ point, point])
    lower, upper = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
    nearest = np.clip(values, lower, upper)
    sizes = np.concatenate([abs(program.matrix) @ np.abs(point), np.abs(point)]) + np.abs(nearest)
    return float(np.max(np.abs(values - nearest) / sizes, where=values != nearest, initial=0.0))


def _rests_on_rounding(outcome: Outcome) -> bool:
    return outcome["verified"] and PERTURBED in outcome["notes"]


def _said(claimed: Status, outcome: Outcome) -> str:
    return f"it rightly claims {claimed}, but {outcome['message'].rpartition('not verified: ')[2]}"


def _place_of_crash(outcome: Outcome) -> str:
    """The error's name, and the last line of the user's own code that led to it."""
    cause, log = outcome["message"], outcome["traceback"] or ""
    name = error[1] if (error := re.match(r"(\w+):", cause)) else cause.partition("\n")[0][:60]
    frames = _FRAME.findall(log)
    # After a signal, Python lists the innermost frame first.
    frames = frames[::-1] if "most recent call first" in log else frames
    if not frames:
        return name
    file, line = ([frame for frame in frames if is_users(frame[0])] or frames)[-1]
    return f"{name} at {Path(file).name}:{line}"
