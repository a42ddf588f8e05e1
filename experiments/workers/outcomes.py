"""From a result to an outcome, and from a job and its outcome to a row."""

from datetime import UTC, datetime
from typing import Any, cast

import numpy as np

from ...algos import Certificate, Result
from ...algos.result import plain
from ...problems import Status
from ...problems.base import Dimensions
from ...problems.verifiers.screen import MISSING
from ..config.plan import Job
from ..store.keys import grader_fingerprint
from ..store.provenance import provenance
from ..store.rows import FORMAT_VERSION, Graded, Outcome, Row

# A longer trace is thinned to this many points, evenly spaced.
TRACE_POINTS = 200
_MAY_BE_UNKNOWN = (
    "family",
    "variables",
    *Dimensions._fields,
    "dropped_integers",
    "peak_memory",
    "base_memory",
    "evidence",
)


def outcome_of(result: Result, keep_point: bool = False) -> Outcome:
    outcome = result.as_dict()
    outcome["solved_by"] = outcome.pop("algo")
    outcome["trace"] = _thinned(result.trace)
    if result.counters:
        outcome["counters"] = {name: _thinned(values) for name, values in result.counters.items()}
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        # Evidence that was given and refused is not missing.
        outcome["lacks_certificate"] = (
            not result.verified and result.ray is None and result.message.endswith(MISSING)
        )
    if keep_point:
        outcome["point"] = plain(result.point)
    return cast(Outcome, outcome)


def _thinned(values: list[Any]) -> list[Any]:
    if len(values) > TRACE_POINTS:
        values = [values[at] for at in np.linspace(0, len(values) - 1, TRACE_POINTS).astype(int)]
    return plain(values)


def exact_fields(certificate: Certificate) -> Graded:
    return {
        "exact_status": str(certificate.status),
        "exact_objective": plain(certificate.objective),
        "exact_rounding": certificate.rounding,
    }


def failure(
    job: Job, status: Status, message: str, *, seconds: float = 0.0, log: str | None = None
) -> Outcome:
    """The outcome of a solve that gave no result."""
    return outcome_of(Result(status, job.algo, status, seconds=seconds, message=message, traceback=log))


def row_of(job: Job, outcome: Outcome) -> Row:
    """What happened, not yet judged against other rows."""
    instance = job.instance
    row = {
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
        "solver_seed": job.solver_seed,
        "permutation": job.permutation,
        **dict.fromkeys(_MAY_BE_UNKNOWN),
        **outcome,
        "grader": grader_fingerprint(),
        "is_reference": job.key == job.reference_key,
        "reference_key": job.reference_key,
        "suite": instance.suite,
        # A user's generator may make another instance from the same recipe, so it is known by its content.
        "fingerprint": outcome.get("instance_evidence") or instance.fingerprint,
        "generator": instance.generator,
        "generator_target": instance.target,
        "params": dict(instance.params),
        "defaults": {"params": dict(instance.defaults), "options": dict(job.defaults)},
        "seed": instance.seed,
        "files": list(instance.files),
        "format": instance.format,
        "relax": instance.relax,
        **({"integer": True} if instance.integer else {}),
        **({"reader": instance.reader} if instance.reader else {}),
        "limits": vars(job.limits),
        **({"in_process": True} if job.in_process else {}),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        **provenance(),
    }
    return cast(Row, row)
