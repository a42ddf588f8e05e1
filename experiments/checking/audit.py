"""Checking every stored answer of a run again, and holding each row's claims to what comes out."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

from ...algos.witness import SolverWitness
from ...problems import InputError, Status, verify
from ...problems.verifiers.known_answers import conflict, stated_by
from ..store.agreement import disagreements
from ..store.archive import MANIFEST, is_bundle, unpack
from ..store.directory import Plan, open_store, read_plan, read_rows
from ..store.evidence import Evidence
from ..store.judging import judge_all
from ..store.rows import Row, current, named_apart, own_verdict
from .grader import Grader
from .sources import BundleInstances, NotKept, RunInstances

# What a row with fields of the wrong kind may raise.
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError)


@dataclass
class Audit:
    """Each row of the run is in one of the first four lists."""

    borne_out: list[Row] = field(default_factory=list)
    faults: list[tuple[Row, str]] = field(default_factory=list)
    unchecked: list[tuple[Row, str]] = field(default_factory=list)
    without_claim: list[Row] = field(default_factory=list)
    """Solves that gave no answer."""
    decided: list[Row] = field(default_factory=list)
    undecided: list[Row] = field(default_factory=list)
    """These two are the rows that were undecided, as they are now."""
    disagreements: list[str] = field(default_factory=list)
    is_updated: bool = False
    """Whether the store now has the decided rows."""


def audit(run: Path, tolerance: float | None, seconds: float) -> Audit:
    """`seconds` is for each exact proof that the usual budget of work does not finish."""
    with _unpacked(run) as folder, threadpool_limits(1):
        rows, plan, evidence = (
            current(read_rows(folder, without=["trace"])),
            read_plan(folder),
            Evidence(folder),
        )
        is_bundled = (folder / MANIFEST).exists()
        grader = Grader(evidence, BundleInstances(folder) if is_bundled else RunInstances(folder, evidence))
        try:
            found = _audited(rows, plan, grader, tolerance, SolverWitness(inf, seconds))
        except _MALFORMED:
            raise InputError(f"{run}: a row has a field of the wrong kind") from None
    if found.decided and not (tolerance or is_bundled):
        found.is_updated = _store(run, found.decided)
    return found


@contextmanager
def _unpacked(run: Path) -> Iterator[Path]:
    if not is_bundle(run):
        yield run
        return
    with TemporaryDirectory(prefix="structlp-bundle-") as folder:
        unpack(run, Path(folder))
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(folder, str(run))) from None


def _audited(
    rows: list[Row], plan: Plan, grader: Grader, tolerance: float | None, patient: SolverWitness
) -> Audit:
    found, pairs, taken_on_trust = Audit(), list[tuple[Row, Row]](), list[Row]()
    for row in sorted(rows, key=lambda row: (row.get("fingerprint") or "", row.get("permutation") or 0)):
        try:
            if not row.get("evidence"):
                _check_without_evidence(row, grader, tolerance, found)
                continue
            again = grader.regraded(row, tolerance)
            pairs.append((row, grader.regraded(row, tolerance, patient) if again["undecided"] else again))
        except NotKept as reason:
            found.unchecked.append((row, str(reason)))
            taken_on_trust.append(row.copy())
        except InputError as error:
            found.faults.append((row, str(error)))
        except _MALFORMED:
            found.faults.append((row, "it has a field of the wrong kind"))
    regraded = [again for _, again in pairs]
    judge_all([*regraded, *taken_on_trust], plan.published, keys=[row["key"] for row in rows])
    for row, again in pairs:
        # A script reads the stored fields, and a report the verifier's own.
        if fault := _fault(row, again) or _fault(own_verdict(row), own_verdict(again)):
            found.faults.append((row, fault))
            continue
        found.borne_out.append(row)
        if row.get("undecided"):
            (found.undecided if again["undecided"] else found.decided).append(again)
    found.disagreements = disagreements(regraded)
    named_apart(rows)
    return found


def _check_without_evidence(row: Row, grader: Grader, tolerance: float | None, found: Audit) -> None:
    """A point that `keep_points` stored can still refute its row."""
    if not row["verified"] and row["objective"] is None:
        found.without_claim.append(row)
        return
    if isinstance(row.get("point"), list) and row["objective"] is not None:
        try:
            problem = grader.problem_of(row)
        except InputError as error:
            raise NotKept(f"it has no evidence, and {error}") from None
        verdict = verify(
            problem, Status.FEASIBLE, point=row["point"], tolerance=tolerance or stated_by(row).tolerance
        )
        if not verdict.point_is_valid:
            raise InputError(f"its stored point is not valid: {verdict.reason}")
        if _objectives_differ(row, row | {"objective": verdict.objective}):
            raise InputError(
                f"it has the objective {row['objective']:.12g}, but its point has {verdict.objective:.12g}"
            )
        raise NotKept("only its point was kept, and that is valid")
    raise NotKept("it has no evidence")


def _fault(row: Row, again: Row) -> str:
    """Where the row says more than its evidence bears out."""
    status = row["status"]
    if row["verified"] and not (again["verified"] and again["status"] in (status, _STRONGER.get(status))):
        finding = again["message"] or f"its evidence shows only {again['status']}"
        return f"it is stored as verified {status}, but {finding.replace('not verified: ', '')}"
    if row["objective"] is not None and again["objective"] is None:
        return f"it has an objective, but no valid point: {again['message']}"
    if row["objective"] is not None and _objectives_differ(row, again):
        return f"it has the objective {row['objective']:.12g}, but its point has {again['objective']:.12g}"
    stored, found = (it.get("incumbents") or [] for it in (row, again))
    if len(stored) != len(found) or any(
        _objectives_differ(again | {"objective": one[1]}, again | {"objective": other[1]})
        for one, other in zip(stored, found, strict=True)
    ):
        return "an incumbent's point is not valid, or has another objective"
    if (row.get("proof"), again["proof"]) == ("exact", "search"):
        return "it is stored as proved exactly, but rests on a search"
    return ""


# A later optimum may have shown a feasible point to be optimal.
_STRONGER = {"feasible": "optimal"}


def _objectives_differ(row: Row, other: Row) -> bool:
    one, another = (stated_by(it)._replace(status=Status.OPTIMAL) for it in (row, other))
    return conflict(one._replace(tolerance=another.tolerance, rounding=another.rounding), another, 1.0)


def _store(directory: Path, decided: list[Row]) -> bool:
    """False if the directory is read-only or in use."""
    with suppress(InputError), open_store(directory) as store:
        stored = {row["key"]: row for row in read_rows(directory)}
        for row in decided:
            store.append(row | {"trace": stored[row["key"]].get("trace", [])})
        return True
    return False
