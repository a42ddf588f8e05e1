"""Our network simplex, for plain flows, flows with side rows, and transport."""

from math import isqrt

import numpy as np

from ...problems import NetworkProblem, Status, TransportProblem
from ...problems.catalogue import Natural
from ..big_m import solve_without_big_m
from ..interface import Answer, Run, solver
from ..transport.sifting import solve_transport
from .embedding import Embedding
from .estimates import estimate
from .phases import Simplex

# By default the warm start takes √nodes steps, within these limits, and the first quarter is a trial.
FEWEST_NODES_FOR_WARM_START, MOST_WARM_STEPS = 500, 300


@solver("network", "transport")
def network_simplex(
    problem: NetworkProblem | TransportProblem,
    run: Run,
    *,
    warm_steps: Natural | None = None,
    max_iterations: Natural | None = None,
) -> Answer:
    """Primal network simplex on a spanning tree, with one more basic arc for each side row."""
    if isinstance(problem, TransportProblem):
        return solve_without_big_m(problem, lambda problem: solve_transport(problem, run, max_iterations))
    return solve_without_big_m(
        problem, lambda problem: _solve_network(problem, run, warm_steps, max_iterations)
    )


def _solve_network(
    problem: NetworkProblem, run: Run, warm_steps: int | None, max_iterations: int | None
) -> Answer:
    if problem.surplus:
        return Answer(
            Status.INFEASIBLE,
            ray=np.sign(problem.surplus) * np.append(np.ones(problem.supply.size), 0 * problem.side_rhs),
        )
    embedding = Embedding(problem)
    flows, estimates, nodes = embedding.flows, None, problem.supply.size
    if warm_steps:
        estimates, flows.flow = estimate(flows, warm_steps, 0)
    elif warm_steps is None and nodes >= FEWEST_NODES_FOR_WARM_START:
        steps = min(isqrt(nodes), MOST_WARM_STEPS)
        estimates, flows.flow = estimate(flows, steps, steps // 4)
    simplex = Simplex(flows, run, max_iterations, estimates)
    simplex.offset = embedding.offset
    return embedding.restore(simplex.solve())
