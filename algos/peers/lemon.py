"""LEMON's network simplex, through pylmcf."""

from importlib import import_module

import numpy as np

from ...problems import Status, TransportProblem
from ...problems.arrays import Floats, Integers
from ..interface import Answer, Run, Unsupported, solver
from ..transport.duals import drop_surplus_consumer, shortage

# LEMON counts in 64-bit integers. These factors make most written data whole, exactly.
SCALES = (1, 2, 4, 8, 10, 100, 1000, 10**4, 10**5, 10**6)
# Other costs are rounded to this many bits, which leaves room to add them along any path.
COST_BITS = 36


@solver("transport", library="pylmcf")
def lemon(problem: TransportProblem, run: Run) -> Answer:
    """LEMON's network simplex; quantities must be whole after scaling, and real costs are rounded."""
    if problem.surplus < 0:
        return shortage(problem)
    with run.converting():
        balanced = problem.balanced()
        m, n = balanced.shape
        tail, head = np.repeat(np.arange(m), n), np.tile(m + np.arange(n), m)
        lower, upper = (np.broadcast_to(side, (m, n)).ravel() for side in (balanced.lower, balanced.upper))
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
        left = supply - np.bincount(tail, start, supply.size) + np.bincount(head, start, supply.size)
        ends = np.where(turned, head, tail), np.where(turned, tail, head)
        amounts = left * unit, *ends, (upper - lower) * unit, np.abs(cost) * price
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
        return Answer(Status.OPTIMAL, start + np.where(turned, -flow, flow) / unit, -potentials / price)


def _whole_scale(values: Floats) -> int | None:
    for scale in SCALES:
        scaled = values * scale
        if np.all(np.abs(scaled - np.rint(scaled)) <= 1e-13 * np.abs(scaled)):
            return scale
    return None
