"""The network simplex on a network problem, from a warm start where that pays."""

from math import isqrt

from ...problems import NetworkProblem
from ..interface import Answer, Run
from ..reformulation.balancing import unbalanced
from .approximate_duals import approximate_duals
from .embedding import Embedding
from .phases import Simplex

# By default the warm start takes √nodes steps, within these limits, and the first quarter is a trial.
MIN_NODES_FOR_WARM_START, MAX_WARM_STEPS = 500, 300


def solve_network(
    problem: NetworkProblem, run: Run, warm_steps: int | None, max_iterations: int | None
) -> Answer:
    if problem.surplus:
        return unbalanced(problem)
    embedding = Embedding(problem)
    flows, warm_duals, nodes = embedding.flows, None, problem.supply.size
    if warm_steps:
        warm_duals, flows.flow = approximate_duals(flows, warm_steps, 0)
    elif warm_steps is None and nodes >= MIN_NODES_FOR_WARM_START:
        steps = min(isqrt(nodes), MAX_WARM_STEPS)
        warm_duals, flows.flow = approximate_duals(flows, steps, steps // 4)
    simplex = Simplex(flows, run, max_iterations, warm_duals)
    simplex.offset = embedding.offset
    return embedding.restore(simplex.solve())
