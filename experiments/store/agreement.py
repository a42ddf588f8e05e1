"""Finding verified results that contradict each other, which would mean a fault in a verifier, or a known answer."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ...problems import Status
from ...problems.verifiers.known_answers import Stated, conflict, stated_by
from ..suites.known import RELAXED, Known
from .labels import label

Fields = Mapping[str, Any]


def disagreements(rows: Iterable[Fields]) -> list[str]:
    """One message for each instance on which two verified results cannot both be right."""
    by_instance: defaultdict[tuple[str, str | None], list[Fields]] = defaultdict(list)
    for row in rows:
        if row["verified"]:
            by_instance[row["instance"], row.get("fingerprint")].append(row)
    pairs = filter(None, map(_contradiction, by_instance.values()))
    return [f"{first['instance']}: {_claim(first)}, but {_claim(second)}" for first, second in pairs]


def stated_in(known: Known) -> Stated:
    """A best known value is a valid point's."""
    status = {RELAXED: Status.OPTIMAL, "best_known": Status.FEASIBLE}.get(known.status, known.status)
    return Stated(status, known.objective)


def differs_from(known: Known, row: Fields) -> bool:
    return conflict(stated_in(known), stated_by(row))


def differences_from_known(rows: Iterable[Fields]) -> list[str]:
    """One message for each instance with a flagged row."""
    flagged: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        if row.get("differs_from_known"):
            value = "" if row["known_objective"] is None else f" at {row['known_objective']:.12g}"
            known = f"{row['known_status'].replace('_', ' ')}{value} ({row['known_source']})"
            flagged[f"{row['instance']} differs from its known answer, {known}"][_claim(row)] = None
    return [f"{heading}: {'; '.join(claims)}." for heading, claims in flagged.items()]


def _contradiction(rows: list[Fields]) -> tuple[Fields, Fields] | None:
    """Against the proof with the tightest tolerance."""
    claims = [(stated_by(row), row) for row in rows] if len(rows) > 1 else []
    if not (proofs := [it for it in claims if it[0].status != Status.FEASIBLE]):
        return None
    tightest, its_row = min(proofs, key=lambda it: it[0].tolerance)
    return next(((its_row, row) for claim, row in claims if conflict(tightest, claim)), None)


def _claim(row: Fields) -> str:
    value = "" if row["objective"] is None else f" at {row['objective']:.12g}"
    return f"{label(row['algo'], row.get('options') or {})} is verified {row['status']}{value}"
