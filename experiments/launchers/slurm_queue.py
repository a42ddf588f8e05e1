"""Slurm's three commands: submitting an array, asking after its jobs, and cancelling them."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...problems import InputError

# A job in any other state may still write, whatever states a later Slurm adds.
ENDED = (
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
)


class Array(NamedTuple):
    name: str
    id: str = ""
    """Empty if it was never recorded: then the name alone finds the jobs."""
    cluster: str = ""


class NoAnswer(Exception):
    pass


def submit(script: Path, name: str, tasks: str) -> Array:
    done = _run("sbatch", "--parsable", f"--job-name={name}", f"--array={tasks}", str(script))
    found = re.search(r"^(\d+)(?:;(\S+))?$", done.stdout, re.MULTILINE)
    if done.returncode or not found:
        cause = "; ".join(done.stderr.replace("sbatch: error: ", "").strip().splitlines())
        raise InputError(f"the jobs could not be submitted: {cause or done.stdout.strip()}")
    return Array(name, found[1], found[2] or "")


def states(array: Array) -> dict[str, str]:
    """By job, as in 17_0. Slurm forgets a job some minutes after its end."""
    only = [f"--jobs={array.id}"] if array.id else []
    asked = _run(
        "squeue", "--noheader", "--all", "--array", "--states=all", "--format=%i %T", *only, *_scope(array)
    )
    if asked.returncode and "Invalid job id" not in asked.stderr:
        raise NoAnswer(asked.stderr.strip())
    return dict(re.findall(r"^\s*(\d+(?:_\d+)?) ([A-Z_]+)", asked.stdout, re.MULTILINE))


def cancel(array: Array) -> None:
    _run("scancel", *_scope(array), *filter(None, [array.id]))


def _scope(array: Array) -> Sequence[str]:
    """With the name, an id that Slurm has since given to another job finds nothing."""
    return [f"--name={array.name}", *([f"--clusters={array.cluster}"] if array.cluster else [])]


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    """Without the user's default filters, which would hide our jobs."""
    environment = {key: it for key, it in os.environ.items() if not key.startswith(("SQUEUE_", "SCANCEL_"))}
    return subprocess.run(command, capture_output=True, text=True, errors="replace", env=environment)
