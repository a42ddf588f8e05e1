"""`structlp verify`."""

from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterable

from ..experiments.checking.audit import Audit, audit
from ..experiments.store.labels import label
from ..experiments.store.rows import Row
from ..problems.formats.text.sheets import printable
from ..problems.options import Positive, checked

MOST_UNCHECKED_NAMED = 20
TIMES = "Times, iterations and memory are the run's own measurements, and cannot be checked again."


def main(arguments: Namespace) -> int:
    tolerance = checked("--tolerance", arguments.tolerance, Positive | None)
    found = audit(arguments.run, tolerance, checked("--time-limit", arguments.time_limit, Positive))
    for row, fault in found.faults:
        _say(f"NOT BORNE OUT  {_name(row)}: {fault}")
    for message in found.disagreements:
        _say(f"VERIFIED RESULTS DISAGREE on {message}")
    _list_unchecked(found)
    for row in found.decided:
        _say(f"decided  {_name(row)}: {'verified ' + row['status'] if row['verified'] else row['message']}")
    for row in found.undecided:
        _say(f"still undecided  {_name(row)}; a longer --time-limit may finish it")
    _summarise(found, tolerance)
    return int(bool(found.faults or found.disagreements))


def _list_unchecked(found: Audit) -> None:
    by_reason = defaultdict[str, list[Row]](list)
    for row, reason in found.unchecked:
        by_reason[reason].append(row)
    for reason, rows in by_reason.items():
        for row in rows[:MOST_UNCHECKED_NAMED]:
            _say(f"not checked  {_name(row)}: {reason}")
        if rest := rows[MOST_UNCHECKED_NAMED:]:
            _say(f"not checked  {len(rest):,} more, by {_tally(row['algo'] for row in rest)}: {reason}")


def _summarise(found: Audit, tolerance: float | None) -> None:
    counts = {
        "borne out": len(found.borne_out),
        "NOT borne out": len(found.faults),
        "with no evidence": len(found.unchecked),
        "with no answer": len(found.without_claim),
    }
    at = f" at tolerance {tolerance:g}" if tolerance else ""
    _say(
        f"{sum(counts.values()):,} rows{at}: {', '.join(f'{n:,} {kind}' for kind, n in counts.items() if n) or 'none'}."
    )
    if searches := sum(row.get("proof") == "search" for row in found.borne_out):
        _say(f"In {searches:,} of them the bound rests on a search, which the evidence does not hold.")
    if found.decided:
        _say(
            "The store now has the decided rows." if found.is_updated else "The decided rows were not stored."
        )
    _say(TIMES)


def _name(row: Row) -> str:
    turn = [
        f"{name} {at}"
        for name in ("permutation", "solver_seed", "repeat")
        if (at := row.get(name)) is not None
    ]
    return "  ".join([row["instance"], label(row["algo"], row.get("options") or {}), *turn])


def _tally(names: Iterable[str]) -> str:
    return ", ".join(f"{name} ({count:,})" for name, count in Counter(names).items())


def _say(line: str) -> None:
    print(printable(line))
