"""Multicommodity flows in the manner of Mnetgen (Ali and Kennington, 1977)."""

from typing import Annotated

import numpy as np
from numpy.random import RandomState
from scipy.sparse import coo_array, csr_array, eye_array, kron, vstack

from ..problems import BlockProblem
from ..problems.arrays import Integers
from ..problems.options import Count, Range, Share
from .block_data import shuffled
from .parameters import within_limit
from .whole_numbers import from_one_to

LARGEST_COST = LARGEST_SUPPLY = 100
NODES_PER_SOURCE = 8

Nodes = Annotated[int, Range(lambda value: value >= 2, "at least 2")]


def mnetgen(
    random: RandomState,
    *,
    nodes: Nodes = 32,
    commodities: Count = 4,
    degree: Count = 3,
    shared: Share = 0.4,
    bounded: Share = 0.9,
    shuffle: bool = False,
    tree: bool = True,
) -> BlockProblem:
    """Our version of Mnetgen. A share of arcs has a joint capacity, and a share of flows a bound of its own."""
    arcs = within_limit(nodes * degree, 3 * commodities)[0]
    shape = commodities, arcs
    # The skeleton is a ring at the highest cost, with room for every commodity's whole flow.
    tail = np.arange(arcs) % nodes
    head = (tail + np.append(np.ones(nodes, np.int64), from_one_to(random, nodes - 1, arcs - nodes))) % nodes
    cost = from_one_to(random, LARGEST_COST, shape)
    cost[:, :nodes] = LARGEST_COST
    supply = _supplies(random, commodities, nodes)
    carried = supply.cumsum(axis=1)
    flow = np.zeros(shape)
    flow[:, :nodes] = carried - carried.min(axis=1, keepdims=True)

    own = np.maximum(from_one_to(random, LARGEST_SUPPLY, shape), flow)
    upper = np.where(random.random_sample(shape) < bounded, own, np.inf)
    # Joint capacities are about the load of an arc when routes have log(nodes) arcs, so that many bind.
    load = np.maximum(supply, 0).sum() * np.log(nodes) / arcs
    joint = np.sort(random.permutation(arcs)[: round(shared * arcs)])
    capacity = np.maximum(np.ceil(load * random.uniform(0.5, 1.5, arcs)), flow.sum(axis=0))[joint]

    ends = np.concatenate([tail, head]), np.tile(np.arange(arcs), 2)
    incidence = coo_array((np.repeat([1.0, -1.0], arcs), ends), shape=(nodes, arcs))
    links = kron(np.ones((1, commodities)), csr_array(eye_array(arcs))[joint], format="csr")
    blocks = 1 + np.arange(commodities)
    problem = BlockProblem(
        cost.ravel(),
        np.append(np.full(joint.size, -np.inf), supply),
        np.append(capacity, supply),
        upper=upper.ravel(),
        matrix=vstack([links, kron(eye_array(commodities), incidence, format="csr")]),
        parent=np.append(-1, np.zeros(commodities)),
        sign=np.full(commodities + 1, -1),
        row_home=np.append(np.zeros(joint.size), blocks.repeat(nodes)),
        column_home=blocks.repeat(arcs),
    )
    return shuffled(random, problem, shuffle=shuffle, keep_tree=tree)


def _supplies(random: RandomState, commodities: int, nodes: int) -> Integers:
    """Each commodity has sources of its own, and as many sinks."""
    sources = max(nodes // NODES_PER_SOURCE, 1)
    amounts = from_one_to(random, LARGEST_SUPPLY, (commodities, sources))
    terminals = random.random_sample((commodities, nodes)).argsort(axis=1)[:, : 2 * sources]
    supply = np.zeros((commodities, nodes), np.int64)
    np.put_along_axis(supply, terminals, np.hstack([amounts, -amounts]), axis=1)
    return supply
