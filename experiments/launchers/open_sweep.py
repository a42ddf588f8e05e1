"""Solving jobs into a store as they are decided on."""

from collections.abc import Sequence

from ...problems import InputError
from ..config.plan import Job
from ..store.directory import Store
from ..store.rows import Row
from ..workers.supervisor import Supervisor
from .regrading import regrade
from .standing import Standing
from .sweep import Sweep, Turn


class OpenSweep(Sweep):
    """A sweep that is given its jobs as it goes. Its workers are slow to start, so they last until `close`."""

    def __init__(self, store: Store, workers: int) -> None:
        self._standing = Standing(store.directory, without=())
        super().__init__([], store, self._standing.judge())
        self.workers, self.rows = workers, self._standing.rows
        self.asked: dict[str, Job] = {}
        self._pool: list[Supervisor] = []

    def solve(self, jobs: Sequence[Job], *, together: bool = False) -> None:
        """Those that the store lacks, or with `together` all if any is lacking. Their references must be stored."""
        distinct = {job.key: job for job in jobs}
        self.asked |= distinct
        unsolved, ungraded = self._standing.sort_out(distinct.values())
        lacking = unsolved + regrade(self.store, ungraded, self._standing)
        wanted = distinct.values() if together and lacking else lacking
        self._ready = sorted(Turn(job.repeat, place, job) for place, job in enumerate(wanted))
        self.run(self.workers, self._note)
        if self.harness_failures:
            raise InputError(next(iter(self.harness_failures)))

    def close(self) -> None:
        for worker in self._pool:
            worker.stop()

    def _note(self, row: Row) -> None:
        self.rows[row["key"]] = row

    def _hand_out(self, pool: list[Supervisor], workers: int) -> list[tuple[Supervisor, Job]]:
        return super()._hand_out(self._pool, workers)
