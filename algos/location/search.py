"""Depth-first branch and bound on the plants."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Integers, States
from ..runtime.compiled import loop, step
from .local_search import Assignment, assign, improve
from .relaxation import CLOSED, OPEN, Schedule, Shape, Table, ascend, load, raise_prices

# With real costs, a node is dropped once its bound is within this share of the best cost.
RELATIVE_GAP = 1e-9
# With whole costs a better point gains at least 1; this share of it allows for rounding in the bound.
WHOLE_GAIN = 0.999


class Instance(NamedTuple):
    fixed: Floats
    cost: Floats
    is_whole: bool
    scale: float
    """The size of a typical total, for when the best cost is near zero."""


class Stack(NamedTuple):
    """The nodes yet to be explored, by row; the last is next."""

    states: States
    prices: Floats
    bounds: Floats
    strides: Floats
    height: Integers


class Incumbent(NamedTuple):
    is_open: Flags
    total: Floats
    trial: Flags
    candidates: Flags
    assignment: Assignment


class Rules(NamedTuple):
    schedule: Schedule
    first_stride: float
    worthwhile: float
    """A node is bounded again, not branched on, while a round closes this share of its gap."""
    overshoot: float
    """The steps aim above the best cost by this share of the node's gap."""
    polish: float
    """Local search runs from a node's point if that is above the best by less than this share of the node's gap."""


@loop
def start(instance: Instance, stack: Stack, table: Table, sweeps: int) -> None:
    """Give the root its first prices."""
    shape = load(instance.fixed, instance.cost, stack.states[0], stack.prices[0], table)
    raise_prices(table, shape, sweeps)
    for j in range(shape.columns):
        stack.prices[0, table.customers[j]] = table.prices[j]


@loop
def offer(instance: Instance, incumbent: Incumbent, threshold: float) -> None:
    """Polish the trial point if it costs less than `threshold`, and keep it if it is then the best."""
    total = assign(instance.fixed, instance.cost, incumbent.trial, incumbent.assignment)
    if total < threshold:
        total = improve(
            instance.fixed, instance.cost, incumbent.candidates, incumbent.trial, incumbent.assignment
        )
    if total < incumbent.total[0]:
        incumbent.total[0] = total
        for i in range(instance.fixed.size):
            incumbent.is_open[i] = incumbent.trial[i]


@loop
def explore(
    instance: Instance,
    stack: Stack,
    table: Table,
    incumbent: Incumbent,
    rules: Rules,
    most_rounds: int,
    most_work: int,
) -> int:
    """Work on the top node, round after round, until a limit; returns the number of rounds."""
    rounds = work = 0
    while stack.height[0] > 0 and rounds < most_rounds and work < most_work:
        top = stack.height[0] - 1
        if stack.bounds[top] >= _cutoff(instance, incumbent):
            stack.height[0] = top
            continue
        shape = load(instance.fixed, instance.cost, stack.states[top], stack.prices[top], table)
        if shape.constant == np.inf:
            stack.height[0] = top
        else:
            _bound_and_branch(instance, stack, table, incumbent, rules, shape)
        rounds = rounds + 1
        work = work + instance.cost.size + shape.rows * shape.width * rules.schedule.steps
    return rounds


@step
def _cutoff(instance: Instance, incumbent: Incumbent) -> float:
    """The bound at which a node holds nothing better than the incumbent."""
    total = incumbent.total[0]
    margin = RELATIVE_GAP * max(abs(total), instance.scale)
    return total - (WHOLE_GAIN if instance.is_whole and margin < 1 else margin)


@step
def _bound_and_branch(
    instance: Instance, stack: Stack, table: Table, incumbent: Incumbent, rules: Rules, shape: Shape
) -> None:
    top = stack.height[0] - 1
    before, total = stack.bounds[top], incumbent.total[0]
    target = total + rules.overshoot * (total - before)
    bound, stack.strides[top] = ascend(
        table, shape, rules.schedule, stack.strides[top], target, _cutoff(instance, incumbent)
    )
    stack.bounds[top] = max(bound, before)
    for j in range(shape.columns):
        stack.prices[top, table.customers[j]] = table.best_prices[j]
    if bound < _cutoff(instance, incumbent):
        _try_rounding(
            instance, stack.states[top], table, shape, incumbent, total + rules.polish * (total - bound)
        )
    gap = _cutoff(instance, incumbent) - bound
    if gap <= 0 or shape.rows == 0:
        stack.height[0] = top
        return
    plant = _fix_and_choose(stack.states[top], table, shape, gap)
    if plant >= 0 and bound - before <= rules.worthwhile * (total - before):
        _branch(stack, top, plant, rules.first_stride)


@step
def _try_rounding(
    instance: Instance,
    states: States,
    table: Table,
    shape: Shape,
    incumbent: Incumbent,
    threshold: float,
) -> None:
    for i in range(states.size):
        incumbent.trial[i], incumbent.candidates[i] = states[i] == OPEN, states[i] != CLOSED
    for row in range(shape.rows):
        incumbent.trial[table.plants[row]] = table.openness[row] > 0.5
    offer(instance, incumbent, threshold)


@step
def _fix_and_choose(states: States, table: Table, shape: Shape, gap: float) -> int:
    """Fix each plant whose other choice would close the gap. Returns the plant to branch on, or -1 if none is free."""
    chosen, best = -1, -np.inf
    for row in range(shape.rows):
        slack, plant, openness = table.best_slacks[row], table.plants[row], table.openness[row]
        if abs(slack) >= gap:
            states[plant] = CLOSED if slack > 0 else OPEN
            continue
        # Undecided, leaning to open, and dear: opening it moves the bound most.
        merit = openness * openness * (1 - openness) * table.fixed[row]
        if merit > best:
            chosen, best = plant, merit
    return chosen


@step
def _branch(stack: Stack, top: int, plant: int, stride: float) -> None:
    """The node becomes its child with `plant` closed, and the child with it open goes above."""
    for i in range(stack.states.shape[1]):
        stack.states[top + 1, i] = stack.states[top, i]
    for j in range(stack.prices.shape[1]):
        stack.prices[top + 1, j] = stack.prices[top, j]
    stack.states[top, plant], stack.states[top + 1, plant] = CLOSED, OPEN
    stack.bounds[top + 1] = stack.bounds[top]
    stack.strides[top] = stack.strides[top + 1] = stride
    stack.height[0] += 1
