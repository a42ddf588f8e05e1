"""Barriers and reductions for threads that run the same kernel, each on its own part of the data.

Every thread must reach every barrier, so control flow around one may depend only on values that all threads share,
such as the results of a reduction.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Integers
from .compiled import routine, step
from .intrinsics import read_afresh, store_release, yield_core

# Array entries per thread, so that no two threads write to one cache line. Also the most slots of a reduction.
STRIDE = 16
# A thread's counter is at the start of its stride. At this offset is an amount added to it: 0 until `abort_barriers`.
ABORT_OFFSET = 1
# Spins on a late thread's counter before yielding the core, as that thread may be waiting for it.
SPINS_BEFORE_YIELD = 20_000
_ABORTED = 2**62


class ThreadContext(NamedTuple):
    """A thread's number, and the arrays that all threads share."""

    thread: int
    arrivals: Integers
    """By thread: the number of barriers that it has reached."""
    partials: Floats
    """By buffer, thread and slot: the operands of a reduction.

    Two buffers alternate, so that a fast thread does not overwrite what a slow one has yet to read.
    """


def thread_contexts(threads: int) -> list[ThreadContext]:
    arrivals = np.zeros(threads * STRIDE, np.int64)
    partials = np.zeros((2, threads, STRIDE))
    return [ThreadContext(thread, arrivals, partials) for thread in range(threads)]


def abort_barriers(context: ThreadContext) -> None:
    """Open all barriers for good, so that the threads still in the kernel run to its end."""
    context.arrivals[ABORT_OFFSET::STRIDE] = _ABORTED


@routine
def barrier(context: ThreadContext) -> None:
    """Wait until all threads have arrived. Their earlier writes are then visible."""
    arrivals, own = context.arrivals, context.thread * STRIDE
    count = arrivals[own] + 1
    if arrivals.size == STRIDE:
        arrivals[own] = count
        return
    store_release(arrivals, own, count)
    for other in range(0, arrivals.size, STRIDE):
        spins = 0
        while read_afresh(arrivals, other) + read_afresh(arrivals, other + ABORT_OFFSET) < count:
            spins += 1
            if spins > SPINS_BEFORE_YIELD:
                yield_core()


@step
def reduction(context: ThreadContext, partials: tuple[float, ...]) -> None:
    """A barrier at which each thread contributes one partial result per slot.

    Until the next barrier, `reduction_sum` and `reduction_max` combine a slot over all threads.
    """
    buffer = (context.arrivals[context.thread * STRIDE] + 1) & 1
    for slot in range(len(partials)):
        context.partials[buffer, context.thread, slot] = partials[slot]
    barrier(context)


@step
def reduction_sum(context: ThreadContext, slot: int) -> float:
    buffer, total = context.arrivals[context.thread * STRIDE] & 1, 0.0
    for thread in range(context.partials.shape[1]):
        total += context.partials[buffer, thread, slot]
    return total


@step
def reduction_max(context: ThreadContext, slot: int) -> float:
    buffer, largest = context.arrivals[context.thread * STRIDE] & 1, -np.inf
    for thread in range(context.partials.shape[1]):
        largest = max_or_nan(largest, context.partials[buffer, thread, slot])
    return largest


@step
def max_or_nan(first: float, second: float) -> float:
    """The larger, or NaN if either is NaN."""
    return second if (second > first) | (second != second) else first
