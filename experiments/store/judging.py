"""How each row stands against the best that is known of its instance. This is the one place where that is derived."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any, cast

from ...problems import Status
from ...problems.verifiers.known_answers import KnownAnswer, error_scale, held_to, rounding_of, stated_by
from ..suites.known import Known, applicable
from .agreement import differs_from, stated_in
from .rows import Row, own_verdict

# Of verified optima with gaps below this, the reference's is taken.
CLOSED_GAP = 1e-10
_CONCLUSIVE = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)

Published = Mapping[str, Sequence[Known]]
"""By `published_key`: the answers from a suite's catalogue or a user's file."""


def published_key(name: str, fingerprint: str | None) -> str:
    return f"{fingerprint} {name}"


class Judge:
    """Instances are told apart by their content, so a result counts whoever found it, and whenever."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._best: dict[str, tuple[tuple[float, ...], KnownAnswer]] = {}
        for row in rows:
            self.learn(row)

    def learn(self, row: Row) -> None:
        own = own_verdict(row)
        if own.get("exact_status") in _CONCLUSIVE:
            exact = own["exact_objective"]
            rank, answer = (
                (-inf,),
                KnownAnswer("exact", own["exact_status"], exact, exact, own["exact_rounding"]),
            )
        elif own["verified"] and own["status"] in _CONCLUSIVE:
            objective, bound, rounding = own["objective"], own.get("bound"), rounding_of(own)
            gap = (
                0.0
                if objective is None or bound is None
                else abs(objective - bound) / error_scale(objective, rounding)
            )
            # Rows with no `proof` passed a weaker screen.
            rank = (
                "proof" not in own,
                max(gap, CLOSED_GAP),
                stated_by(own).tolerance,
                not own.get("is_reference"),
            )
            answer = KnownAnswer("reference", own["status"], objective, bound, rounding)
        else:
            return
        if (best := self._best.get(instance := _instance(row))) is None or rank < best[0]:
            self._best[instance] = rank, answer

    def restricted_to(self, fingerprints: Iterable[str]) -> "Judge":
        judge = Judge()
        judge._best = {it: self._best[it] for it in fingerprints if it in self._best}
        return judge

    def knows(self, row: Row) -> bool:
        return _instance(row) in self._best

    def judge(self, row: Row, published: Sequence[Known] | None = None) -> None:
        """Set the row's derived fields. Without `published`, the known answer is the one that it was stored with."""
        fields = cast(dict[str, Any], row)
        fields.update(fields.pop("own", ()))
        known = _stored_answer(row) if published is None else _applicable(published, row)
        answer = best[1] if (best := self._best.get(_instance(row))) else known and _as_answer(known)
        if answer and (changes := held_to(answer, row)):
            fields["own"] = {
                name: fields.get(name) for name, value in changes.items() if value != fields.get(name)
            }
            fields.update(changes)
        row["reference_objective"] = answer and answer.objective
        row["error"] = answer and answer.error_of(row["objective"])
        row["known_status"], row["known_objective"], row["known_source"] = known or (None, None, None)
        row["differs_from_known"] = differs_from(known, row) if known and row["verified"] else None


def judge_all(
    rows: Sequence[Row], published: Published, *, judge: Judge | None = None, keys: Iterable[str] = ()
) -> None:
    """In place. A row whose reference is in another store, as under `history`, keeps what it was given there.

    `keys` are those of further rows of the same store.
    """
    judge, stored = judge or Judge(rows), {None, *keys, *(row["key"] for row in rows)}
    for row in rows:
        if judge.knows(row) or row.get("reference_key", "") in stored:
            judge.judge(
                row,
                published.get(published_key(row["instance"], row.get("fingerprint"))) if published else None,
            )


def _instance(row: Row) -> str:
    return row.get("fingerprint") or row["instance"]


def _stored_answer(row: Row) -> Known | None:
    status = row.get("known_status")
    return Known(status, row["known_objective"], row["known_source"] or "") if status else None


def _applicable(published: Sequence[Known], row: Row) -> Known | None:
    dropped = row.get("dropped_integers")
    is_relaxed = row["relax"] if dropped is None else dropped > 0
    return applicable(
        published, is_relaxed=is_relaxed, is_integer=row.get("family") in ("location", "integer")
    )


def _as_answer(known: Known) -> KnownAnswer | None:
    status, objective, *_ = stated_in(known)
    return None if status == Status.FEASIBLE else KnownAnswer("known", status, objective, objective)
