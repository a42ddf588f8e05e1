"""How fast the machine is just now. On shared hardware that drifts by tens of percent within seconds.

Stored paces are compared across releases, so the loop must never change.
"""

from time import perf_counter


def pace() -> float:
    """The seconds that a fixed loop takes: the best of three, about a millisecond in all."""
    best = float("inf")
    for _ in range(3):
        started, total = perf_counter(), 0
        for number in range(4000):
            total += number * number % 7
        best = min(best, perf_counter() - started)
    return best
