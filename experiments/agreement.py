"""Finding verified results that contradict each other, which would mean a fault in a verifier."""

from collections import defaultdict
from collections.abc import Iterable

from ..problems import Status
from ..problems.verifiers.known_answers import Outcome as Row
from ..problems.verifiers.known_answers import rounding_of
from .instances import label
from .suites.known import RELAXED, Known

# Each of two results may be off by the tolerance in its gap and again in its feasibility.
TOLERANCES_APART = 10
# A published value may be good to six digits only, which ten times this allows for.
KNOWN_TOLERANCE = 1e-6


def disagreements(rows: Iterable[Row]) -> list[str]:
    """One message for each instance on which two verified results cannot both be right."""
    by_instance: defaultdict[tuple[str, str | None], list[Row]] = defaultdict(list)
    for row in rows:
        if row["verified"]:
            by_instance[row["instance"], row.get("fingerprint")].append(row)
    pairs = filter(None, map(_contradiction, by_instance.values()))
    return [f"{first['instance']}: {_claim(first)}, but {_claim(second)}" for first, second in pairs]


def differs_from(known: Known, row: Row) -> bool:
    """Whether a verified result and a known answer cannot both be right. A best known value is a valid point's."""
    status = {RELAXED: Status.OPTIMAL, "best_known": Status.FEASIBLE}.get(known.status, known.status)
    as_row = {
        "status": status,
        "objective": known.objective,
        "maximise": row.get("maximise"),
        "limits": {"tolerance": KNOWN_TOLERANCE},
    }
    return _contradiction([as_row, row]) is not None


def differences_from_known(rows: Iterable[Row]) -> list[str]:
    """One message for each instance with a flagged row."""
    flagged: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        if row.get("differs_from_known"):
            value = "" if row["known_objective"] is None else f" at {row['known_objective']:.12g}"
            known = f"{row['known_status'].replace('_', ' ')}{value} ({row['known_source']})"
            flagged[f"{row['instance']} differs from its known answer, {known}"][_claim(row)] = None
    return [f"{heading}: {'; '.join(claims)}." for heading, claims in flagged.items()]


def allowed_difference(size: float, tolerance: float, rounding: float) -> float:
    """How far apart two verified optima of this size may be."""
    return TOLERANCES_APART * (tolerance * size + rounding)


def _contradiction(rows: list[Row]) -> tuple[Row, Row] | None:
    proofs = [row for row in rows if row["status"] != Status.FEASIBLE]
    if not proofs:
        return None
    tightest = min(proofs, key=_tolerance)
    return next(((tightest, row) for row in rows if _contradicts(tightest, row)), None)


def _contradicts(proof: Row, other: Row) -> bool:
    if other["status"] == Status.FEASIBLE:
        if proof["status"] != Status.OPTIMAL:
            return proof["status"] == Status.INFEASIBLE
        sense = -1 if proof.get("maximise") else 1
        return sense * (proof["objective"] - other["objective"]) > _allowance(proof, other)
    if other["status"] != proof["status"]:
        return True
    is_optimum = proof["status"] == Status.OPTIMAL
    return is_optimum and abs(proof["objective"] - other["objective"]) > _allowance(proof, other)


def _allowance(*rows: Row) -> float:
    size = max(abs(row["objective"]) for row in rows)
    return allowed_difference(size, max(map(_tolerance, rows)), max(map(rounding_of, rows)))


def _tolerance(row: Row) -> float:
    return (row.get("limits") or {}).get("tolerance", 1e-6)


def _claim(row: Row) -> str:
    value = "" if row["objective"] is None else f" at {row['objective']:.12g}"
    return f"{label(row['algo'], row.get('options') or {})} is verified {row['status']}{value}"
