"""The network simplex of POT, Python Optimal Transport."""

import warnings
from importlib import import_module

import numpy as np

from ...problems import Status, TransportProblem
from ..interface import Answer, Run, Unsupported, solver
from ..reformulation.balancing import drop_surplus_consumer, shortage

_STATUSES = {0: Status.INFEASIBLE, 1: Status.OPTIMAL, 2: Status.UNBOUNDED, 3: Status.ITERATION_LIMIT}
# POT's default of 100,000 pivots cuts large instances short.
NO_ITERATION_LIMIT = 2**31 - 1


@solver("transport", library="ot", distribution="POT")
def pot(problem: TransportProblem, run: Run) -> Answer:
    """POT's exact solver, `ot.emd`; it takes no cell bounds."""
    if problem.has_cell_bounds():
        raise Unsupported("POT takes neither cell bounds nor forbidden routes")
    if not problem.supply.any():
        raise Unsupported("POT needs some mass to move")
    if problem.surplus < 0:
        return shortage(problem)
    with run.converting():
        balanced = problem.balanced()
        # POT can take negative costs for infeasibility, and a common shift changes no plan.
        shift = min(float(balanced.cost.min()), 0.0)
        cost = balanced.cost - shift if shift else balanced.cost
    with warnings.catch_warnings(action="ignore"):
        plan, log = import_module("ot").emd(
            balanced.supply,
            balanced.demand,
            cost,
            numItermax=NO_ITERATION_LIMIT,
            log=True,
            check_marginals=False,
        )
    duals = np.concatenate([log["u"] + shift, log["v"]])
    answer = Answer(
        _STATUSES.get(log["result_code"], Status.ERROR), plan, duals, message=log["warning"] or ""
    )
    return drop_surplus_consumer(problem, answer)
