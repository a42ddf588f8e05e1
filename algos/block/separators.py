"""Small sets of rows and columns without which a matrix falls apart. Rows and columns are the vertices of a graph."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Indices, Integers
from ..runtime.compiled import kernel, step, uint64

ABSENT = -1
# What stands for the piece of a vertex that is in none.
LINK, ALONE = -1, -2


class Graph(NamedTuple):
    starts: Integers
    neighbours: Indices
    leader: Integers
    """A union-find forest over the vertices that are present, and all ABSENT between calls."""
    size: Integers
    """By leader: its piece's number of vertices."""


@kernel
def inner_degrees(graph: Graph, members: Integers) -> Integers:
    degrees = np.zeros(members.size, np.int64)
    _set_all(graph, members, 0)
    for at in range(members.size):
        for other in graph.neighbours[graph.starts[members[at]] : graph.starts[members[at] + 1]]:
            degrees[at] += graph.leader[other] + 1
    _set_all(graph, members, ABSENT)
    return degrees


@kernel
def best_prefix(graph: Graph, fixed: Integers, suspects: Integers) -> int:
    """How many of the first suspects to take out, for the most vertices cut off by each. No two `fixed` ones meet."""
    for vertex in fixed:
        graph.leader[vertex], graph.size[vertex] = vertex, 1
    best, best_yield, joined, largest = 0, 0.0, 0, 0
    for count in range(suspects.size - 1, 0, -1):
        joined += _insert(graph, suspects[count])
        largest = max(largest, graph.size[_find(graph, suspects[count])])
        if (joined - largest) / count >= best_yield:
            best, best_yield = count, (joined - largest) / count
    _set_all(graph, fixed, ABSENT)
    _set_all(graph, suspects, ABSENT)
    return best


@kernel
def pieces_without(
    graph: Graph, members: Integers, separator: Integers, rows: int
) -> tuple[Integers, int, int, int]:
    """For each member its piece's number, or LINK or ALONE. A vertex that separates nothing is put back.

    Also returns the numbers of links, of vertices in pieces, and of those in the largest piece.
    """
    _join_all_but(graph, members, separator, rows)
    pieces = np.empty(members.size, np.int64)
    links = joined = largest = count = 0
    for at in range(members.size):
        is_link = graph.leader[members[at]] == ABSENT
        pieces[at] = LINK if is_link else _find(graph, members[at])
        links += is_link
    for at in range(members.size):
        if pieces[at] != LINK:
            # Once a piece has been counted, its leader's size gives way to its number, negated.
            leader, size = pieces[at], graph.size[pieces[at]]
            if size > 1:
                graph.size[leader] = -count
                count, joined, largest = count + 1, joined + size, max(largest, size)
            pieces[at] = ALONE if size == 1 else -graph.size[leader]
    _set_all(graph, members, ABSENT)
    return pieces, links, int(joined), int(largest)


@step
def _join_all_but(graph: Graph, members: Integers, separator: Integers, rows: int) -> None:
    """No two columns meet, so they are simply put in; then the rows are, one by one."""
    for vertex in members:
        graph.leader[vertex], graph.size[vertex] = vertex if vertex >= rows else ABSENT, 1
    for vertex in separator:
        graph.leader[vertex], graph.size[vertex] = ABSENT, 0
    for vertex in members:
        if vertex < rows and graph.size[vertex]:
            _insert(graph, vertex)
    for at in range(separator.size - 1, -1, -1):
        if not _separates(graph, separator[at]):
            _insert(graph, separator[at])


@kernel
def distances(graph: Graph, members: Integers, source: int) -> Integers:
    """By breadth-first search among the members; 0 for those that it does not reach, and 1 at the source."""
    _set_all(graph, members, 0)
    queue, taken, added = np.empty(members.size, np.int64), 0, 1
    queue[0], graph.leader[source] = source, 1
    while taken < added:
        for other in graph.neighbours[graph.starts[queue[taken]] : graph.starts[queue[taken] + 1]]:
            if graph.leader[other] == 0:
                queue[added], graph.leader[other] = other, graph.leader[queue[taken]] + 1
                added += 1
        taken += 1
    for at in range(members.size):
        queue[at], graph.leader[members[at]] = graph.leader[members[at]], ABSENT
    return queue


@step
def _set_all(graph: Graph, vertices: Integers, leader: int) -> None:
    for vertex in vertices:
        graph.leader[vertex] = leader


@step
def _find(graph: Graph, vertex: int) -> int:
    leader, at = graph.leader, uint64(vertex)
    while uint64(leader[at]) != at:
        leader[at] = leader[uint64(leader[at])]
        at = uint64(leader[at])
    return int(leader[at])


@step
def _insert(graph: Graph, vertex: int) -> int:
    """Returns how many vertices were alone before, and no longer are."""
    graph.leader[vertex], graph.size[vertex] = vertex, 1
    own, joined = vertex, 0
    for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
        if graph.leader[other] != ABSENT and graph.leader[other] != own:
            theirs = _find(graph, other)
            if theirs != own:
                joined += int(graph.size[own] == 1) + int(graph.size[theirs] == 1)
                own, theirs = (own, theirs) if graph.size[own] >= graph.size[theirs] else (theirs, own)
                graph.leader[theirs] = own
                graph.size[own] += graph.size[theirs]
    return joined


@step
def _separates(graph: Graph, vertex: int) -> bool:
    first = ABSENT
    for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
        piece = ABSENT if graph.leader[other] == ABSENT else _find(graph, other)
        if piece != ABSENT and piece != first and graph.size[piece] > 1:
            if first != ABSENT:
                return True
            first = piece
    return False
