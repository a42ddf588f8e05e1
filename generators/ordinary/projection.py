"""Everyday projections. Each is feasible."""

from typing import Literal

import numpy as np
from numpy.random import RandomState
from scipy.sparse import coo_array

from ...problems import ProjectionProblem
from ...problems.options import Count
from ..parameters import within_limit
from .numbers import about, amounts, flat_or_square, kind_of, no_limit, percentages, weights

Kind = Literal["mixed", "box", "calibration", "table", "reconciliation", "limits"]


def projection(random: RandomState, *, size: Count = 20_000, kind: Kind = "mixed") -> ProjectionProblem:
    """An everyday projection: a dense matrix of about `size` entries, or a sparse one that takes as long."""
    within_limit(size)
    return _MODELS[kind_of(random, kind, Kind)](random, size)


def _wide(random: RandomState, cells: int) -> tuple[int, int]:
    rows, columns = sorted(flat_or_square(random, cells))
    return rows, max(columns, rows + rows // 4)


def _box(random: RandomState, size: int) -> ProjectionProblem:
    """A normal point, onto dense equations in the unit box."""
    m, n = _wide(random, size)
    matrix = random.rand(m, n) if random.randint(2) else random.randn(m, n) / np.sqrt(n)
    return ProjectionProblem(matrix, matrix @ random.rand(n), random.randn(n), 1.0, 0.0, 1.0)


def _calibration(random: RandomState, size: int) -> ProjectionProblem:
    """Survey weights that meet known totals of groups and of incomes (Deville and Särndal, 1992)."""
    m, n = _wide(random, size)
    matrix = (random.rand(m, n) < percentages(random, (m, 1), 5, 60)) * 1.0
    matrix[0], matrix[-1] = 1.0, amounts(random, n)
    design = np.full(n, 1 / n) if random.randint(2) else amounts(random, n)
    totals = matrix @ (design * random.uniform(0.7, 1.5, n))
    lower, upper = (0.5 * design, 2 * design) if random.randint(2) else (0.0, no_limit(random))
    return ProjectionProblem(matrix, totals, design, 1 / design, lower, upper)


def _table(random: RandomState, size: int) -> ProjectionProblem:
    """A table balanced to new margins, by least squares or by entropy."""
    m, n = flat_or_square(random, size / 4)
    table = amounts(random, m * n)
    table /= table.sum() if random.randint(2) else 1.0
    margins = np.append(weights(random, m), weights(random, n)) * table.sum()
    if random.randint(2) and margins.all():
        return ProjectionProblem(rhs=margins, point=table, margins=(m, n), objective="entropy")
    emphasis = 1 / table if random.randint(2) else 1.0
    return ProjectionProblem(None, margins, table, emphasis, 0.0, no_limit(random), margins=(m, n))


def _reconciliation(random: RandomState, size: int) -> ProjectionProblem:
    """Measured flows, moved until each node of a plant balances. Every side is zero."""
    nodes = about(random, size / 80)
    streams = nodes * random.randint(2, 6)
    tail = np.arange(streams) % nodes
    head = (tail + np.where(np.arange(streams) < nodes, 1, random.randint(1, nodes, streams))) % nodes
    entries = np.repeat([1.0, -1.0], streams), (np.append(tail, head), np.tile(np.arange(streams), 2))
    measured = amounts(random, streams)
    precision = 1 / (percentages(random, streams, 1, 10) * measured) ** 2
    return ProjectionProblem(coo_array(entries), np.zeros(nodes), measured, precision, 0.0, no_limit(random))


def _limits(random: RandomState, size: int) -> ProjectionProblem:
    """The nearest portfolio that is fully invested and keeps each group of assets within limits."""
    m, n = _wide(random, size)
    is_member = random.rand(m, n) < max(0.05, 2 / m)
    is_member[0] = True
    exposure = is_member.mean(axis=1)
    lower = np.where(random.rand(m) < 0.5, np.floor(90 * exposure) / 100, 0.0)
    upper = np.where(random.rand(m) < 0.8, np.ceil(110 * exposure) / 100, no_limit(random))
    lower[0] = upper[0] = 1.0
    matrix = coo_array(is_member * 1.0) if random.randint(2) else is_member * 1.0
    wanted = weights(random, n) + random.randn(n) / n
    return ProjectionProblem(matrix, lower, wanted, 1.0, 0.0, random.choice([5 / n, 1.0]), rhs_upper=upper)


_MODELS = {
    "box": _box,
    "calibration": _calibration,
    "table": _table,
    "reconciliation": _reconciliation,
    "limits": _limits,
}
