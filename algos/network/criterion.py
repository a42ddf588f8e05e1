"""The support criterion and the estimate β of Pilipchuk and Komandina (1989), as the paper states them.

A support is given by its arcs' indices and its variable nodes' numbers.
"""

import numpy as np
import scipy.sparse  # its submodules load on first use, which spares the solvers their import
from numpy.typing import ArrayLike

from ...problems import InputError, NetworkProblem
from ...problems.arrays import Integers, indices, numbers, require

# An estimate this small beside its terms is a rounded zero, and must not meet an infinite capacity.
ROUNDED_ESTIMATE = 1e-12


def is_support(problem: NetworkProblem, arcs: ArrayLike, nodes: ArrayLike) -> bool:
    """Whether the arcs form a forest, each of its trees has one of the nodes, and the matrix D is nonsingular."""
    arcs, places = _members(problem, arcs, nodes)
    count, sides = problem.supply.size, problem.side_rhs.size
    forest = scipy.sparse.coo_array(
        (np.ones(arcs.size), (problem.tail[arcs], problem.head[arcs])), shape=(count, count)
    )
    trees, tree_of = scipy.sparse.csgraph.connected_components(forest, directed=False)
    homes = tree_of[problem.variable_nodes[places]]
    reached, leaders = np.unique(homes, return_index=True)
    if arcs.size != count - trees or reached.size != trees or places.size != trees + sides:
        return False
    # D has a row for each tree. Eliminating those with one node apiece leaves only ℓ × ℓ to test.
    columns = problem.side_matrix[:, places] * problem.sign[places]
    rest = np.delete(columns - columns[:, leaders[homes]], leaders, axis=1)
    sizes = np.abs(columns).max(axis=1, keepdims=True)
    return sides == 0 or bool(sizes.all() and np.linalg.matrix_rank(rest / sizes, tol=1e-10) == sides)


def suboptimality(problem: NetworkProblem, point: ArrayLike, arcs: ArrayLike, nodes: ArrayLike) -> float:
    """β (10) for a feasible point and a support: its cost is at most this far above the optimum."""
    point = numbers("point", point, (problem.size,))
    if not is_support(problem, arcs, nodes):
        raise InputError("these arcs and nodes are not a support")
    arcs, places = _members(problem, arcs, nodes)
    program, members = problem.program(), np.concatenate([arcs, problem.tail.size + places])
    potentials = scipy.sparse.linalg.splu(program.matrix[:, members]).solve(
        program.cost[members], trans="T"
    )  # (8)
    estimates = potentials @ program.matrix - program.cost
    counts = np.abs(estimates) > ROUNDED_ESTIMATE * (np.abs(potentials).max() + np.abs(program.cost))
    counts[members] = False
    distances = np.where(estimates > 0, program.upper, program.lower) - point
    return float(estimates[counts] @ distances[counts])


def _members(problem: NetworkProblem, arcs: ArrayLike, nodes: ArrayLike) -> tuple[Integers, Integers]:
    """The arcs, and the nodes' places among the variable nodes."""
    nodes = indices("nodes", nodes, None, problem.supply.size)
    places = np.full(problem.supply.size, -1)
    places[problem.variable_nodes] = np.arange(problem.variable_nodes.size)
    require(places[nodes] >= 0, "nodes", nodes, "that is not a variable node")
    return indices("arcs", arcs, None, problem.tail.size), places[nodes]
