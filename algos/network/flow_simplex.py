"""The network simplex on a network problem, from a warm start where that pays."""

from math import isqrt

import numpy as np

from ...problems import NetworkProblem
from ..interface import Answer, Run
from ..reformulation.balancing import unbalanced
from ..reformulation.termination import kkt_error, qualified, spans_widely
from .approximate_duals import approximate_duals
from .arc_sifting import ArcSifting, suits_sifting
from .cuts import with_tightest_cut
from .embedding import Embedding
from .long_paths import solve_on_long_paths
from .phases import Simplex

# By default the warm start takes √nodes steps, within these limits, and the first quarter is a trial.
MIN_NODES_FOR_WARM_START, MAX_WARM_STEPS = 500, 300
# Where that trial fails, cost scaling may give the start instead.
MIN_NODES_FOR_SCALING = 2000


def solve_network(
    problem: NetworkProblem, run: Run, warm_steps: int | None, max_iterations: int | None
) -> Answer:
    if problem.surplus:
        return unbalanced(problem)
    nodes, may_sift = problem.supply.size, suits_sifting(problem)
    # Only a simplex method that prices all the arcs needs them mixed.
    embedding = Embedding(problem, mixes=not may_sift)
    flows, warm_duals = embedding.flows, None
    has_trial = warm_steps is None and nodes >= MIN_NODES_FOR_WARM_START
    if warm_steps:
        warm_duals, flows.flow = approximate_duals(flows, warm_steps, 0, run)
    elif has_trial:
        steps = min(isqrt(nodes), MAX_WARM_STEPS)
        warm_duals, flows.flow = approximate_duals(flows, steps, steps // 4, run)
    if may_sift and warm_duals is None:
        embedding = Embedding(problem)
        flows = embedding.flows
    may_scale = nodes >= MIN_NODES_FOR_SCALING and not flows.side_rhs.size
    if has_trial and warm_duals is None and may_scale and not run.expired():
        answer = solve_on_long_paths(flows, run, max_iterations, embedding.offset)
        return tested(problem, embedding.restore(answer), run)
    if warm_duals and may_sift:
        simplex = ArcSifting(flows, run, max_iterations, warm_duals)
    else:
        simplex = Simplex(flows, run, max_iterations, warm_duals)
    simplex.offset += embedding.offset
    return tested(problem, embedding.restore(simplex.solve()), run)


def tested(problem: NetworkProblem, answer: Answer, run: Run) -> Answer:
    """Without side rows flows are only added and subtracted, so rounding matters only beside far larger ones."""
    if answer.point is None or answer.duals is None:
        return with_tightest_cut(problem, answer)
    if not (problem.side_rhs.size or spans_widely(np.append(problem.supply, answer.point.max(initial=0.0)))):
        return answer
    return qualified(answer, kkt_error(problem.program(), answer.point, answer.duals), run.tolerance)
