"""What one line of the store holds."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ..algos import Result
from ..algos.result import plain
from ..problems import Status
from ..problems.base import Dimensions
from ..problems.catalogue import PACKAGE, entry
from ..problems.verifiers.known_answers import confirmed_by, held_to_exact, judged_by, optimum_for
from ..problems.verifiers.screen import MISSING
from .agreement import differs_from
from .plan import Job
from .provenance import provenance
from .suites.known import applicable

Row = dict[str, Any]

FORMAT_VERSION = 1
# A longer trace is thinned to this many points, evenly spaced.
TRACE_POINTS = 200
# What a worker learns by loading an instance.
INSTANCE_FACTS = ("family", "variables", *Dimensions._fields, "dropped_integers")


def outcome_of(result: Result, keep_point: bool = False) -> Row:
    """The part of a row that comes from the solve."""
    outcome = result.as_dict()
    outcome["solved_by"] = outcome.pop("algo")
    trace = result.trace
    if len(trace) > TRACE_POINTS:
        trace = [trace[at] for at in np.linspace(0, len(trace) - 1, TRACE_POINTS).astype(int)]
    outcome["trace"] = plain(trace)
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        # Evidence that was given and refused is not missing.
        outcome["lacks_certificate"] = (
            not result.verified and result.ray is None and result.message.endswith(MISSING)
        )
    if keep_point:
        outcome["point"] = plain(result.point)
    return outcome


def failure(job: Job, status: Status, message: str, *, seconds: float = 0.0, log: str | None = None) -> Row:
    """The outcome of a solve that gave no result."""
    return outcome_of(Result(status, job.algo, status, seconds=seconds, message=message, traceback=log))


def row_of(job: Job, outcome: Row, reference: Row | None) -> Row:
    instance = job.instance
    outcome = held_to_exact(outcome, job.limits.tolerance)
    optimum = optimum_for(outcome, outcome if job.key == job.reference_key else reference)
    if job.target and optimum is not None and outcome["status"] == Status.FEASIBLE:
        outcome = judged_by(optimum, outcome, job.limits.tolerance)
    if outcome.get("lacks_certificate") and not _is_ours(job):
        outcome = confirmed_by(reference, outcome)
    # A worker that was killed has told nothing of the instance.
    outcome = {name: (reference or {}).get(name) for name in INSTANCE_FACTS} | outcome
    return {
        "format_version": FORMAT_VERSION,
        "key": job.key,
        "experiment": job.experiment,
        "also_in": job.also_in,
        "instance": instance.name,
        "algo": job.algo,
        "target": job.target,
        "solver_version": job.version,
        "solver_origin": job.origin,
        "options": dict(job.options),
        "repeat": job.repeat,
        **dict.fromkeys(("peak_memory", "base_memory")),
        **outcome,
        "is_reference": job.key == job.reference_key,
        "reference_objective": None if optimum is None else optimum.objective,
        "error": optimum.distance(outcome["objective"])
        if optimum and outcome["objective"] is not None
        else None,
        **_against_known(job, outcome),
        "suite": instance.suite,
        "fingerprint": instance.fingerprint,
        "generator": instance.generator,
        "generator_target": instance.target,
        "params": dict(instance.params),
        "defaults": {"params": dict(instance.defaults), "options": dict(job.defaults)},
        "seed": instance.seed,
        "files": list(instance.files),
        "format": instance.format,
        "relax": instance.relax,
        "limits": vars(job.limits),
        **({"in_process": True} if job.in_process else {}),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        **provenance(),
    }


def _is_ours(job: Job) -> bool:
    """Our own solvers always owe a certificate."""
    module = "" if job.target else entry("algo", job.algo).function.__module__
    return module.startswith(f"{PACKAGE}.algos.") and not module.startswith(f"{PACKAGE}.algos.peers.")


def _against_known(job: Job, outcome: Row) -> Row:
    dropped = outcome["dropped_integers"]
    known = applicable(
        job.instance.known,
        is_relaxed=job.instance.relax if dropped is None else dropped > 0,
        is_integer=outcome["family"] == "location",
    )
    return {
        "known_status": known and known.status,
        "known_objective": known and known.objective,
        "known_source": known and known.source,
        "differs_from_known": differs_from(known, outcome | {"limits": vars(job.limits)})
        if known and outcome["verified"]
        else None,
    }


def current(rows: Iterable[Row]) -> list[Row]:
    """The rows that still stand: a solve made again, after its code or file changed, replaces the old."""
    return list({_slot(row): row for row in rows}.values())


def _slot(row: Row) -> str:
    return json.dumps(
        [row.get(key) for key in ("instance", "algo", "options", "repeat", "limits", "in_process")],
        sort_keys=True,
    )
