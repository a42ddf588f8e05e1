"""Supplies and demands that should balance, and the words for when they do not."""

from math import fsum

import numpy as np

from .arrays import Floats
from .decimals import decimal_sum, is_computed, is_whole

# Totals this close, relatively, may differ only by the rounding of their terms to single precision.
ROUNDED_TOTALS = 1e-6
# Totals of computed terms that are this close differ only by the rounding of double precision.
EQUAL_TOTALS = 1e-14
# Any term may be off by this share, from being stored and from a few additions.
ROUNDED_TERMS = 1e-15
# A fraction with no more decimal places than this, such as a price in cents, is meant as written.
MEANT_PLACES = 4


def imbalance(net_supplies: Floats) -> float:
    """Total supply less total demand, from supplies and negated demands. Only computed terms are given any slack."""
    computed = np.abs(net_supplies[is_computed(net_supplies)])
    if computed.size == 0:
        return decimal_sum(net_supplies)
    difference = fsum(net_supplies.tolist())
    slack = EQUAL_TOTALS * computed.sum() + np.finfo(np.float64).eps * _fractional(net_supplies).sum()
    return 0.0 if abs(difference) <= slack else difference


def rounding_error(terms: Floats) -> float:
    """How far any sum of these may be from what was meant. It covers every difference that `imbalance` calls zero."""
    sizes = np.abs(terms)
    return float(ROUNDED_TERMS * sizes.sum() + EQUAL_TOTALS * sizes[is_computed(sizes)].sum())


def is_rounding(net_supplies: Floats, difference: float) -> bool:
    """Whether the totals differ only because their terms were cut to single precision, or to as few digits."""
    totals = np.array(_totals(net_supplies))
    if (is_whole(totals) and totals[0] != totals[1]) or abs(difference) > ROUNDED_TOTALS * np.abs(
        totals
    ).max():
        return False
    sizes = _fractional(net_supplies)
    if (sizes == sizes.astype(np.float32)).all() and abs(difference) <= np.finfo(
        np.float32
    ).eps * sizes.sum():
        return True
    return abs(difference) <= 2 * ROUNDED_TOTALS * sizes[sizes != sizes.round(MEANT_PLACES)].sum()


def rescaled(net_supplies: Floats) -> tuple[Floats, str]:
    """With equal totals, and the note that says so. The supplies move, unless their total is a whole number."""
    is_supply = net_supplies > 0
    supply, demand = _totals(net_supplies)
    moves, factor, name = (
        (~is_supply, supply / demand, "demands")
        if supply.is_integer()
        else (is_supply, demand / supply, "supplies")
    )
    note = totals_note(net_supplies, f"they differ only by rounding, so the {name} were rescaled")
    scaled = np.where(moves, factor * net_supplies, net_supplies)
    # A product can round to a whole number, which then counts as exact. A computed entry takes what that leaves over.
    # So does one that only looks typed, as 1/n does for one n in ten.
    takers = is_computed(scaled) & moves
    if (sizes := np.abs(scaled) * (takers if takers.any() else scaled != scaled.round(MEANT_PLACES))).any():
        scaled[sizes.argmax()] -= decimal_sum(scaled)
    return scaled, note


def _totals(net_supplies: Floats) -> tuple[float, float]:
    return decimal_sum(net_supplies[net_supplies > 0]), abs(decimal_sum(net_supplies[net_supplies < 0]))


def totals_note(net_supplies: Floats, consequence: str) -> str:
    supply, demand = _totals(net_supplies)
    return f"total supply is {supply:.16g} and total demand {demand:.16g}: {consequence}"


def _fractional(values: Floats) -> Floats:
    return np.abs(values[values != np.rint(values)])
