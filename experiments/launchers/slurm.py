"""A sweep as a Slurm array. This side submits it, follows its jobs and merges the rows; `batch` is the other."""

import os
import pickle
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from ...problems import InputError
from ...problems.formats.text.files import write_atomically
from ..config.experiment import Experiment
from ..config.plan import Job
from ..programs.processes import LOG_BYTES
from ..store.directory import Store
from ..store.judging import Judge
from ..store.keys import digest
from ..store.platforms import require_posix
from ..store.rows import Row
from . import sbatch, slurm_queue
from .shards import JOBS, LATE_SECONDS, SUBMITTED, Ending, Shards, finish_mark, read_note, write_note
from .slurm_queue import ENDED, Array

# The queue is asked at first after so many seconds, and then ever more rarely.
FIRST_POLL, LONGEST_POLL, POLL_GROWTH = 0.3, 30.0, 1.1
MOST_FAILED_POLLS = 20
# A job that was killed may have left no mark, so one is awaited only briefly.
KILLED_SECONDS = 3.0
LOG_LINES = 5
# The state of a job that Slurm no longer lists.
FORGOTTEN = "FORGOTTEN"


def check_settings(settings: Mapping[str, Any]) -> None:
    require_posix()
    sbatch.checked_settings(settings)
    if not all(map(shutil.which, ("sbatch", "squeue", "scancel"))):
        raise InputError("launcher=slurm needs Slurm's sbatch, squeue and scancel on the PATH")


@dataclass
class Task:
    """A shard, and the job that was given it."""

    shard: Path
    array: Array
    resubmissions: int = 0
    """How many more times it is submitted after running out of time."""
    left_queue: float | None = None
    was_listed: bool = True
    """False for an earlier run's job until Slurm lists it. If it never does, the job ended minutes ago."""

    @property
    def token(self) -> str:
        return self.shard.name.rpartition("-")[0]

    @property
    def number(self) -> str:
        return self.shard.name.rpartition("-")[2]

    @property
    def job(self) -> str:
        return f"{self.array.id}_{self.number}"

    def record(self, *, ended: bool = False) -> None:
        write_note(self.shard / SUBMITTED, array=self.array, resubmissions=self.resubmissions, ended=ended)


