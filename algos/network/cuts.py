"""A cut that proves infeasibility: a set of nodes whose net supply the arcs across its boundary cannot carry.

Phase 1 ends with potentials of +1, 0 and −1. They are a Farkas certificate, but one that adds up nearly every row,
so a small shortfall is lost beside huge supplies that play no part in it.
"""

from dataclasses import replace

import numpy as np

from ...problems import NetworkProblem, Status
from ...problems.arrays import Floats, Integers
from ..interface import Answer
from .forest import NONE, breadth_first_forest


def lighter_side(potentials: Floats, masses: Floats) -> Floats:
    """Where the supplies add up to zero, both sides of the cut prove the same. This keeps the one of less mass."""
    sides = np.maximum(potentials, 0.0), np.minimum(potentials, 0.0)
    return min(sides, key=lambda side: np.abs(side) @ masses or np.inf)


def with_tightest_cut(problem: NetworkProblem, answer: Answer) -> Answer:
    """Keep the connected set of equal potentials whose shortfall is the largest share of its terms."""
    root = problem.supply.size
    if answer.status != Status.INFEASIBLE or answer.ray is None or answer.ray[root:].any():
        return answer
    signs, nodes = np.append(np.sign(answer.ray[:root]), 0.0), problem.variable_nodes
    tail = np.append(problem.tail, np.where(problem.sign > 0, root, nodes))
    head = np.append(problem.head, np.where(problem.sign > 0, nodes, root))
    lower = np.append(problem.lower, problem.node_lower)
    upper = np.append(problem.capacity, problem.node_upper)
    part = _components(tail, head, (signs[tail] == signs[head]) & (lower < upper), root + 1)
    crosses = part[tail] != part[head]
    # A set's shortfall is the sum of its signed supplies, less the most that each arc across can take of them.
    owners, terms = [part[:root]], [signs[:root] * problem.supply]
    for ends, outwards in ((tail, 1.0), (head, -1.0)):
        arcs = np.flatnonzero(crosses & (signs[ends] != 0))
        owners.append(part[ends[arcs]])
        terms.append(np.where(outwards * signs[ends[arcs]] > 0, -upper[arcs], lower[arcs]))
    owner, term = np.concatenate(owners), np.concatenate(terms)
    shortfalls, sizes = np.bincount(owner, term), np.bincount(owner, np.abs(term))
    if not (proving := np.flatnonzero(shortfalls > 0)).size:
        return answer
    tightest = proving[np.argmax(shortfalls[proving] / sizes[proving])]
    return replace(answer, ray=np.append(np.where(part == tightest, signs, 0.0)[:root], answer.ray[root:]))


def _components(tail: Integers, head: Integers, is_usable: np.ndarray, count: int) -> Integers:
    order, reached_by = breadth_first_forest(tail, head, is_usable, count)
    labels = np.empty(count, np.int64)
    labels[order] = np.cumsum(reached_by[order] == NONE) - 1
    return labels
