"""Our primal network simplex, for minimum-cost flows with or without side constraints, and for transport.

Once lower bounds are shifted to zero and each variable node is an arc to an added root, the problem is

    minimise cᵀx  subject to  outflow − inflow = supply at each node,  Sx = b,  0 ≤ x ≤ capacity,

where the ℓ side rows S have nonzeros only on the root's arcs. A basis is a spanning tree and ℓ non-tree basic arcs.
With node potentials u and side-row multipliers z, arc a = (i, j) has the reduced cost cₐ − uᵢ + uⱼ − zᵀSₐ.
A pivot chooses the entering arc by block pricing, finds the leaving arc by a ratio test on residual capacities,
and updates the tree and the inverse of an ℓ × ℓ working basis. Without side rows the tree is kept strongly feasible,
which prevents cycling. Bland's rule takes over whenever the objective stalls. Unless a start supplies a flow,
the first basis is all artificial arcs. They are driven out by rising penalties or, failing that, by phase 1.

    network/
      flow_simplex        the entry point for a network problem
      embedding           the problem in the form above, and the answer mapped back
      approximate_duals   a first-order warm start
      hybrid_gradient     its steps
      arc_sifting         the simplex on a working set of arcs, for a dense network
      long_paths          the choice between a cold start and cost scaling
      cost_scaling        a nearly optimal flow to start from
      push_relabel        one phase of cost scaling
      crash               a first basis from a flow
      forest              breadth-first search
      phases              penalties, phase 1 and phase 2, tolerances and limits
      cuts                a cut that proves infeasibility, from the potentials of phase 1
      basis               the basis with its artificial arcs, and its recomputation
      tree                predecessor arcs, thread and potentials, and their update at a pivot
      rebuild             thread, flows and potentials from scratch
      plain_pivots        pricing and pivots without side rows
      renumbering         the same on a large tree, with its nodes in thread order
      side_rows           side-row columns and the working basis
      side_row_pivots     pricing rules and pivot loops with side rows
      basis_change        one such pivot: direction, ratio test and update
      support, criterion  the support method of Pilipchuk and Komandina (1989), on the same basis
    transport/
      sifting             the entry point for a transport problem: the simplex on a working set of cells
      cell_pricing        pricing of all cells, to extend the working set
      warm_start          each cell's first bound, and the first working set
      coarse_start        starts from a smaller table, when cells have no bounds
      clusters, samples   the smaller table's suppliers and consumers
      point_sifting       the entry point for transport between points, which has no table
      point_pricing       its pricing, by a k-d tree
      monge               the north-west corner rule, for Monge costs
"""

from ..problems import NetworkProblem, PointTransportProblem, TransportProblem
from ..problems.options import Natural
from .interface import Answer, Run, solver
from .network.flow_simplex import solve_network
from .reformulation.big_m import solve_without_big_m
from .transport.point_sifting import solve_points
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
    if isinstance(problem, PointTransportProblem):
        return solve_points(problem, run, max_iterations)
    if isinstance(problem, TransportProblem):
        return solve_without_big_m(problem, lambda problem: solve_transport(problem, run, max_iterations))
    return solve_without_big_m(
        problem, lambda problem: solve_network(problem, run, warm_steps, max_iterations)
    )
