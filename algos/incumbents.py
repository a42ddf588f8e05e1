"""The points that a solver records on its way, kept within a limit until they can be verified."""

from collections.abc import Callable
from contextvars import ContextVar
from threading import Lock
from typing import Any, NamedTuple

from scipy.sparse import issparse

# The first and the last point are kept whatever their size.
MOST_POINTS, MOST_BYTES = 200, 64 * 2**20


class Incumbent(NamedTuple):
    seconds: float
    point: Any

    @property
    def bytes(self) -> int:
        return 3 * self.point.data.nbytes if issparse(self.point) else self.point.nbytes


class Incumbents:
    def __init__(self, on_point: Callable[[Incumbent], None] = lambda incumbent: None) -> None:
        self.kept: list[Incumbent] = []
        self.earlier_seconds = 0.0
        """What the solve had taken when the solver that is now running began, as under `auto`."""
        self._on_point, self._bytes, self._lock = on_point, 0, Lock()

    def add(self, seconds: float, point: Any) -> None:
        """Over the limit, the point that stood for the shortest time goes, which moves the primal integral least."""
        with self._lock:
            kept = self.kept
            kept.append(incumbent := Incumbent(self.earlier_seconds + seconds, point))
            self._bytes += incumbent.bytes
            while len(kept) > 2 and (len(kept) > MOST_POINTS or self._bytes > MOST_BYTES):
                briefest = min(
                    range(1, len(kept) - 1), key=lambda at: kept[at + 1].seconds - kept[at].seconds
                )
                self._bytes -= kept.pop(briefest).bytes
            self._on_point(incumbent)


WANTED: ContextVar[Incumbents | None] = ContextVar("incumbents", default=None)
"""Set by a caller of `solve` that wants the incumbents. Otherwise our solvers and the peers record none."""
