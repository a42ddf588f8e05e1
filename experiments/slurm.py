"""A sweep as a Slurm array. This side submits it, watches the queue and merges the rows; `batch` is the other."""

import dataclasses
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from time import sleep
from typing import Any

from ..problems import InputError
from ..problems.errors import unknown_name
from ..problems.formats.text.files import write_atomically
from .experiment import Experiment
from .keys import digest
from .plan import Job
from .rows import Row
from .shards import Shards
from .store import Store
from .sweep import Sweep

# The queue is asked at first after so many seconds, and then ever more rarely.
FIRST_POLL, LONGEST_POLL, POLL_GROWTH = 0.3, 30.0, 1.1
MOST_FAILED_POLLS = 20


def check_settings(settings: Mapping[str, Any]) -> None:
    if find_spec("submitit") is None:
        raise InputError("launcher=slurm needs hydra-submitit-launcher, which the `slurm` extra installs")
    if not all(map(shutil.which, ("sbatch", "squeue", "scancel"))):
        raise InputError("launcher=slurm needs Slurm's sbatch, squeue and scancel on the PATH")
    config = import_module("hydra_plugins.hydra_submitit_launcher.config").SlurmQueueConf
    known = {field.name for field in dataclasses.fields(config)} - {
        "_target_",
        "name",
        "submitit_folder",
        "nodes",
        "tasks_per_node",
    }
    for key in settings:
        if key not in known:
            raise unknown_name("slurm setting", key, known)


class Cluster:
    def __init__(self, store: Store) -> None:
        self.shards, self.logs = Shards(store), store.directory.resolve() / "slurm"
        self.name = f"structlp-{digest(str(store.directory.resolve()))[:12]}"
        self._failed_polls = 0

    def is_busy(self) -> bool:
        asked = subprocess.run(
            ["squeue", "--noheader", "--format=%i", f"--name={self.name}"], capture_output=True, text=True
        )
        self._failed_polls = self._failed_polls + 1 if asked.returncode else 0
        if self._failed_polls > MOST_FAILED_POLLS:
            raise InputError(f"Slurm does not answer: {asked.stderr.strip()}; the same command resumes")
        return bool(asked.returncode or asked.stdout.strip())

    def wait(self, on_row: Callable[[Row], None]) -> None:
        """Until the directory has no job in the queue. Ctrl-C cancels them."""
        pause = FIRST_POLL
        try:
            while self.is_busy():
                self._merge(on_row)
                sleep(pause := min(pause * POLL_GROWTH, LONGEST_POLL))
        except KeyboardInterrupt:
            subprocess.run(["scancel", f"--name={self.name}"], capture_output=True)
            raise
        finally:
            self._merge(on_row)
        self.shards.remove()

    def submit(self, sweep: Sweep, experiment: Experiment) -> None:
        batches, token = _batches(sweep.pending, experiment.batches), os.urandom(4).hex()
        folder = self.shards.folder.resolve()
        for number, jobs in enumerate(batches):
            (folder / f"{token}-{number}").mkdir(parents=True)
            references = {
                key: sweep.references[key]
                for job in jobs
                if (key := job.reference_key or "") in sweep.references
            }
            write_atomically(
                folder / f"{token}-{number}" / "jobs.pickle",
                pickle.dumps((jobs, references, experiment.workers)),
            )
        cpus = experiment.workers * max(job.limits.threads for job in sweep.pending)
        settings = {"cpus_per_task": cpus, **experiment.slurm, "name": self.name}
        order = {
            "stem": str(folder / token),
            "batches": len(batches),
            "logs": str(self.logs / token),
            "settings": settings,
        }
        self._launch(order, self.logs / token / ".submitit")

    def _launch(self, order: dict[str, Any], submitted: Path) -> None:
        """Hydra's launcher would wait for ever for a cancelled job, so it runs apart, until it has submitted."""
        command = [sys.executable, "-P", "-m", f"{__package__}.batch", json.dumps(order)]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as launcher:
            try:
                while len(list(submitted.glob("*/*_submitted.pkl"))) < order["batches"]:
                    if launcher.poll():
                        lines = launcher.communicate()[1].strip().split("\n")
                        causes = [line for line in lines if "sbatch:" in line or "Error" in line] or lines[:2]
                        raise InputError(f"the jobs could not be submitted: {causes[-1].strip()}")
                    sleep(0.1)
            finally:
                launcher.send_signal(signal.SIGKILL)

    def _merge(self, on_row: Callable[[Row], None]) -> None:
        for row in self.shards.merge():
            on_row(row)


def _batches(jobs: Sequence[Job], most: int) -> list[list[Job]]:
    """An instance's solves stay together, so that they meet their reference and share a machine."""
    by_instance = sorted(jobs, key=lambda job: job.instance.fingerprint)
    groups = [list(group) for _, group in groupby(by_instance, lambda job: job.instance.fingerprint)]
    return [
        [job for group in groups[number::most] for job in group] for number in range(min(most, len(groups)))
    ]
