"""Threads that run one long kernel side by side, and meet inside it whenever one needs another's results.

All must come to the same meetings, so they may branch only on figures that they have pooled.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Integers
from .compiled import routine, step
from .intrinsics import give_up_core, publish, read_afresh

# Entries from one thread's counter or notes to the next one's, so that no two share a cache line.
SPACING = 16
# Looks at a late thread's counter before the core is offered to others, as that thread may be waiting for it.
PATIENCE = 20_000
_GONE = 2**62


class Seat(NamedTuple):
    place: int
    arrivals: Integers
    """By thread: the number of meetings that it has come to."""
    notes: Floats
    """Two pages, used in turn, so that a quick thread does not overwrite what a slow one has yet to read."""


def seats(threads: int) -> list[Seat]:
    arrivals = np.zeros(threads * SPACING, np.int64)
    notes = np.zeros((2, threads, SPACING))
    return [Seat(place, arrivals, notes) for place in range(threads)]


def release(seat: Seat) -> None:
    """Let whoever is still in the kernel run through to its end, without waiting for anyone."""
    seat.arrivals[1::SPACING] = _GONE


@routine
def meet(seat: Seat) -> None:
    own = seat.place * SPACING
    meeting = seat.arrivals[own] + 1
    if seat.arrivals.size == SPACING:
        seat.arrivals[own] = meeting
        return
    publish(seat.arrivals, own, meeting)
    for other in range(0, seat.arrivals.size, SPACING):
        looks = 0
        while read_afresh(seat.arrivals, other) + read_afresh(seat.arrivals, other + 1) < meeting:
            looks += 1
            if looks > PATIENCE:
                give_up_core()


@step
def pool(seat: Seat, figures: tuple[float, ...]) -> None:
    """Meet, bringing these figures. Until the next meeting, `summed` and `largest` give them over all threads."""
    page = (seat.arrivals[seat.place * SPACING] + 1) & 1
    for at in range(len(figures)):
        seat.notes[page, seat.place, at] = figures[at]
    meet(seat)


@step
def summed(seat: Seat, at: int) -> float:
    page, total = seat.arrivals[seat.place * SPACING] & 1, 0.0
    for thread in range(seat.notes.shape[1]):
        total += seat.notes[page, thread, at]
    return total


@step
def largest(seat: Seat, at: int) -> float:
    page, most = seat.arrivals[seat.place * SPACING] & 1, -np.inf
    for thread in range(seat.notes.shape[1]):
        most = worse(most, seat.notes[page, thread, at])
    return most


@step
def worse(error: float, other: float) -> float:
    """The larger, or NaN if either is."""
    return other if (other > error) | (other != other) else error
