"""The basis of Yanev (1979), of whose inverse only an n × n block is kept. Numbers in brackets are its equations.

The rows are Σᵢ xᵢⱼ = 1 for each customer, then xᵢⱼ + sᵢⱼ − xᵢ = 0 for each link (i, j), whose index is i·n + j. Each
link's row has a basic key variable, xᵢⱼ or sᵢⱼ, at position n + i·n + j. The n non-key basic variables hold the first
n positions. xᵢⱼ and sᵢⱼ are each other's complement.
Variables have the paper's numbers: i·n + j + 1 for xᵢⱼ, its negative for sᵢⱼ, and mn + i + 1 for xᵢ.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Integers
from ..runtime.compiled import int64, step

NOWHERE = -1


class CompactBasis(NamedTuple):
    nonkey_variables: Integers
    """The variables at the first n positions."""
    values: Integers
    inverse: Integers
    """(C − DE)⁻¹ of (2.1): the inverse of the working basis, a Schur complement."""
    key_is_x: Flags
    """By link: whether its key is xᵢⱼ."""
    nonkey_position: Integers
    """By link: the position of its key's complement, or NOWHERE if that is nonbasic."""
    plant_position: Integers
    """By plant: the position of xᵢ, or NOWHERE if it is nonbasic."""
    duals: Floats
    """The customers' duals; the links' follow from them (2.2)."""


class Column(NamedTuple):
    """The workspace of one pivot."""

    alpha: Integers
    """The first n entries of α = B⁻¹aₖ, for the entering variable k."""
    pivot_row: Integers
    """The first n entries of the leaving position's row of B⁻¹."""


def initial_basis(fixed: Floats, cost: Floats) -> CompactBasis:
    """The paper's start: the first plant serves everyone."""
    m, n = cost.shape
    customers = np.arange(n - 2, -1, -1)
    nonkey_variables, inverse = np.append(-(customers + 1), m * n + 1), np.zeros((n, n), np.int64)
    inverse[np.arange(n - 1), customers], inverse[:, -1] = -1, 1
    nonkey_position, plant_position = np.full(m * n, NOWHERE), np.full(m, NOWHERE)
    nonkey_position[customers], plant_position[0] = np.arange(n - 1), n - 1
    duals = cost[0].copy()
    duals[-1] += fixed[0]
    return CompactBasis(
        nonkey_variables,
        inverse.sum(axis=1),
        inverse,
        np.arange(m * n) < n,
        nonkey_position,
        plant_position,
        duals,
    )


@step
def ftran(basis: CompactBasis, variable: int, alpha: Integers) -> None:
    """FTRAN, (2.3) to (2.5): the first n entries of α = B⁻¹aₖ, for k = `variable`."""
    n, links = alpha.size, basis.nonkey_position.size
    if variable <= links:
        sign, customer = 1 if variable > 0 else -1, (abs(variable) - 1) % n
        for at in range(n):
            alpha[at] = sign * basis.inverse[at, customer]
        return
    keys = basis.key_is_x[(variable - links - 1) * n :]
    for at in range(n):
        entry = 0
        for j in range(n):
            entry += basis.inverse[at, j] * keys[j]
        alpha[at] = entry


@step
def at_key(basis: CompactBasis, first_entries: Integers, link: int) -> int:
    """(2.6) and (2.7): the entry of B⁻¹a at the key of `link`, from its first n, if a is zero in the link's row."""
    plant, nonkey = basis.plant_position[link // first_entries.size], basis.nonkey_position[link]
    of_plant = first_entries[plant] if plant != NOWHERE else 0
    return int64(of_plant - (first_entries[nonkey] if nonkey != NOWHERE else 0))


@step
def alpha_at_key(basis: CompactBasis, variable: int, alpha: Integers, link: int) -> int:
    """The entry of α at the key of `link`: `at_key` plus the variable's own coefficient in the link's row."""
    own_plant = variable - basis.nonkey_position.size - 1 == link // alpha.size
    return at_key(basis, alpha, link) + (abs(variable) - 1 == link) - own_plant


@step
def exchange(basis: CompactBasis, column: Column, variable: int, position: int, reduced_cost: float) -> int:
    """Pivot `variable` in at `position`, where the pivot element is 1, and return the step length."""
    n, alpha, pivot_row = basis.values.size, column.alpha, column.pivot_row
    link = position - n
    if link < 0:
        step_length = basis.values[position]
        for j in range(n):
            pivot_row[j] = basis.inverse[position, j]
    else:
        step_length = at_key(basis, basis.values, link)
        _key_row(basis, link, pivot_row)
    for at in range(n):  # (2.8), and (2.11) with its sign corrected
        if alpha[at] != 0:
            basis.values[at] -= step_length * alpha[at]
            for j in range(n):
                basis.inverse[at, j] -= alpha[at] * pivot_row[j]
    for j in range(n):
        basis.duals[j] += reduced_cost * pivot_row[j]

    if link < 0:  # case 1: a non-key variable leaves
        _replace_nonkey(basis, position, variable, step_length, pivot_row)
    else:
        # A key leaves, and its complement becomes the key. In case 2 that is the entering variable.
        # In case 3 it was basic already, and the entering variable takes its old position.
        basis.key_is_x[link] = not basis.key_is_x[link]
        if abs(variable) - 1 != link:
            _replace_nonkey(basis, basis.nonkey_position[link], variable, step_length, pivot_row)
    return step_length


@step
def _key_row(basis: CompactBasis, link: int, pivot_row: Integers) -> None:
    """(2.9) and (2.10): the first n entries of a key's row of B⁻¹, which are the paper's −t."""
    for j in range(pivot_row.size):
        pivot_row[j] = 0
    for at, sign in ((basis.plant_position[link // pivot_row.size], 1), (basis.nonkey_position[link], -1)):
        if at != NOWHERE:
            for j in range(pivot_row.size):
                pivot_row[j] += sign * basis.inverse[at, j]


@step
def _replace_nonkey(
    basis: CompactBasis, position: int, variable: int, value: int, pivot_row: Integers
) -> None:
    _record_position(basis, basis.nonkey_variables[position], NOWHERE)
    _record_position(basis, variable, position)
    basis.nonkey_variables[position], basis.values[position] = variable, value
    for j in range(pivot_row.size):
        basis.inverse[position, j] = pivot_row[j]


@step
def _record_position(basis: CompactBasis, variable: int, position: int) -> None:
    if variable > basis.nonkey_position.size:
        basis.plant_position[variable - basis.nonkey_position.size - 1] = position
    else:
        basis.nonkey_position[abs(variable) - 1] = position
