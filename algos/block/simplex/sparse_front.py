"""A sparse band, ordered to near-triangular form as it is factored.

A transport or two-component band peels away entirely, but for one step on each cycle, so it takes linear time.
The factors start with a header: for pivot t, entry 2t has the diagonal and the start of column t of U, and
entry 2t + 1 the start of column t of L.
"""

from typing import NamedTuple

from ....problems.arrays import Floats, Integers
from ...runtime.compiled import routine, step
from .front import NO_ROOM, Front, note_pivot
from .sparse_vector import Vector, add, add_run, clear, dot_run, subtract_run
from .storage import NONE, NUMBERS, Pool

# A sparser choice is preferred while its entry is at least this share of the largest.
PIVOT_THRESHOLD = 0.1
# Smaller entries are what cancellation left of a zero.
DROP_BELOW = 1e-14
DONE = -1


class _Pattern(NamedTuple):
    """The nonzeros of the given lines or of the choices, with how many of each line's are still open."""

    starts: Integers
    nonzeros: Integers
    open_count: Integers


class _Peeling(NamedTuple):
    lines: _Pattern
    choices: _Pattern
    easy: Integers
    """A stack of given lines that may cause no fill; the first entry is its height."""
    live: Integers
    """The pivots whose L can reach a later line; the first entry is their number."""
    is_filled: Integers
    """By choice: whether it is in a live L."""


@routine
def factor_sparse(front: Front, pool: Pool, work: Vector, floor: float) -> int:
    """Left-looking elimination, one given line at a time. Returns the order."""
    peeling, head, size = _start(front), pool.used[NUMBERS], 0
    pool.used[NUMBERS] += 2 * front.sizes[0] + 1
    for _ in range(front.sizes[0]):
        if pool.used[NUMBERS] + front.sizes[1] > pool.values.size:
            return NO_ROOM
        line = _next_line(front, peeling)
        _reduce(front, pool, peeling, head, line, work)
        choice = _choose(front, peeling, work, floor)
        if choice != NONE:
            _store(front, pool, peeling, head, size, choice, work)
            note_pivot(front, size, line, choice)
            _close_choice(front, peeling, choice)
            size += 1
        clear(work)
    _renumber(front, pool, head, size)
    return size


@step
def _start(front: Front) -> _Peeling:
    lines = _pattern(front, 0, 0)
    choices = _pattern(front, 1, 2 * front.sizes[0] + 1 + front.sizes[2])
    rest = front.scratch[2 * (front.sizes[0] + front.sizes[1] + front.sizes[2] + 1) :]
    live_at = 2 * front.sizes[0] + front.sizes[1] + 1
    peeling = _Peeling(lines, choices, rest, rest[live_at:], rest[live_at + front.sizes[0] + 1 :])
    peeling.easy[0] = peeling.live[0] = 0
    for choice in range(front.sizes[1]):
        peeling.is_filled[choice] = 0
        if choices.open_count[choice] == 1:
            _push(peeling.easy, front.ends[0, choices.nonzeros[choices.starts[choice]]])
    for line in range(front.sizes[0]):
        if lines.open_count[line] <= 1:
            _push(peeling.easy, line)
    return peeling


@step
def _pattern(front: Front, side: int, offset: int) -> _Pattern:
    count, room = front.sizes[side], front.scratch[offset:]
    starts, open_count, nonzeros = room[: count + 1], room[count + 1 :], room[2 * count + 1 :]
    for line in range(count):
        open_count[line] = 0
    for at in range(front.sizes[2]):
        open_count[front.ends[side, at]] += 1
    total = 0
    for line in range(count):
        total += open_count[line]
        starts[line] = total
    starts[count] = total
    for at in range(front.sizes[2]):
        starts[front.ends[side, at]] -= 1
        nonzeros[starts[front.ends[side, at]]] = at
    return _Pattern(starts, nonzeros, open_count)


@step
def _push(stack: Integers, item: int) -> None:
    stack[0] += 1
    stack[stack[0]] = item


@step
def _next_line(front: Front, peeling: _Peeling) -> int:
    """A line with a singleton if there is one, or else the sparsest. Its choices lose it."""
    counts, line = peeling.lines.open_count, NONE
    while line == NONE and peeling.easy[0] > 0:
        line = peeling.easy[peeling.easy[0]] if counts[peeling.easy[peeling.easy[0]]] != DONE else NONE
        peeling.easy[0] -= 1
    if line == NONE:
        for other in range(front.sizes[0]):
            if counts[other] != DONE and (line == NONE or counts[other] < counts[line]):
                line = other
    counts[line] = DONE
    choices = peeling.choices
    for at in range(peeling.lines.starts[line], peeling.lines.starts[line + 1]):
        choice = front.ends[1, peeling.lines.nonzeros[at]]
        choices.open_count[choice] -= 1
        if choices.open_count[choice] == 1 and front.places[1, choice] == NONE:
            for other_at in range(choices.starts[choice], choices.starts[choice + 1]):
                if counts[front.ends[0, choices.nonzeros[other_at]]] != DONE:
                    _push(peeling.easy, front.ends[0, choices.nonzeros[other_at]])
    return int(line)


