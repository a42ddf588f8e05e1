"""Linear programs on signed trees: random hierarchies, and the common shapes as presets."""

from typing import Literal

import numpy as np
from numpy.random import RandomState
from scipy.sparse import block_diag, coo_array, csr_array, eye_array, hstack, vstack

from ..problems import BlockProblem, InputError
from ..problems.options import Count, Natural, Share
from ..problems.signed_tree import MAX_DEPTH, SignedTree
from .block_data import Outcome, program_on, shuffled
from .block_pattern import LeafKind, Pattern
from .parameters import within_limit

Signs = Literal["negative", "positive", "alternating", "random"]


def hierarchy(
    random: RandomState,
    *,
    depth: Natural = 1,
    branching: Count = 8,
    signs: Signs = "negative",
    leaf_rows: Count = 20,
    leaf_columns: Count = 40,
    links: Count = 10,
    density: Share = 0.5,
    link_density: Share = 0.2,
    leaf: LeafKind = "dense",
    outcome: Outcome = "feasible",
    general: bool = False,
    shuffle: bool = False,
    tree: bool = True,
) -> BlockProblem:
    """A random signed tree. `general` adds inequalities and free variables; `tree=false` hides the structure."""
    levels = min(depth, 64) if branching > 1 else 0
    within_limit(branching**levels * (leaf_rows + depth * links), leaf_columns + depth * links)
    parent, sign = _grow(random, [branching] * depth, signs)
    pattern = Pattern(random, parent, sign, (leaf_rows, leaf_columns), links)
    pattern.fill_leaves(leaf, density)
    pattern.fill_links(link_density)
    return _finish(random, pattern.matrix(), pattern.tree, outcome, general, shuffle, tree)


