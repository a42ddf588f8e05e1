"""Running a kernel on several threads at once, each on its own part of the work."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from os import getpid
from typing import Any, TypeVar

from .compiled import step, uint64

Outcome = TypeVar("Outcome")

NUMBERS_PER_THREAD = 50_000


class Team:
    def __init__(self, threads: int) -> None:
        self.size = threads

    @classmethod
    def for_work(cls, threads: int, numbers: int) -> "Team":
        """With no more threads than passes over so many numbers can keep busy."""
        return cls(max(min(threads, numbers // NUMBERS_PER_THREAD), 1))

    def run(self, kernel: Callable[..., Outcome], *arguments: Any) -> list[Outcome]:
        """Call `kernel(part, parts, *arguments)` for each part."""
        if self.size == 1:
            return [kernel(0, 1, *arguments)]
        return self.each(kernel, range(self.size), self.size, *arguments)

    def each(self, kernel: Callable[..., Outcome], items: Sequence[Any], *arguments: Any) -> list[Outcome]:
        """Call `kernel(item, *arguments)` for one item on each thread."""
        if self.size == 1 or not getattr(kernel, "signatures", True):
            # A first call compiles, and the clock can be stopped for that on this thread only.
            return [kernel(item, *arguments) for item in items]
        others = [_helpers(self.size - 1, getpid()).submit(kernel, item, *arguments) for item in items[1:]]
        return [kernel(items[0], *arguments), *(other.result() for other in others)]


@step
def share(part: int, parts: int, length: int) -> tuple[int, int]:
    """Where a part of `length` items starts and ends."""
    return uint64(length * part // parts), uint64(length * (part + 1) // parts)


@cache
def _helpers(count: int, process: int) -> ThreadPoolExecutor:
    """Kept for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(count)
