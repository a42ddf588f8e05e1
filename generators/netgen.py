"""Our version of NETGEN (Klingman, Napier and Stutz, 1974), with the settings of Kovács (2015)."""

from typing import Annotated

import numpy as np
from numpy.random import RandomState

from ..problems import InputError, NetworkProblem
from ..problems.arrays import Integers
from ..problems.options import Count, Range
from .degree import arc_count
from .whole_numbers import Largest, from_one_to

# The share of the transshipment nodes that is dealt evenly to the sources' chains. The rest go at random.
DEALT_EVENLY = 0.6

Nodes = Annotated[int, Range(lambda value: value >= 16, "at least 16")]


def netgen(
    random: RandomState,
    *,
    nodes: Nodes = 256,
    degree: Count | None = None,
    dense: bool = False,
    supply: Largest = 1000,
    largest_cost: Largest = 10_000,
    largest_capacity: Largest = 1000,
) -> NetworkProblem:
    """Our version of NETGEN-8. dense=true gives NETGEN-SR, and supply=10 (a source's mean) NETGEN-LO."""
    arcs, sources = arc_count(nodes, degree, dense), round(nodes**0.5)
    first_sink = nodes - sources
    offered = _shares(random, np.full(sources, supply))

    # The skeleton makes the instance feasible: a chain from each source, which feeds two sinks.
    chained, lengths = _chains(random, sources, first_sink - sources)
    last = np.cumsum(lengths) - 1
    inner = np.setdiff1d(np.arange(first_sink), last)
    feeding = np.concatenate([last, last - random.randint(0, lengths, dtype=np.int64)])
    main_sink = random.permutation(sources)
    other_sink = (main_sink + from_one_to(random, sources - 1, sources)) % sources
    fed = first_sink + np.concatenate([main_sink, other_sink])
    to_main = from_one_to(random, offered, sources)
    balance = np.zeros(nodes)
    balance[:sources] = offered
    np.subtract.at(balance, fed, np.concatenate([to_main, offered - to_main]))
    skeleton = np.concatenate([inner, feeding])

    # Random arcs leave all but the sinks and enter all but the sources.
    targets = np.concatenate([chained[chained >= sources], np.arange(first_sink, nodes)])
    extra, room = arcs - skeleton.size, targets.size - 2
    if not 0 <= extra <= room * first_sink:
        most = (skeleton.size + room * first_sink) // nodes
        raise InputError(f"with {nodes} nodes, degree must be from 1 to {most}")
    degrees = _degrees(random, first_sink, extra, room)
    leaving = np.repeat(np.arange(first_sink), degrees)
    # Steps of 2 or more along `targets` give neither a loop nor a second arc to the chain's next node.
    place = np.cumsum(chained >= sources) - 1
    entering = targets[(place[leaving] + 2 + _distinct(random, degrees, room)) % targets.size]

    position = np.concatenate([skeleton, leaving])
    head = np.concatenate([chained[inner + 1], fed, entering])
    cost = np.concatenate([np.full(skeleton.size, largest_cost), from_one_to(random, largest_cost, extra)])
    capacity = np.concatenate(
        [offered.repeat(lengths)[skeleton], from_one_to(random, largest_capacity, extra)]
    )
    order = np.lexsort((random.permutation(arcs), position))
    return NetworkProblem(chained[position[order]], head[order], cost[order], capacity[order], balance)


def _shares(random: RandomState, equal: Integers) -> Integers:
    """Each source keeps a random part of an equal share, and passes the rest to a random source."""
    kept = from_one_to(random, equal, equal.size)
    np.add.at(kept, random.randint(0, equal.size, equal.size, dtype=np.int64), equal - kept)
    return kept


def _chains(random: RandomState, sources: int, transshipment: int) -> tuple[Integers, Integers]:
    """The nodes, chain after chain with each source first, and the chains' lengths."""
    dealt = int(DEALT_EVENLY * transshipment)
    at_random = random.randint(0, sources, transshipment - dealt, dtype=np.int64)
    chain = np.concatenate([np.arange(sources + dealt) % sources, at_random])
    node = np.concatenate([np.arange(sources), sources + random.permutation(transshipment)])
    return node[np.argsort(chain, kind="stable")], np.bincount(chain)


def _degrees(random: RandomState, nodes: int, total: int, most: int) -> Integers:
    """Degrees up to `most` with the given total, about uniform from 1 to twice their mean."""
    degrees = from_one_to(random, min(max(round(2 * total / nodes) - 1, 1), most), nodes)
    while missing := total - int(degrees.sum()):
        able = np.flatnonzero(degrees < most if missing > 0 else degrees > min(total // nodes, 1))
        degrees[random.permutation(able)[: abs(missing)]] += np.sign(missing)
    return degrees


def _distinct(random: RandomState, counts: Integers, below: int) -> Integers:
    """For each count in turn, that many different numbers under `below`."""
    group = np.repeat(np.arange(counts.size), counts)
    draws = random.randint(0, below - counts[group] + 1, dtype=np.int64)
    # Sorted draws differ once each is raised by its rank.
    rank = np.arange(group.size) - (np.cumsum(counts) - counts)[group]
    return np.sort(group * below + draws) % below + rank
