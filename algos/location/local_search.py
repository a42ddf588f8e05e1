"""Improving a set of open plants by opening, closing or swapping one at a time."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Integers
from ..runtime.compiled import routine, step, uint64


class Assignment(NamedTuple):
    """Each customer's two cheapest open plants. An unserved customer pays `penalty`."""

    nearest: Integers
    first: Floats
    second: Floats
    closing_loss: Floats
    """By plant, with one spare entry for the unserved: what closing it would add to the total."""
    swap_loss: Floats
    penalty: float


def no_assignment(m: int, n: int, penalty: float) -> Assignment:
    return Assignment(
        np.zeros(n, np.int64), np.zeros(n), np.zeros(n), np.zeros(m + 1), np.zeros(m + 1), penalty
    )


@routine
def improve(fixed: Floats, cost: Floats, candidates: Flags, is_open: Flags, assignment: Assignment) -> float:
    """Take gaining moves until there is none, opening only `candidates`. Returns the total cost."""
    total = assign(fixed, cost, is_open, assignment)
    plant, untried = 0, fixed.size
    while untried > 0:
        gain, closed = 0.0, -1
        if is_open[plant]:
            gain = -assignment.closing_loss[plant]
        elif candidates[plant]:
            gain, closed = _best_opening(fixed, cost, is_open, assignment, plant)
        untried -= 1
        if gain > 1e-12 * (abs(total) + abs(fixed[plant])):
            is_open[plant] = not is_open[plant]
            if closed >= 0:
                is_open[closed] = False
            before, total = total, assign(fixed, cost, is_open, assignment)
            # A gain that was only rounding must not start the round again.
            untried = fixed.size if total < before else 0
        plant = plant + 1 if plant + 1 < fixed.size else 0
    return total


@routine
def assign(fixed: Floats, cost: Floats, is_open: Flags, assignment: Assignment) -> float:
    """Send each customer to its cheapest open plant, and return the total cost."""
    nearest, first, second, losses = assignment[:4]
    total = 0.0
    for j in range(first.size):
        nearest[j], first[j], second[j] = fixed.size, assignment.penalty, assignment.penalty
    for i in range(fixed.size):
        losses[i] = -fixed[i]
        if is_open[i]:
            total += fixed[i]
            for j in range(first.size):
                link, best = cost[i, j], first[j]
                second[j] = min(second[j], max(link, best))
                nearest[j] = i if link < best else nearest[j]
                first[j] = min(link, best)
    for j in range(first.size):
        total += first[j]
        losses[uint64(nearest[j])] += second[j] - first[j]
    return total


@step
def _best_opening(
    fixed: Floats, cost: Floats, is_open: Flags, assignment: Assignment, plant: int
) -> tuple[float, int]:
    """The gain from opening `plant` and perhaps closing another (Whitaker, 1983), and that other, or -1."""
    nearest = assignment.nearest
    first = assignment.first
    second = assignment.second
    losses = assignment.swap_loss
    for i in range(fixed.size):
        losses[i] = assignment.closing_loss[i]
    gain = -fixed[plant]
    for j in range(first.size):
        link = cost[plant, j]
        if link < second[j]:
            gain += max(first[j] - link, 0.0)
            losses[uint64(nearest[j])] -= second[j] - max(link, first[j])
    least, closed = 0.0, -1
    for i in range(fixed.size):
        if is_open[i] and losses[i] < least:
            least, closed = losses[i], i
    return gain - least, closed
