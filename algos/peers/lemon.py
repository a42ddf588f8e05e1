"""LEMON's network simplex, through pylmcf."""

from importlib import import_module

import numpy as np

from ...problems import NetworkProblem, Status, TransportProblem
from ...problems.arrays import Floats, Integers, net_outflow
from ..interface import Answer, Run, Unsupported, solver
from ..reformulation.balancing import drop_surplus_consumer, shortage, unbalanced

# LEMON counts in 64-bit integers. These factors make most written data whole, exactly.
SCALES = (1, 2, 4, 8, 10, 100, 1000, 10**4, 10**5, 10**6)
# Other costs are rounded to this many bits, which leaves room to add them along any path.
COST_BITS = 36


@solver("network", "transport", library="pylmcf")
def lemon(problem: NetworkProblem | TransportProblem, run: Run) -> Answer:
    """LEMON's network simplex; quantities must be whole after scaling, and real costs are rounded."""
    return _network(problem, run) if isinstance(problem, NetworkProblem) else _transport(problem, run)


def _network(problem: NetworkProblem, run: Run) -> Answer:
    if problem.side_rhs.size:
        raise Unsupported("LEMON takes no bound constraints")
    if problem.surplus:
        return unbalanced(problem)
    with run.converting():
        # One more node feeds the producers and drains the consumers.
        hub, nodes, produces = problem.supply.size, problem.variable_nodes, problem.sign > 0
        tail = np.concatenate([problem.tail, np.where(produces, hub, nodes)])
        head = np.concatenate([problem.head, np.where(produces, nodes, hub)])
        cost = np.concatenate([problem.cost, problem.node_cost])
        lower = np.concatenate([problem.lower, problem.node_lower])
        upper = np.concatenate([problem.capacity, problem.node_upper])
        supply = np.append(problem.supply, -problem.supply.sum())
    answer = _min_cost_flow(run, tail, head, cost, lower, upper, supply)
    answer.duals = None if answer.duals is None else answer.duals[:hub] - answer.duals[hub] * bool(nodes.size)
    return answer


def _transport(problem: TransportProblem, run: Run) -> Answer:
    if problem.surplus < 0:
        return shortage(problem)
    with run.converting():
        balanced = problem.balanced()
        m, n = balanced.shape
        tail, head = np.repeat(np.arange(m), n), np.tile(m + np.arange(n), m)
        lower, upper = (np.broadcast_to(bound, (m, n)).ravel() for bound in (balanced.lower, balanced.upper))
        supply = np.concatenate([balanced.supply, -balanced.demand])
    answer = _min_cost_flow(run, tail, head, balanced.cost.ravel(), lower, upper, supply)
    if answer.point is not None and answer.duals is not None:
        answer.point = answer.point.reshape(m, n)
        answer.duals[m:] *= -1
    return drop_surplus_consumer(problem, answer)


def _min_cost_flow(
    run: Run, tail: Integers, head: Integers, cost: Floats, lower: Floats, upper: Floats, supply: Floats
) -> Answer:
    with run.converting():
        limited = np.isfinite(upper)
        unit = _whole_scale(np.concatenate([supply, lower, upper[limited]]))
        if unit is None:
            raise Unsupported("LEMON takes whole quantities only, and no small factor makes these whole")
        price = _whole_scale(cost) or 2.0**COST_BITS / np.abs(cost).max()
        more_than_any_flow = np.abs(supply).sum() + 2 * np.abs(lower).sum() + np.abs(upper[limited]).sum() + 1
        upper = np.where(limited, upper, np.ceil(more_than_any_flow))
        # pylmcf refuses negative costs, so such an arc starts full and is turned round.
        turned = cost < 0
        start = np.where(turned, upper, lower)
        left = supply - net_outflow(tail, head, start, supply.size)
        ends = np.where(turned, head, tail), np.where(turned, tail, head)
        # LEMON's graph wants its arcs sorted, and would otherwise sort them on the clock.
        order = np.lexsort(ends[::-1])
        by_arc = *ends, (upper - lower) * unit, np.abs(cost) * price
        amounts = left * unit, *(array[order] for array in by_arc)
        if max(np.abs(array).max(initial=0) for array in amounts) > 2**53:
            raise Unsupported("the data are too large for LEMON's 64-bit integers")
        arguments = [np.rint(array).astype(np.int64) for array in amounts]
    try:
        flow, potentials = import_module("pylmcf.pylmcf_cpp").lmcf(*arguments, True)
    except RuntimeError as error:
        if "INFEASIBLE" not in str(error):
            raise
        return Answer(Status.INFEASIBLE)
    with run.converting():
        flow[order] = flow.copy()
        return Answer(Status.OPTIMAL, start + np.where(turned, -flow, flow) / unit, -potentials / price)


def _whole_scale(values: Floats) -> int | None:
    for scale in SCALES:
        scaled = values * scale
        if np.all(np.abs(scaled - np.rint(scaled)) <= 1e-13 * np.abs(scaled)):
            return scale
    return None
