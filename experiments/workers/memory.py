"""A process's own resident memory, in bytes."""

import ctypes
import gc
import sys
from contextlib import suppress
from pathlib import Path

import psutil

MEGABYTE = 2**20

_STATUS, _CLEAR_REFS = Path("/proc/self/status"), Path("/proc/self/clear_refs")
_THIS_PROCESS = psutil.Process()


def resident() -> int:
    return _THIS_PROCESS.memory_info().rss


def reset_peak() -> None:
    """Only Linux can; elsewhere the peak is that of the worker's whole life."""
    with suppress(OSError):
        _CLEAR_REFS.write_bytes(b"5")


def peak() -> int:
    with suppress(OSError, IndexError):
        return 1024 * int(_STATUS.read_bytes().split(b"VmHWM:")[1].split()[0])
    import resource  # Windows has none

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def release() -> None:
    """Hand freed memory back, so that the next solve is neither charged for it nor given it free."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
