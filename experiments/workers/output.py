"""What a solve prints. Both of a worker's streams go down one pipe, which its supervisor reads."""

import ctypes
import os
import sys
from contextlib import suppress

# How much of the start and of the end of a solve's output is kept.
HEAD_BYTES, TAIL_BYTES = 4096, 12288
# What came down the pipe before this is not the solve's. A write so short is never split.
_START = b"\0structlp: the solve starts\0"
_C_LIBRARY = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)


def flush_output() -> None:
    """In the worker: what a buffer still holds would come out during a later solve."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    _C_LIBRARY.fflush(None)


def discard_output() -> None:
    """In the worker: disown all that it has printed so far."""
    flush_output()
    with suppress(OSError):
        os.write(1, _START)


class Output:
    """In the supervisor: one solve's output, capped."""

    def __init__(self) -> None:
        self._kept, self._left_out = b"", 0

    def add(self, piece: bytes) -> None:
        _, start, piece = piece.rpartition(_START)
        if start:
            self._kept, self._left_out = b"", 0
        self._kept += piece
        if (excess := len(self._kept) - HEAD_BYTES - TAIL_BYTES) > 0:
            self._kept = self._kept[:HEAD_BYTES] + self._kept[-TAIL_BYTES:]
            self._left_out += excess

    def text(self) -> str:
        gap = f"\n[{self._left_out:,} bytes left out]\n".encode() if self._left_out else b""
        return (self._kept[:HEAD_BYTES] + gap + self._kept[HEAD_BYTES:]).decode(errors="replace")
