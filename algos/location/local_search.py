"""Local search on the set of open plants, with add, drop and swap moves."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Integers
from ..runtime.compiled import routine, step, uint64


class Assignment(NamedTuple):
    """Each customer's cheapest open plant and its two lowest link costs. An unserved customer pays `penalty`."""

    nearest: Integers
    first_cost: Floats
    second_cost: Floats
    drop_loss: Floats
    """By plant: the increase in total cost if it closes. An extra last entry takes the unserved customers' terms."""
    swap_loss: Floats
    """Workspace: the same, once a given plant has opened."""
    penalty: float


def empty_assignment(m: int, n: int, penalty: float) -> Assignment:
    return Assignment(
        np.zeros(n, np.int64), np.zeros(n), np.zeros(n), np.zeros(m + 1), np.zeros(m + 1), penalty
    )


@routine
def local_search(
    fixed: Floats, cost: Floats, candidates: Flags, is_open: Flags, assignment: Assignment
) -> float:
    """Make improving moves until there is none, opening only `candidates`. Returns the total cost."""
    total = assign(fixed, cost, is_open, assignment)
    plant, untried = 0, fixed.size
    while untried > 0:
        gain, closed = 0.0, -1
        if is_open[plant]:
            gain = -assignment.drop_loss[plant]
        elif candidates[plant]:
            gain, closed = _best_add_or_swap(fixed, cost, is_open, assignment, plant)
        untried -= 1
        if gain > 1e-12 * (abs(total) + abs(fixed[plant])):
            is_open[plant] = not is_open[plant]
            if closed >= 0:
                is_open[closed] = False
            before, total = total, assign(fixed, cost, is_open, assignment)
            # A gain that was only rounding must not restart the pass over the plants.
            untried = fixed.size if total < before else 0
        plant = plant + 1 if plant + 1 < fixed.size else 0
    return total


@routine
def assign(fixed: Floats, cost: Floats, is_open: Flags, assignment: Assignment) -> float:
    """Send each customer to its cheapest open plant, and return the total cost."""
    nearest = assignment.nearest
    first_cost = assignment.first_cost
    second_cost = assignment.second_cost
    losses = assignment.drop_loss
    total = 0.0
    for j in range(first_cost.size):
        nearest[j], first_cost[j], second_cost[j] = fixed.size, assignment.penalty, assignment.penalty
    for i in range(fixed.size):
        losses[i] = -fixed[i]
        if is_open[i]:
            total += fixed[i]
            for j in range(first_cost.size):
                link_cost, best = cost[i, j], first_cost[j]
                second_cost[j] = min(second_cost[j], max(link_cost, best))
                nearest[j] = i if link_cost < best else nearest[j]
                first_cost[j] = min(link_cost, best)
    for j in range(first_cost.size):
        total += first_cost[j]
        losses[uint64(nearest[j])] += second_cost[j] - first_cost[j]
    return total


@step
def _best_add_or_swap(
    fixed: Floats, cost: Floats, is_open: Flags, assignment: Assignment, plant: int
) -> tuple[float, int]:
    """The gain from opening `plant` and closing at most one other (Whitaker, 1983), and that other plant or -1."""
    nearest = assignment.nearest
    first_cost = assignment.first_cost
    second_cost = assignment.second_cost
    losses = assignment.swap_loss
    for i in range(fixed.size):
        losses[i] = assignment.drop_loss[i]
    gain = -fixed[plant]
    for j in range(first_cost.size):
        link_cost = cost[plant, j]
        if link_cost < second_cost[j]:
            gain += max(first_cost[j] - link_cost, 0.0)
            losses[uint64(nearest[j])] -= second_cost[j] - max(link_cost, first_cost[j])
    least, closed = 0.0, -1
    for i in range(fixed.size):
        if is_open[i] and losses[i] < least:
            least, closed = losses[i], i
    return gain - least, closed
