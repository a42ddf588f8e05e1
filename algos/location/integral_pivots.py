"""The iteration of Yanev (1979): the first improving column that keeps the point integer."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Integers
from ..runtime.compiled import int64, loop, step, uint32, uint64
from .compact_basis import NOWHERE, Column, CompactBasis, at_key, exchange, express, key_rate

RUNNING, PROVED, BLOCKED, CYCLING = 0, 1, 2, 3


class Tally(NamedTuple):
    outcome: int
    iterations: int
    improving: int
    to_best: int
    objective: float
    signature: int
    """A hash of the set of basic variables."""
    landmark: int
    """The signature at the last power of two in this run of degenerate pivots (Brent's cycle test)."""


@loop
def run_pivots(
    fixed: Floats,
    cost: Floats,
    basis: CompactBasis,
    column: Column,
    tolerance: float,
    progress: Tally,
    until: int,
) -> Tally:
    outcome, iterations, improving, to_best, objective, signature, landmark = progress
    while outcome == RUNNING:
        variable, position, reduced = _choose(fixed, cost, basis, column, tolerance)
        if position == NOWHERE:
            outcome = BLOCKED if variable else PROVED
            break
        if iterations >= until:
            break
        signature ^= _hash(variable) ^ _hash(_variable_at(basis, position))
        amount = exchange(basis, column, variable, position, reduced)
        iterations += 1
        if amount > 0:
            improving, to_best, objective = improving + 1, iterations, objective + amount * reduced
        elif signature == landmark:
            outcome = CYCLING
        degenerate = iterations - to_best
        if degenerate & (degenerate - 1) == 0:
            landmark = signature
    return Tally(outcome, iterations, improving, to_best, objective, signature, landmark)


@step
def _choose(
    fixed: Floats, cost: Floats, basis: CompactBasis, column: Column, tolerance: float
) -> tuple[int, int, float]:
    """The plants, then the keys' complements by position. With no position, the variable is a blocked one or 0."""
    (m, n), blocked = cost.shape, 0
    for candidate in range(m + m * n):
        if candidate < m:
            variable = m * n + candidate + 1
            reduced = _plant_reduced_cost(fixed, cost, basis, candidate)
        else:
            variable, reduced = _complement_reduced_cost(cost, basis, candidate - m)
        if reduced < -tolerance:
            express(basis, variable, column.rates)
            position = _leaving_position(basis, variable, column.rates)
            if position != NOWHERE:
                return variable, position, reduced
            blocked = variable
    return blocked, NOWHERE, 0.0


@step
def _plant_reduced_cost(fixed: Floats, cost: Floats, basis: CompactBasis, plant: int) -> float:
    """(2.2); zero for a basic one."""
    if basis.plant_at[plant] != NOWHERE:
        return 0.0
    reduced, keys = fixed[plant], basis.key_is_link[plant * basis.prices.size :]
    for j in range(basis.prices.size):
        reduced += (cost[plant, j] - basis.prices[j]) * keys[j]
    return reduced


@step
def _complement_reduced_cost(cost: Floats, basis: CompactBasis, link: int) -> tuple[int, float]:
    plant, customer = divmod(uint32(link), uint32(basis.prices.size))
    reduced = cost[plant, customer] - basis.prices[customer] if basis.twin_at[link] == NOWHERE else 0.0
    return (-link - 1, -reduced) if basis.key_is_link[link] else (link + 1, reduced)


@step
def _leaving_position(basis: CompactBasis, variable: int, rates: Integers) -> int:
    """The lowest position that attains the least ratio with a pivot of 1, if there is one."""
    n, links = rates.size, basis.twin_at.size
    least = (np.inf, np.inf, NOWHERE)
    for at in range(n):
        least = _compare(least, basis.values[at], rates[at], at)
    # A key whose link has no twin moves just as its plant does, and the plant's position is lower.
    for at in range(n):
        if basis.members[at] <= links:
            link = abs(basis.members[at]) - 1
            least = _compare(
                least, at_key(basis, basis.values, link), key_rate(basis, variable, rates, link), n + link
            )
    if variable <= links:
        link = abs(variable) - 1
        least = _compare(
            least, at_key(basis, basis.values, link), key_rate(basis, variable, rates, link), n + link
        )
    return least[2] if least[1] == least[0] else NOWHERE


@step
def _compare(
    least: tuple[float, float, int], value: int, rate: int, position: int
) -> tuple[float, float, int]:
    """Update the least ratio, the least ratio with a pivot of 1, and the latter's lowest position."""
    if rate <= 0:
        return least
    ratio = value / rate
    if rate == 1 and (ratio < least[1] or (ratio == least[1] and position < least[2])):
        return min(ratio, least[0]), ratio, position
    return min(ratio, least[0]), least[1], least[2]


@step
def _variable_at(basis: CompactBasis, position: int) -> int:
    link = position - basis.members.size
    return basis.members[position] if link < 0 else link + 1 if basis.key_is_link[link] else -link - 1


@step
def _hash(variable: int) -> int:
    mixed = uint64(variable) * uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> uint64(31))) * uint64(0xBF58476D1CE4E5B9)
    return int64(mixed ^ (mixed >> uint64(29)))
