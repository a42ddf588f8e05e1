"""The basis of Yanev (1979), of whose inverse only an n × n block is kept. Numbers in brackets are its equations.

The rows are Σᵢ xᵢⱼ = 1 for each customer, then xᵢⱼ + sᵢⱼ − xᵢ = 0 for each link. Each link's row has a key
variable, xᵢⱼ or sᵢⱼ, at position n + in + j. The other n basic variables hold the first n positions.
Variables have the paper's numbers: in + j + 1 for xᵢⱼ, its negative for sᵢⱼ, and mn + i + 1 for xᵢ.
"""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Flags, Floats, Integers
from ..runtime.compiled import int64, step

NOWHERE = -1


class CompactBasis(NamedTuple):
    members: Integers
    """The variables at the first n positions."""
    values: Integers
    inverse: Integers
    """(C − DE)⁻¹ of (2.1)."""
    key_is_link: Flags
    """By link: whether its key is xᵢⱼ."""
    twin_at: Integers
    """By link: the position of its other variable, if that is basic too."""
    plant_at: Integers
    prices: Floats
    """The customers' duals; the links' follow from them (2.2)."""


class Column(NamedTuple):
    """An entering column in terms of the basis."""

    rates: Integers
    """At the first n positions."""
    row: Integers
    """Room for the first n entries of a row of the whole inverse."""


def first_basis(fixed: Floats, cost: Floats) -> CompactBasis:
    """The paper's start: the first plant serves everyone."""
    m, n = cost.shape
    customers = np.arange(n - 2, -1, -1)
    members, inverse = np.append(-(customers + 1), m * n + 1), np.zeros((n, n), np.int64)
    inverse[np.arange(n - 1), customers], inverse[:, -1] = -1, 1
    twin_at, plant_at = np.full(m * n, NOWHERE), np.full(m, NOWHERE)
    twin_at[customers], plant_at[0] = np.arange(n - 1), n - 1
    prices = cost[0].copy()
    prices[-1] += fixed[0]
    return CompactBasis(
        members, inverse.sum(axis=1), inverse, np.arange(m * n) < n, twin_at, plant_at, prices
    )


@step
def express(basis: CompactBasis, variable: int, rates: Integers) -> None:
    """(2.3) to (2.5): the first n entries of the variable's column."""
    n, links = rates.size, basis.twin_at.size
    if variable <= links:
        sign, customer = 1 if variable > 0 else -1, (abs(variable) - 1) % n
        for at in range(n):
            rates[at] = sign * basis.inverse[at, customer]
        return
    keys = basis.key_is_link[(variable - links - 1) * n :]
    for at in range(n):
        rate = 0
        for j in range(n):
            rate += basis.inverse[at, j] * keys[j]
        rates[at] = rate


@step
def at_key(basis: CompactBasis, first_entries: Integers, link: int) -> int:
    """(2.6) and (2.7): what the first n positions' entries of a vector imply at a key."""
    plant, twin = basis.plant_at[link // first_entries.size], basis.twin_at[link]
    of_plant = first_entries[plant] if plant != NOWHERE else 0
    return int64(of_plant - (first_entries[twin] if twin != NOWHERE else 0))


@step
def key_rate(basis: CompactBasis, variable: int, rates: Integers, link: int) -> int:
    """The entry of the variable's column at the key of `link`."""
    own_plant = variable - basis.twin_at.size - 1 == link // rates.size
    return at_key(basis, rates, link) + (abs(variable) - 1 == link) - own_plant


@step
def exchange(basis: CompactBasis, column: Column, variable: int, position: int, reduced_cost: float) -> int:
    """Bring `variable` in at `position`, whose pivot is 1, and return the step."""
    n, rates, row = basis.values.size, column.rates, column.row
    link = position - n
    if link < 0:
        amount = basis.values[position]
        for j in range(n):
            row[j] = basis.inverse[position, j]
    else:
        amount = at_key(basis, basis.values, link)
        _key_row(basis, link, row)
    for at in range(n):  # (2.8), and (2.11) with its sign mended
        if rates[at] != 0:
            basis.values[at] -= amount * rates[at]
            for j in range(n):
                basis.inverse[at, j] -= rates[at] * row[j]
    for j in range(n):
        basis.prices[j] += reduced_cost * row[j]

    if link < 0:  # case 1: one of the first n leaves
        _seat(basis, position, variable, amount, row)
    else:
        # Case 2: a key gives way to its complement. Case 3: to its basic twin, whose place is then free.
        basis.key_is_link[link] = not basis.key_is_link[link]
        if abs(variable) - 1 != link:
            _seat(basis, basis.twin_at[link], variable, amount, row)
    return amount


@step
def _key_row(basis: CompactBasis, link: int, row: Integers) -> None:
    """(2.9) and (2.10): the negative of the paper's t."""
    for j in range(row.size):
        row[j] = 0
    for at, sign in ((basis.plant_at[link // row.size], 1), (basis.twin_at[link], -1)):
        if at != NOWHERE:
            for j in range(row.size):
                row[j] += sign * basis.inverse[at, j]


@step
def _seat(basis: CompactBasis, position: int, variable: int, value: int, row: Integers) -> None:
    _note_position(basis, basis.members[position], NOWHERE)
    _note_position(basis, variable, position)
    basis.members[position], basis.values[position] = variable, value
    for j in range(row.size):
        basis.inverse[position, j] = row[j]


@step
def _note_position(basis: CompactBasis, variable: int, position: int) -> None:
    if variable > basis.twin_at.size:
        basis.plant_at[variable - basis.twin_at.size - 1] = position
    else:
        basis.twin_at[abs(variable) - 1] = position
