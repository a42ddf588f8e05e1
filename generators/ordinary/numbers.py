"""Shapes and numbers as they come out of people's scripts and spreadsheets."""

from math import sqrt
from typing import Any, get_args

import numpy as np
from numpy.random import RandomState

from ...problems.arrays import Floats

Shape = int | tuple[int, ...]


def kind_of(random: RandomState, kind: str, kinds: Any) -> str:
    """`kind` itself, or for "mixed" one of the others in the Literal `kinds`."""
    drawn = str(random.choice([it for it in get_args(kinds) if it != "mixed"]))
    return drawn if kind == "mixed" else kind


def about(random: RandomState, count: float, least: int = 2) -> int:
    return max(least, round(count * random.uniform(0.5, 1.5)))


def flat_or_square(random: RandomState, cells: float) -> tuple[int, int]:
    """Rows and columns with about so many cells: nearly square, or with only a few rows."""
    rows = about(random, sqrt(cells)) if random.randint(2) else random.randint(2, 13)
    return rows, about(random, cells / rows)


def no_limit(random: RandomState) -> float:
    return float(random.choice([np.inf, 1e9]))


def money(random: RandomState, shape: Shape, typical: float = 20.0) -> Floats:
    return np.round(typical * random.lognormal(0, 0.7, shape) + 0.01, 2)


def percentages(random: RandomState, shape: Shape, least: int = 1, most: int = 100) -> Floats:
    return random.randint(least, most + 1, shape) / 100


def amounts(random: RandomState, shape: Shape) -> Floats:
    """Positive quantities in one unit: counts, money or measurements."""
    values = random.lognormal(0, random.choice([0.3, 1.0]), shape) * 10.0 ** random.randint(0, 5)
    return [np.ceil(values), np.round(values + 0.01, 2), values][random.randint(3)]


def weights(random: RandomState, count: int) -> Floats:
    """Shares of 1, but for rounding: all 1/n, or normalised amounts of which some may be zero."""
    if random.rand() < 0.4:
        return np.full(count, 1 / count)
    values = amounts(random, count)
    values[1:] *= random.rand(count - 1) >= random.choice([0, 0, 0.2])
    return values / values.sum()


def tariff(random: RandomState, distances: Floats) -> Floats:
    """Costs made from distances: as they are, squared, normalised, in whole units or in money."""
    return [
        distances,
        distances**2,
        distances / (distances.max() or 1.0),
        np.round(1000 * distances),
        np.round(distances * money(random, distances.shape, 100), 2),
    ][random.randint(5)]


def distance_table(random: RandomState, rows: int, columns: int) -> Floats:
    return np.linalg.norm(random.rand(rows, 1, 2) - random.rand(1, columns, 2), axis=2)
