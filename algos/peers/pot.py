"""The network simplex of POT, Python Optimal Transport."""

import warnings
from copy import copy
from importlib import import_module
from math import fsum
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from ...problems import Status, TransportProblem
from ...problems.arrays import Flags, Floats
from ..interface import Answer, Run, solver
from ..reformulation.balancing import drop_surplus_consumer, shortage, with_empty_margins
from .native import Native, refused_value, tried_by, unknown_option
from .routes import allowed_routes, cut_off, power_of_two_above

_STATUSES = {0: Status.INFEASIBLE, 1: Status.OPTIMAL, 2: Status.UNBOUNDED, 3: Status.ITERATION_LIMIT}
# POT's default of 100,000 pivots cuts large instances short.
NO_ITERATION_LIMIT = 2**31 - 1


def _try_native(native: dict[str, Any]) -> None:
    for name, value in native.items():
        if name not in (known := ("numItermax", "center_dual", "numThreads")):
            raise unknown_option(name, known)
        if not isinstance(value, int):
            raise refused_value(name, value)


@tried_by(_try_native)
@solver("transport", library="ot", distribution="POT")
def pot(problem: TransportProblem, run: Run, *, native: Native = None) -> Answer:
    """POT's exact solver, `ot.emd`; it takes forbidden routes, but no other cell bounds."""
    with run.converting():
        balanced = _without_idle_supply(problem).balanced()
        allowed = allowed_routes(balanced, "POT")
        if problem.surplus < 0:
            return shortage(problem)
        rows, columns = balanced.supply > 0, balanced.demand > 0
        if not rows.any():
            duals = np.append(balanced.cost.min(axis=1), np.zeros(columns.size))
            return Answer(Status.OPTIMAL, np.zeros(problem.shape), duals)
        masses, cells = (balanced.supply[rows], balanced.demand[columns]), np.ix_(rows, columns)
        cost, allowed = balanced.cost[cells], allowed[cells]
    answer = _emd(run, *masses, cost, allowed, native) if allowed.any() else Answer(Status.INFEASIBLE)
    with run.converting():
        if answer.status == Status.INFEASIBLE and not allowed.all():
            answer = cut_off(allowed, lambda penalty: _duals(*masses, penalty))
            if answer.ray is not None:
                # A line with no mass adds nothing to the proof, and must not spoil it.
                ray = np.full(sum(balanced.shape), -np.abs(answer.ray).max())
                ray[np.append(rows, columns)] = answer.ray
                answer.ray = ray
        elif not (rows.all() and columns.all()):
            answer = with_empty_margins(balanced, rows, columns, answer)
        return drop_surplus_consumer(problem, answer)


def _without_idle_supply(problem: TransportProblem) -> TransportProblem:
    """A vast surplus would round the shipments away. A supply of twice all the demand is just as slack."""
    ample = 2 * problem.demand.sum()
    if not 0 < ample < problem.supply.max():
        return problem
    trimmed = copy(problem)
    trimmed.supply = np.minimum(problem.supply, ample)
    trimmed.surplus = fsum([*trimmed.supply, *-problem.demand])
    return trimmed


def _duals(supply: Floats, demand: Floats, cost: Floats) -> Floats:
    return np.asarray(_emd(Run(), supply, demand, cost, np.ones(cost.shape, bool)).duals)


def _emd(
    run: Run, supply: Floats, demand: Floats, cost: Floats, allowed: Flags, native: Native = None
) -> Answer:
    with run.converting():
        # POT's tolerances suit masses that add up to about 1, and costs from 0 to about 1.
        mass, is_dense = power_of_two_above(supply.sum()), allowed.all()
        costs = cost if is_dense else cost[allowed]
        shift = min(float(costs.min()), 0.0)
        price = power_of_two_above(costs.max() - shift)
        costs = (costs - shift) / price
        matrix = costs if is_dense else coo_array((costs, np.nonzero(allowed)), shape=cost.shape)
        arguments, emd = (supply / mass, demand / mass, matrix), import_module("ot").emd
    with warnings.catch_warnings(action="ignore"):
        plan, log = emd(
            *arguments,
            **{"numItermax": NO_ITERATION_LIMIT, **(native or {})},
            log=True,
            check_marginals=False,
        )
    with run.converting():
        return Answer(
            _STATUSES.get(log["result_code"], Status.ERROR),
            mass * (plan.toarray() if issparse(plan) else plan),
            np.concatenate([price * log["u"] + shift, price * log["v"]]),
            message=log["warning"] or "",
        )
