"""A wall clock and a processor clock that stand still while kernels compile."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from time import perf_counter, process_time
from typing import Any

try:
    from resource import RUSAGE_CHILDREN, getrusage

    def cpu_time() -> float:
        """Of all this process's threads, and of the children that it has waited for."""
        children = getrusage(RUSAGE_CHILDREN)
        return process_time() + children.ru_utime + children.ru_stime

except ImportError:  # Windows
    cpu_time = process_time  # pyright: ignore[reportAssignmentType]


class Stopwatch:
    def __init__(self) -> None:
        self.paused_seconds = self.paused_cpu_seconds = 0.0
        self._pauses = 0
        self._paused_at = self._paused_at_cpu = 0.0
        self.on_switch: Callable[[bool], None] = lambda running: None
        """Told when the clock stops and starts again, so that a supervisor can stop its own."""
        self.on_compile: Callable[[], None] = lambda: None
        """Told when a kernel is really compiled, not just loaded."""

    def now(self) -> float:
        return perf_counter() - self.paused_seconds

    def cpu_now(self) -> float:
        return cpu_time() - self.paused_cpu_seconds

    def pause(self) -> None:
        self._pauses += 1
        if self._pauses == 1:
            self._paused_at, self._paused_at_cpu = perf_counter(), cpu_time()
            self.on_switch(False)

    def resume(self) -> None:
        self._pauses -= 1
        if self._pauses == 0:
            self.on_switch(True)
            self.paused_cpu_seconds += cpu_time() - self._paused_at_cpu
            self.paused_seconds += perf_counter() - self._paused_at


STOPWATCH = Stopwatch()


@cache
def imported(module: str) -> Any:
    """A module that is slow to load and seldom needed. Like a peer's, its import is not charged to the solve."""
    STOPWATCH.pause()
    try:
        return import_module(module)
    finally:
        STOPWATCH.resume()
