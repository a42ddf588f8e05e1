"""Running the solves that a store still lacks."""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from contextlib import closing
from heapq import heappop, heappush
from multiprocessing.connection import wait
from pathlib import Path
from typing import NamedTuple

from .plan import Job
from .rows import Row, current, row_of
from .store import RESULTS, Store, read_rows
from .supervisor import Supervisor
from .worker import Worker

# How often, in seconds, a silent worker's time and memory are looked at.
POLL_SECONDS = 0.02


class Turn(NamedTuple):
    repeat: int
    place: int
    job: Job


def reusable_rows(directory: Path, rerun_failed: bool, rerun: Collection[str]) -> dict[str, Row]:
    """By key. A sweep in process is run to be watched, so it reuses nothing."""
    rows = current(read_rows(directory)) if (directory / RESULTS).exists() else []
    return {
        row["key"]: row
        for row in rows
        if (row["verified"] or not rerun_failed) and row["algo"] not in rerun and not row.get("in_process")
    }


class Sweep:
    """Each instance's reference is solved before its other jobs, whose rows hold their error against it."""

    def __init__(
        self,
        jobs: Sequence[Job],
        store: Store,
        *,
        rerun_failed: bool = False,
        rerun: Collection[str] = (),
        references: Mapping[str, Row] | None = None,
    ) -> None:
        """`rerun` names solvers whose stored rows do not count, and `references` are rows from another store."""
        self.store = store
        stored = reusable_rows(store.directory, rerun_failed, rerun)
        self.pending = [job for job in jobs if job.key not in stored]
        self.references: dict[str, Row] = {
            key: stored[key] for job in self.pending if (key := job.reference_key or "") in stored
        }
        self.references.update(references or {})
        # All the first repeats, then all the second ones, so that a slow spell of the machine hits no job throughout.
        self._ready: list[Turn] = []
        self._waiting: defaultdict[str, list[Turn]] = defaultdict(list)
        pending_keys = {job.key for job in self.pending}
        for place, job in enumerate(self.pending):
            if job.reference_key != job.key and job.reference_key in pending_keys:
                self._waiting[job.reference_key].append(Turn(job.repeat, place, job))
            else:
                heappush(self._ready, Turn(job.repeat, place, job))

    def run(self, workers: int, on_row: Callable[[Row], None]) -> None:
        """Store each row as it finishes. However this ends, no worker is left."""
        in_process = any(job.in_process for job in self.pending)
        with closing(self._outcomes_here() if in_process else self._outcomes(workers)) as outcomes:
            for job, outcome in outcomes:
                row = row_of(job, outcome, self.references.get(job.reference_key or ""))
                self.store.append(row)
                if job.key in self._waiting:
                    self.references[job.key] = row
                    for turn in self._waiting.pop(job.key):
                        heappush(self._ready, turn)
                on_row(row)

    def _outcomes_here(self) -> Generator[tuple[Job, Row], None, None]:
        worker = Worker()
        while self._ready:
            job = heappop(self._ready).job
            outcome = worker.attempt(job)
            # Quitting the debugger raises this inside the solver.
            if outcome["message"].startswith("BdbQuit"):
                raise KeyboardInterrupt
            yield job, outcome

    def _outcomes(self, workers: int) -> Generator[tuple[Job, Row], None, None]:
        pool: list[Supervisor] = []
        try:
            while busy := self._hand_out(pool, workers):
                ready = wait([handle for worker, _ in busy for handle in worker.handles()], POLL_SECONDS)
                for worker, job in busy:
                    if (outcome := worker.poll(ready)) is not None:
                        yield job, outcome
        finally:
            for worker in pool:
                worker.stop()

    def _hand_out(self, pool: list[Supervisor], workers: int) -> list[tuple[Supervisor, Job]]:
        """Give ready jobs to idle workers, starting new ones as needed; returns who is doing what."""
        pool[:] = [worker for worker in pool if worker.alive]
        while self._ready:
            idle = next((worker for worker in pool if worker.job is None), None)
            threads = self._ready[0].job.limits.threads
            if idle is not None and idle.threads == threads:
                idle.start(heappop(self._ready).job)
            elif idle is not None:
                idle.stop()
                pool.remove(idle)
            elif len(pool) < workers:
                pool.append(Supervisor(threads))
            else:
                break
        return [(worker, worker.job) for worker in pool if worker.job is not None]