@step
def _reduce(front: Front, pool: Pool, peeling: _Peeling, head: int, line: int, work: Vector) -> None:
    for at in range(peeling.lines.starts[line], peeling.lines.starts[line + 1]):
        add(work, front.ends[1, peeling.lines.nonzeros[at]], front.entries[peeling.lines.nonzeros[at]])
    for at in range(1, peeling.live[0] + 1):
        t = peeling.live[at]
        multiple = work.values[front.pivots[1, t]]
        if multiple != 0:
            add_run(
                work,
                pool.indices,
                pool.values,
                pool.indices[head + 2 * t + 1],
                pool.indices[head + 2 * t + 2],
                -multiple,
            )


@step
def _choose(front: Front, peeling: _Peeling, work: Vector, floor: float) -> int:
    largest = 0.0
    for at in range(work.length[0]):
        if front.places[1, work.listed[at]] == NONE:
            largest = max(largest, abs(work.values[work.listed[at]]))
    best, least_cost = NONE, 1e300
    for at in range(work.length[0]):
        choice = work.listed[at]
        size = abs(work.values[choice])
        if front.places[1, choice] == NONE and size > floor and size >= PIVOT_THRESHOLD * largest:
            cost = peeling.choices.open_count[choice] + peeling.is_filled[choice] - 0.5 * size / largest
            if cost < least_cost:
                best, least_cost = choice, cost
    return best


@step
def _store(
    front: Front, pool: Pool, peeling: _Peeling, head: int, place: int, choice: int, work: Vector
) -> None:
    header = head + 2 * place
    pool.values[header] = pivot = work.values[choice]
    is_live = peeling.choices.open_count[choice] + peeling.is_filled[choice] > 0
    used = pool.used[NUMBERS]
    for part in range(2):
        pool.indices[header + part] = used
        for at in range(work.length[0]):
            other = work.listed[at]
            in_l = front.places[1, other] == NONE
            if in_l == part and other != choice and abs(work.values[other]) > DROP_BELOW:
                pool.indices[used] = other
                pool.values[used] = work.values[other] / (pivot if in_l else 1.0)
                peeling.is_filled[other] |= in_l and is_live
                used += 1
    pool.indices[header + 2] = pool.used[NUMBERS] = used
    if is_live and used > pool.indices[header + 1]:
        _push(peeling.live, place)


@step
def _close_choice(front: Front, peeling: _Peeling, choice: int) -> None:
    counts = peeling.lines.open_count
    for at in range(peeling.choices.starts[choice], peeling.choices.starts[choice + 1]):
        line = front.ends[0, peeling.choices.nonzeros[at]]
        if counts[line] != DONE:
            counts[line] -= 1
            if counts[line] == 1:
                _push(peeling.easy, line)


@step
def _renumber(front: Front, pool: Pool, head: int, size: int) -> None:
    """From choices to pivot places, dropping the choices that were passed over."""
    used = source = head + 2 * front.sizes[0] + 1
    for header in range(head, head + 2 * size):
        pool.indices[header] = used
        while source < pool.indices[header + 1]:
            place = front.places[1, pool.indices[source]]
            if place != NONE:
                pool.indices[used], pool.values[used] = place, pool.values[source]
                used += 1
            source += 1
    pool.indices[head + 2 * size] = pool.used[NUMBERS] = used


@step
def solve_sparse(pool: Pool, head: int, size: int, x: Floats, transposed: bool) -> None:
    indices, values = pool.indices, pool.values
    for t in range(size):
        at = head + 2 * t
        if transposed:
            x[t] = (x[t] - dot_run(x, indices, values, indices[at], indices[at + 1])) / values[at]
        elif x[t] != 0:
            subtract_run(x, indices, values, indices[at + 1], indices[at + 2], x[t])
    for t in range(size - 1, -1, -1):
        at = head + 2 * t
        if transposed:
            x[t] -= dot_run(x, indices, values, indices[at + 1], indices[at + 2])
        elif x[t] != 0:
            x[t] /= values[at]
            subtract_run(x, indices, values, indices[at], indices[at + 1], x[t])
