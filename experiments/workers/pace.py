"""How fast the machine is just now. On shared hardware that drifts by tens of percent within seconds.

Stored paces are compared across releases, so the loop must never change.
"""

from time import perf_counter

# A measurement stands for so many seconds, which is far less than the machine takes to drift.
FRESH_SECONDS = 0.025


def pace() -> float:
    """The seconds that a fixed loop takes: the best of three, about a millisecond in all."""
    best = float("inf")
    for _ in range(3):
        started, total = perf_counter(), 0
        for number in range(4000):
            total += number * number % 7
        best = min(best, perf_counter() - started)
    return best


class SharedPace:
    """One measurement for solves that are close in time.

    Two repeats never share one: a comparison takes their errors to be independent.
    """

    def __init__(self) -> None:
        self._pace = self._measured_at = 0.0
        self._repeat: int | None = None

    def now(self, repeat: int) -> float:
        if repeat != self._repeat or perf_counter() - self._measured_at > FRESH_SECONDS:
            self._pace, self._repeat = pace(), repeat
            self._measured_at = perf_counter()
        return self._pace
