"""Vertex separators in the bipartite graph of a matrix, whose vertices are its rows and then its columns."""

from typing import NamedTuple

import numpy as np

from ...problems.arrays import Indices, Integers
from ..runtime.compiled import kernel, step, uint64

ABSENT = -1
# In place of a component number: a vertex of the separator, and one with no neighbour outside the separator.
LINKING, ISOLATED = -1, -2


class Graph(NamedTuple):
    """Adjacency lists in compressed form, and workspace for union-find."""

    starts: Integers
    neighbours: Indices
    parent: Integers
    """Union-find parents of the vertices in the current subgraph. All are ABSENT between calls."""
    size: Integers
    """At a union-find root: the number of vertices in its component."""


@kernel
def induced_degrees(graph: Graph, vertices: Integers) -> Integers:
    """The degrees in the subgraph induced by `vertices`."""
    degrees = np.zeros(vertices.size, np.int64)
    _set_all(graph, vertices, 0)
    for at in range(vertices.size):
        for other in graph.neighbours[graph.starts[vertices[at]] : graph.starts[vertices[at] + 1]]:
            degrees[at] += graph.parent[other] + 1
    _set_all(graph, vertices, ABSENT)
    return degrees


@kernel
def best_prefix(graph: Graph, fixed: Integers, candidates: Integers) -> int:
    """The k for which removing candidates[:k] cuts the most vertices off the largest component, per vertex removed.

    The candidates are inserted from last to first, so one pass tries every k. No two `fixed` vertices are adjacent.
    """
    for vertex in fixed:
        graph.parent[vertex], graph.size[vertex] = vertex, 1
    best, best_score, connected, largest = 0, 0.0, 0, 0
    for count in range(candidates.size - 1, 0, -1):
        connected += _insert(graph, candidates[count])
        largest = max(largest, graph.size[_find(graph, candidates[count])])
        if (connected - largest) / count >= best_score:
            best, best_score = count, (connected - largest) / count
    _set_all(graph, fixed, ABSENT)
    _set_all(graph, candidates, ABSENT)
    return best


@kernel
def components_without(
    graph: Graph, vertices: Integers, separator: Integers, rows: int
) -> tuple[Integers, int, int, int]:
    """The connected components left when `separator` is removed. A vertex of it that separates nothing is put back.

    Returns each vertex's component number (or LINKING or ISOLATED), and the numbers of linking vertices,
    of vertices in components, and of vertices in the largest component.
    """
    _unite_all_but(graph, vertices, separator, rows)
    components = np.empty(vertices.size, np.int64)
    linking = connected = largest = count = 0
    for at in range(vertices.size):
        is_linking = graph.parent[vertices[at]] == ABSENT
        components[at] = LINKING if is_linking else _find(graph, vertices[at])
        linking += is_linking
    for at in range(vertices.size):
        if components[at] != LINKING:
            # Once a component is numbered, its root's `size` holds minus that number.
            root, size = components[at], graph.size[components[at]]
            if size > 1:
                graph.size[root] = -count
                count, connected, largest = count + 1, connected + size, max(largest, size)
            components[at] = ISOLATED if size == 1 else -graph.size[root]
    _set_all(graph, vertices, ABSENT)
    return components, linking, int(connected), int(largest)


@step
def _unite_all_but(graph: Graph, vertices: Integers, separator: Integers, rows: int) -> None:
    """Union-find without the separator. No two columns are adjacent, so only the rows need unions."""
    for vertex in vertices:
        graph.parent[vertex], graph.size[vertex] = vertex if vertex >= rows else ABSENT, 1
    for vertex in separator:
        graph.parent[vertex], graph.size[vertex] = ABSENT, 0
    for vertex in vertices:
        if vertex < rows and graph.size[vertex]:
            _insert(graph, vertex)
    for at in range(separator.size - 1, -1, -1):
        if not _separates(graph, separator[at]):
            _insert(graph, separator[at])


@kernel
def bfs_levels(graph: Graph, vertices: Integers, source: int) -> Integers:
    """Breadth-first levels in the subgraph induced by `vertices`: 1 at the source, and 0 where unreached."""
    _set_all(graph, vertices, 0)
    queue, front, back = np.empty(vertices.size, np.int64), 0, 1
    queue[0], graph.parent[source] = source, 1
    while front < back:
        for other in graph.neighbours[graph.starts[queue[front]] : graph.starts[queue[front] + 1]]:
            if graph.parent[other] == 0:
                queue[back], graph.parent[other] = other, graph.parent[queue[front]] + 1
                back += 1
        front += 1
    for at in range(vertices.size):
        queue[at], graph.parent[vertices[at]] = graph.parent[vertices[at]], ABSENT
    return queue


@step
def _set_all(graph: Graph, vertices: Integers, parent: int) -> None:
    for vertex in vertices:
        graph.parent[vertex] = parent


@step
def _find(graph: Graph, vertex: int) -> int:
    """The union-find root of `vertex`, with path halving."""
    parent, at = graph.parent, uint64(vertex)
    while uint64(parent[at]) != at:
        parent[at] = parent[uint64(parent[at])]
        at = uint64(parent[at])
    return int(parent[at])


@step
def _insert(graph: Graph, vertex: int) -> int:
    """Add `vertex` and unite it with its neighbours, by size. Returns how many vertices cease to be isolated."""
    graph.parent[vertex], graph.size[vertex] = vertex, 1
    root, connected = vertex, 0
    for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
        if graph.parent[other] != ABSENT and graph.parent[other] != root:
            other_root = _find(graph, other)
            if other_root != root:
                connected += int(graph.size[root] == 1) + int(graph.size[other_root] == 1)
                root, other_root = (
                    (root, other_root) if graph.size[root] >= graph.size[other_root] else (other_root, root)
                )
                graph.parent[other_root] = root
                graph.size[root] += graph.size[other_root]
    return connected


@step
def _separates(graph: Graph, vertex: int) -> bool:
    """Whether `vertex` is adjacent to two components, not counting isolated vertices."""
    first = ABSENT
    for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
        component = ABSENT if graph.parent[other] == ABSENT else _find(graph, other)
        if component != ABSENT and component != first and graph.size[component] > 1:
            if first != ABSENT:
                return True
            first = component
    return False
