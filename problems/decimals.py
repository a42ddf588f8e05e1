"""Floats as the decimals that they stand for: each is the shortest decimal that rounds to it."""

from decimal import Decimal, localcontext
from math import fsum

import numpy as np

from .arrays import Flags, Floats

# A float holds any decimal of so many digits. One that needs more came out of a computation.
TYPED_DIGITS = 15
# A computed number is trusted to this share of its size, which allows for a sum of many terms.
COMPUTED_ERROR = 1e-13
# Below this share of the median, a number may be a speck such as 3e-14, left by rounding where a zero was meant.
SPECK = 1e-12
# Powers of ten are exact floats up to this one.
_LARGEST_EXACT_POWER = 22
# Enough digits to add any floats without rounding.
_ALL_DIGITS = 800


def is_whole(values: Floats) -> bool:
    """Whether every finite value is a whole number."""
    return bool((values == np.rint(values)).all())


def is_computed(values: Floats) -> Flags:
    """Which values are neither whole nor decimals of at most 15 digits, and so carry a rounding error."""
    flat = np.ravel(values)
    computed, places = np.zeros(flat.size, np.bool_), np.flatnonzero(flat != np.rint(flat))
    sizes = np.abs(flat[places])
    powers = TYPED_DIGITS - 1 - np.floor(np.log10(sizes))
    scales = 10.0 ** np.clip(powers, 0, _LARGEST_EXACT_POWER)
    computed[places] = np.rint(sizes * scales) / scales != sizes
    for place in places[powers > _LARGEST_EXACT_POWER]:
        computed[place] = float(f"{flat[place]:.{TYPED_DIGITS}g}") != flat[place]
    return computed.reshape(np.shape(values))


def is_meant(sizes: Floats) -> Flags:
    """Which of these magnitudes are finite, and neither zero nor a speck.

    Beside a huge median an ordinary number is tiny too, so a speck must also be computed, or tiny in itself.
    """
    meant = (sizes > 0) & (sizes < np.inf)
    if (usual := sizes[meant]).size and usual.min() < SPECK * usual.max():
        tiny = np.flatnonzero(meant & (sizes < SPECK * np.median(usual)))
        meant[tiny] = ~is_computed(sizes[tiny]) & (sizes[tiny] >= SPECK)
    return meant


def decimal_sum(values: Floats) -> float:
    """The sum of the decimals, rounded once, so that 0.1 + 0.2 − 0.3 is zero."""
    if is_whole(values) and np.abs(values).max(initial=0.0) <= 2**53:
        return fsum(values.tolist())
    with localcontext(prec=_ALL_DIGITS):
        return float(sum(map(Decimal, map(repr, values.tolist()))))
