"""What a sweep needs of the place where its solves run, and the launcher for this machine."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..config.plan import Job
from ..store.directory import Store
from ..store.judging import Judge
from ..store.rows import Row
from .shards import Shards
from .sweep import Sweep


class Launcher(Protocol):
    def recover(self, tell: Callable[[str], None]) -> None:
        """Bring into the store what an earlier sweep left on its way there."""

    def launch(self, jobs: Sequence[Job], judge: Judge, on_row: Callable[[Row], None]) -> str:
        """Solve the jobs into the store. Returns what to tell the user if some left no row."""
        ...


class LocalLauncher:
    def __init__(self, store: Store, workers: int) -> None:
        self.store, self.workers = store, workers

    def recover(self, tell: Callable[[str], None]) -> None:
        list(Shards(self.store).merge())

    def launch(self, jobs: Sequence[Job], judge: Judge, on_row: Callable[[Row], None]) -> str:
        sweep = Sweep(jobs, self.store, judge)
        sweep.run(self.workers, on_row)
        return " ".join(f"{cause}." for cause in sweep.harness_failures)
