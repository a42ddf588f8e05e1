"""The pricing and ratio test of Yanev (1979): the first improving column that keeps the point integer enters."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Floats, Integers
from ..runtime.compiled import int64, loop, step, uint32, uint64
from .compact_basis import NOWHERE, Column, CompactBasis, alpha_at_key, at_key, exchange, ftran

RUNNING, PROVED, BLOCKED, CYCLING = 0, 1, 2, 3


class Progress(NamedTuple):
    outcome: int
    iterations: int
    improving: int
    """The number of nondegenerate pivots."""
    to_best: int
    """The iteration of the last of them."""
    objective: float
    basis_hash: int
    """A hash of the set of basic variables."""
    checkpoint_hash: int
    """The hash when the count of consecutive degenerate pivots was last a power of two (Brent's cycle detection)."""


@loop
def run_pivots(
    fixed: Floats,
    cost: Floats,
    basis: CompactBasis,
    column: Column,
    tolerance: float,
    progress: Progress,
    until: int,
) -> Progress:
    outcome, iterations, improving, to_best, objective, basis_hash, checkpoint_hash = progress
    while outcome == RUNNING:
        variable, position, reduced_cost = _select_pivot(fixed, cost, basis, column, tolerance)
        if position == NOWHERE:
            outcome = BLOCKED if variable else PROVED
            break
        if iterations >= until:
            break
        basis_hash ^= _hash(variable) ^ _hash(_variable_at(basis, position))
        step_length = exchange(basis, column, variable, position, reduced_cost)
        iterations += 1
        if step_length > 0:
            improving, to_best, objective = improving + 1, iterations, objective + step_length * reduced_cost
        elif basis_hash == checkpoint_hash:
            outcome = CYCLING
        degenerate = iterations - to_best
        if degenerate & (degenerate - 1) == 0:
            checkpoint_hash = basis_hash
    return Progress(outcome, iterations, improving, to_best, objective, basis_hash, checkpoint_hash)


@step
def _select_pivot(
    fixed: Floats, cost: Floats, basis: CompactBasis, column: Column, tolerance: float
) -> tuple[int, int, float]:
    """Price the plants, then the keys' complements. Returns the entering variable, leaving position and reduced cost.

    If no column can enter, the position is NOWHERE, and the variable is a blocked one, or 0 if none is improving.
    """
    (m, n), blocked = cost.shape, 0
    for candidate in range(m + m * n):
        if candidate < m:
            variable = m * n + candidate + 1
            reduced_cost = _plant_reduced_cost(fixed, cost, basis, candidate)
        else:
            variable, reduced_cost = _complement_reduced_cost(cost, basis, candidate - m)
        if reduced_cost < -tolerance:
            ftran(basis, variable, column.alpha)
            position = _ratio_test(basis, variable, column.alpha)
            if position != NOWHERE:
                return variable, position, reduced_cost
            blocked = variable
    return blocked, NOWHERE, 0.0


@step
def _plant_reduced_cost(fixed: Floats, cost: Floats, basis: CompactBasis, plant: int) -> float:
    """The reduced cost (2.2) of xᵢ; zero if it is basic."""
    if basis.plant_position[plant] != NOWHERE:
        return 0.0
    reduced_cost, keys = fixed[plant], basis.key_is_x[plant * basis.duals.size :]
    for j in range(basis.duals.size):
        reduced_cost += (cost[plant, j] - basis.duals[j]) * keys[j]
    return reduced_cost


@step
def _complement_reduced_cost(cost: Floats, basis: CompactBasis, link: int) -> tuple[int, float]:
    """The complement of the link's key, and its reduced cost (2.2); zero if it is basic."""
    plant, customer = divmod(uint32(link), uint32(basis.duals.size))
    reduced_cost = (
        cost[plant, customer] - basis.duals[customer] if basis.nonkey_position[link] == NOWHERE else 0.0
    )
    return (-link - 1, -reduced_cost) if basis.key_is_x[link] else (link + 1, reduced_cost)


@step
def _ratio_test(basis: CompactBasis, variable: int, alpha: Integers) -> int:
    """The lowest position that attains the minimum ratio with a pivot element of 1, or NOWHERE."""
    n, links = alpha.size, basis.nonkey_position.size
    ratios = (np.inf, np.inf, NOWHERE)
    for at in range(n):
        ratios = _update_ratios(ratios, basis.values[at], alpha[at], at)
    # A key with a nonbasic complement has the same ratio as its plant, whose position is lower, so it is skipped.
    for at in range(n):
        if basis.nonkey_variables[at] <= links:
            link = abs(basis.nonkey_variables[at]) - 1
            ratios = _update_ratios(
                ratios,
                at_key(basis, basis.values, link),
                alpha_at_key(basis, variable, alpha, link),
                n + link,
            )
    if variable <= links:
        link = abs(variable) - 1
        ratios = _update_ratios(
            ratios, at_key(basis, basis.values, link), alpha_at_key(basis, variable, alpha, link), n + link
        )
    min_ratio, min_unit_ratio, leaving = ratios
    return leaving if min_unit_ratio == min_ratio else NOWHERE


@step
def _update_ratios(
    ratios: tuple[float, float, int], value: int, pivot: int, position: int
) -> tuple[float, float, int]:
    """Update the minimum ratio, the minimum over pivot elements of 1, and the lowest position attaining the latter."""
    if pivot <= 0:
        return ratios
    min_ratio, min_unit_ratio, leaving = ratios
    ratio = value / pivot
    if pivot == 1 and (ratio < min_unit_ratio or (ratio == min_unit_ratio and position < leaving)):
        return min(ratio, min_ratio), ratio, position
    return min(ratio, min_ratio), min_unit_ratio, leaving


@step
def _variable_at(basis: CompactBasis, position: int) -> int:
    link = position - basis.nonkey_variables.size
    return basis.nonkey_variables[position] if link < 0 else link + 1 if basis.key_is_x[link] else -link - 1


@step
def _hash(variable: int) -> int:
    mixed = uint64(variable) * uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> uint64(31))) * uint64(0xBF58476D1CE4E5B9)
    return int64(mixed ^ (mixed >> uint64(29)))
