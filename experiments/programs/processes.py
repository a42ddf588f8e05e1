"""Seeing to it that no process outlives the one that started it."""

import ctypes
import os
import signal
import sys
from contextlib import suppress
from contextvars import ContextVar

import psutil

# How much of a process's latest output is kept, to go with a crash.
LOG_BYTES = 4096

OUTPUT_IS_KEPT = ContextVar("output is kept", default=False)
"""True in a worker, whose output goes into the row and not to a terminal."""

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36


def signal_at_parents_death(number: int) -> None:
    _prctl(_SET_PARENT_DEATH_SIGNAL, number)


def adopt_orphans() -> None:
    """So that a descendant whose parent has gone can still be found."""
    _prctl(_SET_CHILD_SUBREAPER, 1)


def kill_descendants() -> None:
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with suppress(psutil.Error):
                process.kill()
        with suppress(ChildProcessError):
            os.wait()


def kill_group_when_input_closes() -> None:
    """By a sentinel process, which can act even while this one is stuck or after it has died."""
    if os.fork() == 0:
        os.closerange(1, 256)
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)
