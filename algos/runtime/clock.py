"""A clock that stands still while kernels compile."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from time import perf_counter
from typing import Any


class Stopwatch:
    def __init__(self) -> None:
        self.paused_seconds = 0.0
        self._pauses = 0
        self._paused_at = 0.0
        self.on_switch: Callable[[bool], None] = lambda running: None
        """Told when the clock stops and starts again, so that a supervisor can stop its own."""
        self.on_compile: Callable[[], None] = lambda: None
        """Told when a kernel is really compiled, not just loaded."""

    def now(self) -> float:
        return perf_counter() - self.paused_seconds

    def pause(self) -> None:
        self._pauses += 1
        if self._pauses == 1:
            self._paused_at = perf_counter()
            self.on_switch(False)

    def resume(self) -> None:
        self._pauses -= 1
        if self._pauses == 0:
            self.on_switch(True)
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
