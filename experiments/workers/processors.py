"""The processor time of a worker's living children, and the cores that a worker may be pinned to."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from ...problems import InputError


def cpu_seconds_of(processes: list[psutil.Process]) -> float:
    """With the children that each has waited for."""
    total = 0.0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def living_children_cpu_seconds() -> float:
    """Those of a pool or a server that a solver keeps. The system counts a child only once it is waited for."""
    # psutil reads every process on the machine, so it is spared if the sentinel is the only child.
    with suppress(OSError):
        lists = [(task / "children").read_bytes() for task in Path("/proc/self/task").iterdir()]
        if len(b" ".join(lists).split()) <= 1:
            return 0.0
    return cpu_seconds_of(psutil.Process().children(recursive=True))


def cores_for(threads: int, taken: set[int]) -> list[int]:
    """Whole physical cores go first, and their further hardware threads last."""
    if not hasattr(os, "sched_setaffinity"):
        raise InputError("pin_cores needs Linux")
    allowed = os.sched_getaffinity(0)
    if len(free := sorted(allowed - taken, key=lambda core: (_sibling_rank(core), core))) < threads:
        raise InputError(
            f"pin_cores needs a core for each thread of each worker, and only {len(allowed)} may be used here"
        )
    return free[:threads]


def _sibling_rank(core: int) -> int:
    with suppress(OSError, ValueError):
        mask = Path(f"/sys/devices/system/cpu/cpu{core}/topology/thread_siblings").read_text()
        return (int(mask.replace(",", ""), 16) % (1 << core)).bit_count()
    return 0
