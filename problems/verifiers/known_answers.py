"""Measuring a solve against the reference or the exact answer. Distances are relative to the optimum itself."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..status import Status

Outcome = dict[str, Any]


class Optimum(NamedTuple):
    objective: float
    bound: float
    rounding: float
    proof: str
    """What a point that meets it then rests on."""

    def distance(self, value: float) -> float:
        return abs(value - self.objective) / error_scale(self.objective, self.rounding)

    def is_met(self, outcome: Outcome, tolerance: float) -> bool:
        return abs(outcome["objective"] - self.bound) <= tolerance * abs(self.objective) + self.rounding


def error_scale(optimum: float, rounding: float) -> float:
    """An error is relative to the optimum, and absolute where that is zero."""
    return abs(optimum) if abs(optimum) > rounding else 1.0


def rounding_of(row: Mapping[Any, Any]) -> float:
    """How far rounding alone may have moved a row's objective.

    Rows from before `objective_rounding` have only a scale, which a large datum could inflate. It counts up to 1.
    """
    if (rounding := row.get("objective_rounding")) is not None and rounding == rounding:
        return rounding
    scale = row.get("objective_scale")
    return 1e-6 * min(scale, 1.0) if scale and scale == scale else 0.0


def optimum_for(outcome: Outcome, reference: Outcome | None) -> Optimum | None:
    if (exact := outcome.get("exact_objective")) is not None:
        return Optimum(exact, exact, outcome["exact_rounding"], "exact")
    if outcome.get("exact_status") in (Status.INFEASIBLE, Status.UNBOUNDED):
        return None
    if reference and reference["verified"] and reference["status"] == Status.OPTIMAL:
        return Optimum(reference["objective"], reference["bound"], rounding_of(reference), "reference")
    return None


def judged_by(optimum: Optimum, outcome: Outcome, tolerance: float) -> Outcome:
    """A valid point with no proof of its own is optimal if it meets a verified optimum."""
    gap, source = optimum.distance(outcome["objective"]), _SOURCES[optimum.proof]
    judged = outcome | {
        "bound": optimum.bound,
        "objective_scale": abs(optimum.objective),
        "residuals": outcome["residuals"] | {"gap": gap},
    }
    if not optimum.is_met(outcome, tolerance):
        return judged | {"message": "; ".join(filter(None, [outcome["message"], f"{gap:.2g} from {source}"]))}
    return judged | {
        "status": str(Status.OPTIMAL),
        "verified": True,
        "undecided": False,
        "proof": optimum.proof,
        "objective_rounding": optimum.rounding,
        "solved_to_epsilon": None,
        "message": "",
        "notes": [*outcome["notes"], f"the point meets {source}"],
    }


_SOURCES = {"reference": "the reference's verified bound", "exact": "the exact optimum"}


def confirmed_by(reference: Outcome | None, outcome: Outcome) -> Outcome:
    """A bare claim of `infeasible` or `unbounded` holds if the exact answer or the reference has proved the same."""
    exact_status, status = outcome.get("exact_status"), outcome["status"]
    if exact_status and Status(exact_status).is_answer:
        holds, proof, source = exact_status == status, "exact", "the exact answer"
    else:
        holds = reference is not None and reference["verified"] and reference["status"] == status
        proof, source = "reference", "the reference"
    if not holds:
        return outcome
    note = f"the solver gave no certificate, but {source} proves its claim"
    return outcome | {
        "verified": True,
        "undecided": False,
        "proof": proof,
        "message": "",
        "notes": [*outcome["notes"], note],
    }


def held_to_exact(outcome: Outcome, tolerance: float) -> Outcome:
    """A verified claim that the exact answer confirms rests on that. One that it contradicts is no longer verified."""
    exact_status, status = outcome.get("exact_status"), outcome["status"]
    if not (outcome["verified"] and exact_status and Status(exact_status).is_answer):
        return outcome
    if (optimum := optimum_for(outcome, None)) is not None and outcome["objective"] is not None:
        is_met = optimum._replace(rounding=optimum.rounding + rounding_of(outcome)).is_met(outcome, tolerance)
        is_worse = (outcome["objective"] > optimum.objective) != outcome["maximise"]
        holds, is_valid = is_met or (status == Status.FEASIBLE and is_worse), is_worse
        truth = f"the exact optimum is {optimum.objective:.12g}"
    else:
        is_valid = exact_status == Status.UNBOUNDED
        holds, truth = (
            status == exact_status or (status == Status.FEASIBLE and is_valid),
            f"the exact answer is {exact_status}",
        )
    if holds:
        return (
            outcome
            if status == Status.FEASIBLE or outcome["exact_rounding"]
            else outcome | {"proof": "exact"}
        )
    refuted = outcome | {
        "verified": False,
        "proof": None,
        "solved_to_epsilon": None,
        "message": f"not verified: {truth}",
    }
    if outcome["objective"] is None:
        return refuted
    return refuted | (
        {"status": str(Status.FEASIBLE)} if is_valid else {"status": str(Status.ERROR), "objective": None}
    )
