"""Our network simplex, for plain flows, flows with side constraints, and transport."""

from ..problems import NetworkProblem, TransportProblem
from ..problems.catalogue import Natural
from .interface import Answer, Run, solver
from .network.flow_simplex import solve_network
from .reformulation.big_m import solve_without_big_m
from .transport.sifting import solve_transport


@solver("network", "transport")
def network_simplex(
    problem: NetworkProblem | TransportProblem,
    run: Run,
    *,
    warm_steps: Natural | None = None,
    max_iterations: Natural | None = None,
) -> Answer:
    """Primal network simplex on a spanning tree, with one more basic arc for each side constraint."""
    if isinstance(problem, TransportProblem):
        return solve_without_big_m(problem, lambda problem: solve_transport(problem, run, max_iterations))
    return solve_without_big_m(
        problem, lambda problem: solve_network(problem, run, warm_steps, max_iterations)
    )