def linked_blocks(
    random: RandomState,
    *,
    blocks: Count = 200,
    linking: Literal["rows", "columns", "mixed"] = "rows",
    leaf_rows: Count = 20,
    leaf_columns: Count = 40,
    links: Count = 10,
    density: Share = 0.5,
    link_density: Share = 0.2,
    shuffle: bool = False,
    tree: bool = True,
) -> BlockProblem:
    """Block-angular, dual block-angular, or about √blocks groups tied by columns under linking rows."""
    within_limit(blocks * (leaf_rows + links), leaf_columns + links)
    if linking == "mixed":
        groups = round(blocks**0.5)
        parent = np.concatenate([[-1], np.zeros(groups, int), 1 + np.arange(blocks) * groups // blocks])
        sign = np.repeat([-1, 1], [1 + groups, blocks])
    else:
        parent, sign = _grow(random, [blocks], "negative" if linking == "rows" else "positive")
    pattern = Pattern(random, parent, sign, (leaf_rows, leaf_columns), links)
    pattern.fill_leaves("dense", density)
    pattern.fill_links(link_density)
    return _finish(random, pattern.matrix(), pattern.tree, "feasible", False, shuffle, tree)


def scenario_tree(
    random: RandomState,
    *,
    stages: Count = 3,
    branching: Count = 4,
    rows: Count = 10,
    columns: Count = 20,
    density: Share = 0.5,
    link_density: Share = 0.2,
    shuffle: bool = False,
    tree: bool = True,
) -> BlockProblem:
    """A multi-stage problem: each node has its own rows and columns, and its rows use its parent's columns."""
    if stages - 1 > MAX_DEPTH:
        raise InputError(f"the tree would be {stages - 1:,} deep, above the limit of {MAX_DEPTH:,}")
    within_limit((branching ** min(stages - 1, 64) + stages) * rows, 4 * columns)
    parent, sign = _grow(random, [branching] * (stages - 1), "positive")
    matrix = _chained(random, parent, (rows, columns), density, link_density)
    homes = (np.repeat(np.arange(parent.size), count) for count in (rows, columns))
    return _finish(random, matrix, SignedTree(parent, sign, *homes), "feasible", False, shuffle, tree)


def staircase(
    random: RandomState,
    *,
    periods: Count = 16,
    rows: Count = 10,
    columns: Count = 20,
    density: Share = 0.5,
    link_density: Share = 0.2,
    shuffle: bool = False,
    tree: bool = True,
) -> BlockProblem:
    """Each period's rows use its own columns and the last period's. The tree halves the periods at their rows."""
    within_limit(periods * rows, 2 * columns)
    matrix = _chained(random, np.arange(periods) - 1, (rows, columns), density, link_density)
    parent, row_home, column_home = [], np.zeros(periods, int), np.zeros(periods, int)
    waiting = [(-1, 0, periods)]
    while waiting:
        above, start, end = waiting.pop()
        node, middle = len(parent), (start + end) // 2
        parent.append(above)
        if end - start > 1:
            row_home[middle] = node
            waiting += [(node, start, middle), (node, middle, end)]
        else:
            column_home[start] = node
    row_home[0] = column_home[0]
    halves = SignedTree(parent, -np.ones(len(parent)), row_home.repeat(rows), column_home.repeat(columns))
    return _finish(random, matrix, halves, "feasible", False, shuffle, tree)


def multicommodity(
    random: RandomState,
    *,
    commodities: Count = 10,
    nodes: Count = 30,
    arcs_per_node: Count = 4,
    shared: Share = 0.25,
    shuffle: bool = False,
    tree: bool = True,
) -> BlockProblem:
    """Flows of several commodities in one network, in which a share of the arcs has a joint capacity."""
    arcs = within_limit(nodes * arcs_per_node, 3 * commodities)[0]
    # The first arcs form a ring, so that every node reaches every other.
    tail = np.arange(arcs) % nodes
    head = (tail + np.where(np.arange(arcs) < nodes, 1, random.randint(1, max(nodes, 2), arcs))) % nodes
    ends = np.concatenate([tail, head]), np.tile(np.arange(arcs), 2)
    incidence = coo_array((np.repeat([1.0, -1.0], arcs), ends), shape=(nodes, arcs))
    joint = csr_array(eye_array(arcs))[np.flatnonzero(random.random_sample(arcs) < shared)]
    matrix = vstack([hstack([joint] * commodities), block_diag([incidence] * commodities)])
    flow = random.randint(0, 10, commodities * arcs) * (random.random_sample(commodities * arcs) < 0.4)
    rhs, links = matrix @ flow, joint.nnz
    blocks = 1 + np.arange(commodities)
    problem = BlockProblem(
        random.randint(1, 101, flow.size),
        np.concatenate([np.full(links, -np.inf), rhs[links:]]),
        rhs,
        matrix=matrix,
        parent=np.repeat([-1, 0], [1, commodities]),
        sign=-np.ones(commodities + 1),
        row_home=np.concatenate([np.zeros(links), blocks.repeat(nodes)]),
        column_home=blocks.repeat(arcs),
    )
    return shuffled(random, problem, shuffle=shuffle, keep_tree=tree)


def _grow(random: RandomState, branchings: list[int], signs: Signs) -> tuple[np.ndarray, np.ndarray]:
    """Parents and signs, level by level."""
    parent, sign, first = [np.array([-1])], [np.array([-1])], 0
    for level, branching in enumerate(branchings):
        above = first + np.arange(parent[-1].size)
        first += above.size
        parent.append(above.repeat(branching))
        choices = {"negative": [-1], "positive": [1], "alternating": [(-1) ** (level + 1)], "random": [-1, 1]}
        sign.append(random.choice(choices[signs], parent[-1].size))
    return np.concatenate(parent), np.concatenate(sign)


def _chained(
    random: RandomState, parent: np.ndarray, shape: tuple[int, int], density: float, link_density: float
) -> coo_array:
    """A block for each node, and one from its rows to its parent's columns."""
    parts = []
    for columns_of, share in ((np.arange(parent.size), density), (parent, link_density)):
        chosen = (random.random_sample((parent.size, *shape)) < share) & (columns_of >= 0)[:, None, None]
        node, row, column = np.nonzero(chosen)
        parts.append([node * shape[0] + row, columns_of[node] * shape[1] + column])
    rows, columns = np.concatenate(parts, axis=1)
    whole = parent.size * shape[0], parent.size * shape[1]
    return coo_array((random.standard_normal(rows.size), (rows, columns)), shape=whole)


def _finish(
    random: RandomState,
    matrix: coo_array,
    tree: SignedTree,
    outcome: Outcome,
    general: bool,
    shuffle: bool,
    keep_tree: bool,
) -> BlockProblem:
    problem = program_on(random, matrix, tree, outcome, general)
    return shuffled(random, problem, shuffle=shuffle, keep_tree=keep_tree)
