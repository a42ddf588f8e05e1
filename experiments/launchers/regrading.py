"""After a change to the verifier, a sweep grades the stored evidence again in place of solving again."""

from collections.abc import Sequence

from ...problems import InputError
from ..checking.grader import Grader
from ..checking.sources import RunInstances
from ..config.plan import Job
from ..store.directory import Store, read_rows
from .standing import Standing


def regrade(store: Store, jobs: Sequence[Job], standing: Standing) -> list[Job]:
    """Stores a new row for each job, with the old times. Returns those whose evidence cannot be used."""
    if not jobs:
        return []
    stored = {row["key"]: row for row in read_rows(store.directory)}
    grader, rows, unusable = Grader(store.evidence, RunInstances(store.directory, store.evidence)), [], []
    for job in sorted(jobs, key=lambda job: (job.instance.fingerprint, job.permutation or 0)):
        try:
            rows.append((job, grader.regraded(stored[job.key] | {"files": list(job.instance.files)})))
        except InputError:
            unusable.append(job)
    standing.rows.update((job.key, row) for job, row in rows)
    judge = standing.judge()
    for job, row in rows:
        judge.judge(row, job.instance.known)
        store.append(row)
    return unusable
