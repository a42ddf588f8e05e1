"""The one rule for comparing two answers, and what a known answer does to a stored result's verdict."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from ..status import Status

Fields = Mapping[str, Any]

# Each of two answers may be off by the tolerance in its gap and again in its feasibility.
TOLERANCES_APART = 10.0
# For an answer that states none. A published value may be good to six digits only.
USUAL_TOLERANCE = 1e-6
_SOURCES = {"reference": "a verified optimum", "exact": "the exact optimum", "known": "the known optimum"}
_WITNESSES = {"reference": "the reference", "exact": "the exact answer", "known": "the known answer"}
# How far a point was from the optimum that was known when its row was written.
_DISTANCE = re.compile(r"(; )?\S+ from the (reference's verified bound|exact optimum)$")


class Stated(NamedTuple):
    """What an answer says of its instance. The objective is in the problem's own sense."""

    status: str
    objective: float | None = None
    tolerance: float = USUAL_TOLERANCE
    rounding: float = 0.0
    maximise: bool = False


def conflict(one: Stated, other: Stated, tolerances: float = TOLERANCES_APART) -> bool:
    """Whether the two cannot both be right, if their objectives may differ by so many tolerances."""
    if one.status == Status.FEASIBLE:
        one, other = other, one
    if other.status == Status.FEASIBLE and one.status != Status.OPTIMAL:
        return one.status == Status.INFEASIBLE
    if one.status != other.status and other.status != Status.FEASIBLE:
        return True
    if one.status != Status.OPTIMAL or one.objective is None or other.objective is None:
        return False
    gain = (one.objective - other.objective) * (-1 if one.maximise or other.maximise else 1)
    return (gain if other.status == Status.FEASIBLE else abs(gain)) > allowance((one, other), tolerances)


def allowance(answers: Sequence[Stated], tolerances: float = TOLERANCES_APART) -> float:
    """How far apart their objectives may be."""
    size = max(abs(it.objective or 0.0) for it in answers)
    return tolerances * (max(it.tolerance for it in answers) * size + max(it.rounding for it in answers))


def stated_by(row: Mapping[Any, Any]) -> Stated:
    """Of a stored row, or of a line of a frame, where NaN stands for None."""
    objective, limits = row.get("objective"), row.get("limits")
    tolerance = limits.get("tolerance") if isinstance(limits, dict) else row.get("tolerance")
    return Stated(
        row["status"],
        objective if objective == objective else None,
        tolerance if tolerance and tolerance == tolerance else USUAL_TOLERANCE,
        rounding_of(row),
        row.get("maximise") is True,
    )


def rounding_of(row: Mapping[Any, Any]) -> float:
    """How far rounding alone may have moved a row's objective.

    Rows from before `objective_rounding` have only a scale, which a large datum could inflate. It counts up to 1.
    """
    if (rounding := row.get("objective_rounding")) is not None and rounding == rounding:
        return rounding
    scale = row.get("objective_scale")
    return USUAL_TOLERANCE * min(scale, 1.0) if scale and scale == scale else 0.0


def error_scale(optimum: float, rounding: float) -> float:
    """An error is relative to the optimum, and absolute where that is zero."""
    return abs(optimum) if abs(optimum) > rounding else 1.0


class KnownAnswer(NamedTuple):
    source: Literal["exact", "reference", "known"]
    """What a result that meets it then rests on."""
    status: str
    objective: float | None = None
    bound: float | None = None
    rounding: float = 0.0

    def error_of(self, objective: float | None) -> float | None:
        if objective is None or self.objective is None:
            return None
        return abs(objective - self.objective) / error_scale(self.objective, self.rounding)

    def stated(self) -> Stated:
        return Stated(self.status, self.objective if self.bound is None else self.bound, 0.0, self.rounding)


def held_to(known: KnownAnswer, row: Fields) -> dict[str, Any]:
    """The fields of a result's own verdict that the known answer changes."""
    changes = _held_to_exact(known, row) if known.source == "exact" and row["verified"] else {}
    row = {**row, **changes} if changes else row
    if row["status"] == Status.FEASIBLE and known.objective is not None and row["objective"] is not None:
        return changes | _of_point(known, row)
    if row.get("lacks_certificate") and row["status"] == known.status and not row["verified"]:
        note = f"the solver gave no certificate, but {_WITNESSES[known.source]} proves its claim"
        return _accepted(known, row, note)
    return changes


def _accepted(known: KnownAnswer, row: Fields, note: str) -> dict[str, Any]:
    notes = [*row.get("notes", ()), note]
    return {"verified": True, "undecided": False, "proof": known.source, "message": "", "notes": notes}


def _of_point(known: KnownAnswer, row: Fields) -> dict[str, Any]:
    """A valid point with no proof of its own is optimal if it meets the optimum, whoever gave it."""
    assert known.objective is not None
    gap, source = known.error_of(row["objective"]), _SOURCES[known.source]
    measured = {
        "bound": known.stated().objective,
        "objective_scale": abs(known.objective),
        "residuals": row.get("residuals", {}) | {"gap": gap},
    }
    if conflict(stated_by(row)._replace(status=Status.OPTIMAL, rounding=0.0), known.stated(), 1.0):
        # A bound of the solver's own is a result too, and stays.
        measured = measured if row.get("bound") is None else {}
        message = _DISTANCE.sub("", row.get("message", ""))
        return measured | {"message": "; ".join(filter(None, [message, f"{gap:.2g} from {source}"]))}
    optimal = {"status": str(Status.OPTIMAL), "objective_rounding": known.rounding, "solved_to_epsilon": None}
    return measured | optimal | _accepted(known, row, f"the point meets {source}")


def _held_to_exact(exact: KnownAnswer, row: Fields) -> dict[str, Any]:
    """A verified claim that the exact answer confirms rests on that. One that it contradicts is no longer verified."""
    claim = stated_by(row)
    if not conflict(claim._replace(rounding=claim.rounding + exact.rounding), exact.stated(), 1.0):
        return {} if claim.status == Status.FEASIBLE or exact.rounding else {"proof": "exact"}
    truth = f"answer is {exact.status}" if exact.objective is None else f"optimum is {exact.objective:.12g}"
    refuted = {
        "verified": False,
        "proof": None,
        "solved_to_epsilon": None,
        "message": f"not verified: the exact {truth}",
    }
    if claim.objective is None:
        return refuted
    if conflict(claim._replace(status=Status.FEASIBLE), exact.stated(), 1.0):
        return refuted | {"status": str(Status.ERROR), "objective": None}
    return refuted | {"status": str(Status.FEASIBLE)}