class SlurmLauncher:
    """A shard is deleted only when its job has left the queue, has marked it finished, and all its rows are merged."""

    def __init__(self, store: Store, experiment: Experiment) -> None:
        self.experiment = experiment
        self.shards, self.logs = Shards(store), store.directory.resolve() / "slurm"
        self.name = f"structlp-{digest(str(store.directory.resolve()))[:12]}"
        self._failed_polls = 0
        self._told: set[str] = set()
        self._tasks: list[Task] = []
        for shard in self.shards:
            note = read_note(shard / SUBMITTED)
            if note is None:
                self._tasks.append(Task(shard, Array(self.name)))
            elif not note["ended"] or finish_mark(shard, note["array"][1]).exists():
                self._tasks.append(
                    Task(shard, Array(*note["array"]), note["resubmissions"], was_listed=False)
                )

    def recover(self, tell: Callable[[str], None]) -> None:
        if self.is_busy():
            tell("Waiting for the jobs that this directory already has in the queue.")
        self.wait(lambda row: None)

    def launch(self, jobs: Sequence[Job], judge: Judge, on_row: Callable[[Row], None]) -> str:
        self.submit(jobs, judge)
        self.wait(on_row)
        return f"The logs are in {self.logs}."

    def is_busy(self) -> bool:
        states = self._states()
        return states is None or any(state not in (*ENDED, FORGOTTEN) for state in states)

    def wait(self, on_row: Callable[[Row], None]) -> None:
        """Until every job has ended. Ctrl-C cancels them."""
        pause = FIRST_POLL
        try:
            while self._tasks:
                states = self._states()
                self._merge(on_row)
                if states is not None:
                    pairs = zip(self._tasks, states, strict=True)
                    self._tasks = [task for task, state in pairs if not self._settle(task, state)]
                if self._tasks:
                    sleep(pause := min(pause * POLL_GROWTH, LONGEST_POLL))
        except KeyboardInterrupt:
            for array in {task.array for task in self._tasks}:
                slurm_queue.cancel(array)
            raise
        finally:
            self._merge(on_row)

    def submit(self, pending: Sequence[Job], judge: Judge) -> None:
        experiment = self.experiment
        batches, token = _batches(pending, experiment.batches), os.urandom(4).hex()
        shards = [self.shards.folder / f"{token}-{number}" for number in range(len(batches))]
        for folder in (self.logs, *shards):
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
        for shard, jobs in zip(shards, batches, strict=True):
            known = judge.restricted_to(job.instance.fingerprint for job in jobs)
            write_atomically(shard / JOBS, pickle.dumps((jobs, known, experiment.workers)))
        cpus = experiment.workers * max(job.limits.threads for job in pending)
        settings = {"cpus_per_task": cpus, **sbatch.checked_settings(experiment.slurm)}
        megabytes = sbatch.megabytes_needed(pending, experiment.workers, settings)
        try:
            array = self._launch(token, len(shards), settings, megabytes)
        except KeyboardInterrupt:
            slurm_queue.cancel(Array(self.name))
            raise
        except InputError:
            # An sbatch that timed out may have submitted all the same.
            with suppress(slurm_queue.NoAnswer):
                if all(state in ENDED for state in slurm_queue.states(Array(self.name)).values()):
                    for shard in shards:
                        self.shards.remove(shard)
            raise
        tasks = [Task(shard, array, settings["max_num_timeout"]) for shard in shards]
        self._tasks += tasks
        for task in tasks:
            task.record()

    def _launch(self, token: str, count: int, settings: Mapping[str, Any], megabytes: int | None) -> Array:
        command = [sys.executable, "-P", "-u", "-m", f"{__package__}.batch", str(self.shards.folder / token)]
        script = self.logs / f"{token}.sh"
        write_atomically(
            script, os.fsencode(sbatch.script(settings, megabytes, self.logs / f"{token}-", command))
        )
        try:
            return slurm_queue.submit(script, self.name, f"0-{count - 1}%{settings['array_parallelism']}")
        except InputError as error:
            if megabytes is None or not any(
                it in str(error).lower() for it in ("memory", "node configuration")
            ):
                raise
        array = self._launch(token, count, settings, None)
        self._tell(
            f"Slurm refused the {megabytes:,} MB that memory_limit needs, so each job gets the cluster's default. "
            "Lower memory_limit, or set slurm.mem_gb."
        )
        return array

    def _states(self) -> list[str] | None:
        """Each task's, or None if Slurm does not answer just now."""
        try:
            listed = {array: slurm_queue.states(array) for array in {task.array for task in self._tasks}}
        except slurm_queue.NoAnswer as error:
            self._failed_polls += 1
            if self._failed_polls > MOST_FAILED_POLLS:
                raise InputError(f"Slurm does not answer: {error}; the same command resumes") from None
            return None
        self._failed_polls = 0
        return [_state_of(task, listed[task.array]) for task in self._tasks]

    def _settle(self, task: Task, state: str) -> bool:
        """Whether nothing more is to come from the task."""
        task.was_listed |= state != FORGOTTEN
        if state not in (*ENDED, FORGOTTEN):
            task.left_queue = None
            return False
        task.left_queue = task.left_queue or monotonic()
        mark = read_note(finish_mark(task.shard, task.array.id)) or {}
        is_whole = bool(mark) and self.shards.has_merged(task.shard, mark["size"])
        is_expected = task.was_listed and (mark or state in ("COMPLETED", FORGOTTEN))
        patience = LATE_SECONDS if is_expected else KILLED_SECONDS
        if task.array.id and not is_whole and monotonic() - task.left_queue < patience:
            return False
        is_out_of_time = state == "TIMEOUT" or mark.get("ending") == Ending.OUT_OF_TIME
        if is_out_of_time and task.resubmissions and mark.get("ending") != Ending.DONE:
            self._resubmit(task)
            return False
        if task.array.id and not (is_whole and mark["ending"] == Ending.DONE):
            self._explain(task, "TIMEOUT" if is_out_of_time else state, mark)
        if is_whole:
            self.shards.remove(task.shard)
        else:
            # Rows that show later still are merged by the next sweep.
            task.resubmissions = 0
            task.record(ended=True)
        return True

    def _resubmit(self, task: Task) -> None:
        self._tell(f"Job {task.job} ran out of time, and what it has left is submitted again.")
        task.array = slurm_queue.submit(self.logs / f"{task.token}.sh", task.array.name, task.number)
        task.resubmissions, task.left_queue = task.resubmissions - 1, None
        task.record()

    def _explain(self, task: Task, state: str, mark: Mapping[str, Any]) -> None:
        if mark.get("error"):
            cause = f"failed: {mark['error']}"
        elif state == "TIMEOUT":
            cause = "ran out of time; raise slurm.timeout_min or slurm.max_num_timeout"
        elif state == "CANCELLED":
            cause = "was cancelled"
        elif mark.get("ending") == Ending.DONE:
            cause = "has finished, but some of its rows cannot be seen from here yet"
        elif state in ("COMPLETED", FORGOTTEN):
            cause = f"has left the queue, and is not known to have finished{self._log_tail(task)}"
        else:
            cause = f"ended as {state}{self._log_tail(task)}"
        if cause not in self._told:
            self._told.add(cause)
            self._tell(f"Job {task.job} {cause}")

    def _log_tail(self, task: Task) -> str:
        for suffix in ("err", "out"):
            with suppress(OSError), (self.logs / f"{task.token}-{task.job}.{suffix}").open("rb") as log:
                log.seek(max(log.seek(0, os.SEEK_END) - LOG_BYTES, 0))
                if lines := log.read().decode(errors="replace").strip().splitlines():
                    return "\n    ".join([". Its log ends:", *lines[-LOG_LINES:]])
        return ""

    def _tell(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def _merge(self, on_row: Callable[[Row], None]) -> None:
        for row in self.shards.merge():
            on_row(row)


def _state_of(task: Task, listed: Mapping[str, str]) -> str:
    if task.array.id and task.job in listed:
        return listed[task.job]
    # Any job of the name may hold a shard without an id, and an array that never started has one line for all.
    states = [state for job, state in listed.items() if not task.array.id or job == task.array.id]
    return next((state for state in states if state not in ENDED), states[0] if states else FORGOTTEN)


def _batches(jobs: Sequence[Job], most: int) -> list[list[Job]]:
    """An instance's solves stay together, so that they meet their reference and share a machine."""
    by_instance = sorted(jobs, key=lambda job: job.instance.fingerprint)
    groups = [list(group) for _, group in groupby(by_instance, lambda job: job.instance.fingerprint)]
    return [
        [job for group in groups[number::most] for job in group] for number in range(min(most, len(groups)))
    ]
