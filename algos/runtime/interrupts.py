"""Ctrl-C during a solve.

Python sees the signal only as a kernel hands back its result or calls back, and no exception may be raised there.
"""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from types import FrameType
from typing import Protocol

_INSIDE_KERNEL = ("_numba_unpickle", "_called_from_kernel")


class Limited(Protocol):
    time_limit: float


@contextmanager
def safe_interrupts(run: Limited) -> Iterator[None]:
    """At that moment the run is only made to expire, and the exception follows once the solver has returned."""
    if (
        current_thread() is not main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        if frame is None or frame.f_code.co_name not in _INSIDE_KERNEL:
            raise KeyboardInterrupt
        run.time_limit = -1.0

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if run.time_limit < 0:
            raise KeyboardInterrupt
