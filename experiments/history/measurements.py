"""Each commit's rows: those that are stored, and the rest measured by turns."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from random import Random
from shutil import rmtree
from time import monotonic
from typing import NamedTuple

from ...problems.formats.text.files import file_error
from ..config.plan import Job
from ..launchers.open_sweep import OpenSweep
from ..store.directory import RESULTS, Store, open_store, read_rows
from ..store.judging import Judge
from ..store.keys import digest
from ..store.rows import Row
from ..workers.outcomes import row_of
from .checkout import BrokenCommit, Checkout, Recipe
from .repository import Commit
from .workload import Workload

# Each commit that takes turns keeps a worker in memory, so a long range goes in groups.
MOST_AT_ONCE = 16
FEWEST_REMATCH_REPEATS = 15
# A long measurement gives a sign of life so often, in seconds.
PROGRESS_SECONDS = 15
BUILD_LOG = "build.log"


class Series(NamedTuple):
    """The repeats of one commit that go in one run directory."""

    commit: Commit
    directory: Path
    repeats: int


class Measurements:
    def __init__(
        self,
        workload: Workload,
        recipe: Recipe,
        repeats: int,
        out: Path,
        scratch: Path,
        tell: Callable[[str], None],
    ) -> None:
        self.workload, self.recipe, self.repeats = workload, recipe, repeats
        self.out, self.scratch, self.tell = out, scratch, tell
        self.rows: dict[Commit, list[Row]] = {}
        self.broken: dict[Commit, str] = {}
        """Why a commit cannot be measured. This is not stored, as the cause may be a missing tool."""
        self.solves = 0
        """Those made now, as opposed to read from a store."""
        self._checkouts: dict[Commit, Checkout] = {}
        self._judge = Judge()

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Solves the references, whose store then locks the whole folder."""
        with open_store(self.out / "reference") as store:
            with closing(OpenSweep(store, 1)) as sweep:
                sweep.solve(self.workload.references)
            self._judge = sweep.judge
            yield

    def directory(self, commit: Commit) -> Path:
        return self.out / "commits" / commit.sha

    def survey(self, commits: Sequence[Commit]) -> None:
        """Puts each commit in `rows` or in `broken`."""
        wanted = [it for it in commits if it not in self.rows and it not in self.broken]
        series = [Series(commit, self.directory(commit), self.repeats) for commit in wanted]
        lacking = [it for it in series if self._lacks_rows(it)]
        for start in range(0, len(lacking), MOST_AT_ONCE):
            self._take_turns(lacking[start : start + MOST_AT_ONCE], "Measuring")
            if len(lacking) > MOST_AT_ONCE:
                self._discard_checkouts()
        self.rows |= {
            it.commit: list(self._stored(it).values()) for it in series if it.commit not in self.broken
        }

    def rematch(self, before: Commit, after: Commit) -> tuple[list[Row], list[Row]]:
        """The two alone, by turns, in fresh processes and with more repeats."""
        folder = self.out / "rematches" / f"{before.sha[:12]}-{after.sha[:12]}"
        repeats = max(2 * self.repeats, FEWEST_REMATCH_REPEATS)
        sides = [Series(before, folder / "before", repeats), Series(after, folder / "after", repeats)]
        if any(map(self._lacks_rows, sides)):
            self._take_turns(sides, "Timing side by side")
        for side in sides:
            if side.commit in self.broken:
                raise file_error(
                    folder, f"{side.commit.short} was measured before, but now it {self.broken[side.commit]}"
                )
        return list(self._stored(sides[0]).values()), list(self._stored(sides[1]).values())

    def _job(self, job: Job, commit: Commit, repeat: int) -> Job:
        origin = {"commit": commit.sha, "dirty": False, "packages": {}}
        return replace(
            job, key=digest(job.key, commit.sha, repeat), repeat=repeat, version=commit.sha, origin=origin
        )

    def _stored(self, series: Series) -> dict[str, Row]:
        rows = read_rows(series.directory) if (series.directory / RESULTS).exists() else []
        repeats = range(series.repeats)
        keys = {self._job(job, series.commit, repeat).key for job in self.workload.jobs for repeat in repeats}
        return {row["key"]: row for row in rows if row["key"] in keys}

    def _is_due(self, job: Job, commit: Commit, repeat: int, stored: dict[str, Row]) -> bool:
        """A solve that failed at once has no time worth repeating."""
        first = stored.get(self._job(job, commit, 0).key)
        return self._job(job, commit, repeat).key not in stored and (first is None or first["verified"])

    def _lacks_rows(self, series: Series) -> bool:
        stored, repeats = self._stored(series), range(series.repeats)
        return any(
            self._is_due(job, series.commit, repeat, stored)
            for job in self.workload.jobs
            for repeat in repeats
        )

    def _take_turns(self, group: list[Series], activity: str) -> None:
        with ExitStack() as stack:
            for series in group:
                if checkout := self._checkout(series.commit):
                    stack.callback(checkout.stop)
            group = self._loadable([it for it in group if it.commit not in self.broken])
            if not group:
                return
            self.tell(f"{activity}: {', '.join(it.commit.short for it in group)}")
            sides = [
                (it.commit, stack.enter_context(open_store(it.directory)), self._stored(it)) for it in group
            ]
            order, told = Random(0), monotonic()
            for repeat in range(group[0].repeats):
                for job in self.workload.jobs:
                    for commit, store, stored in order.sample(sides, len(sides)):
                        if self._is_due(job, commit, repeat, stored):
                            self._solve(self._job(job, commit, repeat), commit, store, stored)
                    if monotonic() - told > PROGRESS_SECONDS:
                        self.tell(f"  repeat {repeat + 1} of {group[0].repeats}, {job.instance.name}")
                        told = monotonic()

    def _solve(self, job: Job, commit: Commit, store: Store, stored: dict[str, Row]) -> None:
        reply = self._checkouts[commit].solve(job)
        stored[job.key] = row = row_of(job, reply.outcome)
        if "exact_status" in row:
            self._judge.learn(row)
        self._judge.judge(row, job.instance.known)
        store.append(row, reply.blobs)
        self.solves += 1

    def _checkout(self, commit: Commit) -> Checkout | None:
        if commit not in self._checkouts:
            log = self.directory(commit) / BUILD_LOG
            try:
                if self.recipe.build:
                    self.tell(f"Building {commit.short}")
                    log.parent.mkdir(parents=True, exist_ok=True)
                self._checkouts[commit] = Checkout(commit, self.recipe, self.scratch / commit.sha, log)
            except BrokenCommit as error:
                self._give_up(commit, str(error))
            except OSError as error:
                raise file_error(
                    error.filename or self.scratch, f"cannot be written: {error.strerror}"
                ) from None
        return self._checkouts.get(commit)

    def _loadable(self, group: list[Series]) -> list[Series]:
        """Those with at least one of the solvers. Every worker has started before any is timed."""
        probes = list({(job.algo, job.target): job for job in reversed(self.workload.jobs)}.values())
        for series in group:
            checkout = self._checkouts[series.commit]
            for job in probes:
                checkout.localised(job)
            checkout.start(probes[0].limits.threads)
        for series in group:
            checkout = self._checkouts[series.commit]
            if all(faults := [checkout.fault_of(job) for job in probes]):
                checkout.stop()
                self._give_up(series.commit, faults[0])
            else:
                for fault in filter(None, faults):
                    self.tell(f"warning: {series.commit.short} {fault}")
        return [it for it in group if it.commit not in self.broken]

    def _give_up(self, commit: Commit, reason: str) -> None:
        self.broken[commit] = reason
        self.tell(f"{commit.short} {reason}")

    def _discard_checkouts(self) -> None:
        while self._checkouts:
            rmtree(self._checkouts.popitem()[1].folder, ignore_errors=True)
