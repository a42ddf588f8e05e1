"""Solving jobs into a store, with workers on this machine."""

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from heapq import heappop, heappush
from multiprocessing.connection import wait
from typing import NamedTuple

from ..config.plan import Job
from ..store.directory import Store
from ..store.judging import Judge
from ..store.rows import Row
from ..workers.messages import Reply
from ..workers.outcomes import row_of
from ..workers.processors import cores_for
from ..workers.supervisor import POLL_SECONDS, Supervisor
from ..workers.worker import Worker


class Turn(NamedTuple):
    repeat: int
    place: int
    job: Job


class Sweep:
    """Each instance's reference is solved before its other jobs, so that their stored rows show their errors too."""

    def __init__(self, jobs: Sequence[Job], store: Store, judge: Judge) -> None:
        self.jobs, self.store, self.judge = jobs, store, judge
        self.harness_failures: dict[str, None] = {}
        """Why some jobs left no row."""
        # All the first repeats, then all the second ones, so that a slow spell of the machine hits no job throughout.
        self._ready: list[Turn] = []
        self._waiting: defaultdict[str, list[Turn]] = defaultdict(list)
        keys = {job.key for job in jobs}
        for place, job in enumerate(jobs):
            if job.reference_key != job.key and job.reference_key in keys:
                self._waiting[job.reference_key].append(Turn(job.repeat, place, job))
            else:
                heappush(self._ready, Turn(job.repeat, place, job))

    def run(self, workers: int, on_row: Callable[[Row], None]) -> None:
        """Store each row as it finishes. However this ends, no worker is left."""
        in_process = any(job.in_process for job in self.jobs)
        with closing(self._replies_here() if in_process else self._replies(workers)) as replies:
            for job, reply in replies:
                for turn in self._waiting.pop(job.key, ()):
                    heappush(self._ready, turn)
                if reply.harness_failure:
                    self.harness_failures[reply.harness_failure] = None
                    continue
                self.judge.learn(row := row_of(job, reply.outcome))
                self.judge.judge(row, job.instance.known)
                self.store.append(row, reply.blobs)
                on_row(row)

    def _replies_here(self) -> Generator[tuple[Job, Reply], None, None]:
        worker = Worker()
        while self._ready:
            job = heappop(self._ready).job
            reply = worker.attempt(job)
            # Quitting the debugger raises this inside the solver.
            if reply.outcome["message"].startswith("BdbQuit"):
                raise KeyboardInterrupt
            yield job, reply

    def _replies(self, workers: int) -> Generator[tuple[Job, Reply], None, None]:
        pool: list[Supervisor] = []
        try:
            while busy := self._hand_out(pool, workers):
                ready = wait([handle for worker, _ in busy for handle in worker.handles()], POLL_SECONDS)
                for worker, job in busy:
                    if (reply := worker.poll(ready)) is not None:
                        yield job, reply
        finally:
            for worker in pool:
                worker.stop()

    def _hand_out(self, pool: list[Supervisor], workers: int) -> list[tuple[Supervisor, Job]]:
        """Give ready jobs to idle workers, starting new ones as needed; returns who is doing what."""
        pool[:] = [worker for worker in pool if worker.alive]
        while self._ready:
            idle = next((worker for worker in pool if worker.job is None), None)
            job = self._ready[0].job
            threads = job.limits.threads
            if idle is not None and (idle.threads, bool(idle.cores)) == (threads, job.pins_cores):
                idle.start(heappop(self._ready).job)
            elif idle is not None:
                idle.stop()
                pool.remove(idle)
            elif len(pool) < workers:
                taken = {core for worker in pool for core in worker.cores}
                pool.append(Supervisor(threads, cores=cores_for(threads, taken) if job.pins_cores else ()))
            else:
                break
        return [(worker, worker.job) for worker in pool if worker.job is not None]
