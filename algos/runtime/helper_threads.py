"""The worker threads of a thread pool. Between tasks they spin-wait, for a while, before they sleep.

Waking a sleeping core can take a millisecond on a virtual machine, which is longer than most passes over a vector.
"""

import os
from collections.abc import Callable
from functools import cache
from itertools import count
from threading import Event, Thread, get_ident
from typing import Any

import numpy as np

from ...problems.arrays import Integers
from .compiled import loop
from .intrinsics import read_afresh

# The counters of tasks given and done, a cache line apart, and one that never moves.
GIVEN, DONE, NEVER = 0, 16, 32
# Spin counts, at under a nanosecond each: before a thread sleeps, and while a helper takes up its task.
SPINS_BEFORE_SLEEP, SPINS_AT_START = 30_000_000, 50_000


class Helper:
    def __init__(self, spins: bool) -> None:
        self._counters, self._spins = np.zeros(48, np.int64), SPINS_BEFORE_SLEEP * spins
        self._given, self._woken, self._finished = 0, Event(), Event()
        self._task: Callable[[], Any] | None = None
        self._outcome: Any = None
        # Compiled here, where the clock can be stopped for it.
        _signal_and_wait(self._counters, GIVEN, 0, DONE, 0, 0)
        Thread(target=self._serve, daemon=True).start()

    def start(self, task: Callable[[], Any]) -> None:
        """The caller releases the GIL for a moment, or the helper would go to sleep waiting for it."""
        self._await_last()
        self._task, self._given = task, self._given + 1
        self._finished.clear()
        self._woken.set()
        _signal_and_wait(self._counters, GIVEN, self._given, NEVER, 1, min(SPINS_AT_START, self._spins))

    def result(self) -> Any:
        self._await_last()
        outcome, self._outcome, self._task = self._outcome, None, None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _await_last(self) -> None:
        if not _signal_and_wait(self._counters, GIVEN, self._given, DONE, self._given, self._spins):
            self._finished.wait()

    def _serve(self) -> None:
        for done in count():
            _signal_and_wait(self._counters, DONE, done, GIVEN, done + 1, self._spins)
            self._woken.wait()
            self._woken.clear()
            try:
                self._outcome = self._task and self._task()
            except Exception as error:
                self._outcome = error
            self._finished.set()


def helpers(number: int) -> list[Helper]:
    """The calling thread's own, since threads do not survive a fork. They spin only if each can have a core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return [_helper(place, number < cores, os.getpid(), get_ident()) for place in range(number)]


@cache
def _helper(place: int, spins: bool, process: int, thread: int) -> Helper:
    return Helper(spins)


@loop
def _signal_and_wait(counters: Integers, own: int, value: int, other: int, awaited: int, spins: int) -> bool:
    """Set one counter, and watch another until it is high enough; False if it never was."""
    counters[own] = value
    while read_afresh(counters, other) < awaited:
        spins -= 1
        if spins < 0:
            return False
    return True
