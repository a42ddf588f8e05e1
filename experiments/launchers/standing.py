"""Which stored rows still stand for the solves of a sweep."""

from collections.abc import Collection, Iterable
from pathlib import Path

from ...problems import Status
from ..config.plan import Job
from ..store.directory import RESULTS, read_rows
from ..store.inputs import have_changed
from ..store.judging import Judge
from ..store.keys import grader_fingerprint
from ..store.rows import Row, current


class Standing:
    """A sweep in process is run to be watched, so it reuses nothing."""

    def __init__(self, directory: Path, *, without: Collection[str] = ("trace", "point")) -> None:
        stored = read_rows(directory, without=without) if (directory / RESULTS).exists() else []
        self.rows = {row["key"]: row for row in current(stored) if not row.get("in_process")}

    def sort_out(
        self, jobs: Iterable[Job], *, rerun_failed: bool = False, rerun: Collection[str] = ()
    ) -> tuple[list[Job], list[Job]]:
        """The jobs to solve, and those whose evidence is to be graded again. The rows of both are dropped here.

        `rerun` names solvers whose stored rows do not count.
        """
        unsolved, ungraded = [], []
        for job in jobs:
            row = self.rows.get(job.key)
            if (
                row is None
                or job.algo in rerun
                or (rerun_failed and not row["verified"])
                or self._is_outdated(job, row)
            ):
                unsolved.append(job)
            elif row.get("grader") != grader_fingerprint() and _has_verdict(row):
                (ungraded if row.get("evidence") else unsolved).append(job)
        for job in (*unsolved, *ungraded):
            self.rows.pop(job.key, None)
        return unsolved, ungraded

    def judge(self) -> Judge:
        return Judge(self.rows.values())

    def _is_outdated(self, job: Job, row: Row) -> bool:
        """Whether a file that the solver or the generator read has changed since."""
        of_solver, of_generator = row.get("inputs"), row.get("generator_inputs")
        return bool(
            (of_solver and have_changed(of_solver, job.target, job.command))
            or (of_generator and have_changed(of_generator, job.instance.target))
        )


def _has_verdict(row: Row) -> bool:
    """A solve that crashed or was killed gave the verifier nothing."""
    return row["objective"] is not None or Status(row["claimed"]).is_answer or bool(row.get("evidence"))
