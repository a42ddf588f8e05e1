"""Totals that differ: the proofs of infeasibility, and from a balanced or regularised answer back to the problem."""

from dataclasses import replace

import numpy as np

from ...problems import NetworkProblem, Status, TransportProblem
from ...problems.arrays import Flags, Floats, typical_size
from ..interface import Answer

# Good starting duals settle in a few sweeps; a plan that is not optimal never lets them settle.
MOST_SWEEPS = 60


def shortage(problem: TransportProblem) -> Answer:
    """The proof that supply falls short: add up the demands and take away the supplies."""
    m, n = problem.shape
    return Answer(Status.INFEASIBLE, ray=np.concatenate([-np.ones(m), np.ones(n)]))


def unbalanced(problem: NetworkProblem) -> Answer:
    """The proof that a network's supplies do not add up to zero: add up the nodes' rows."""
    nodes = np.append(np.ones(problem.supply.size), np.zeros(problem.side_rhs.size))
    return Answer(Status.INFEASIBLE, ray=np.sign(problem.surplus) * nodes)


def drop_surplus_consumer(problem: TransportProblem, answer: Answer) -> Answer:
    """An answer to `problem.balanced()`, as an answer to `problem`."""
    if problem.surplus <= 0:
        return answer
    m, n = problem.shape

    def rebased(duals: Floats | None) -> Floats | None:
        return None if duals is None else np.concatenate([duals[:m] + duals[-1], duals[m:-1] - duals[-1]])

    point = None if answer.point is None else np.ascontiguousarray(answer.point[:, :n])
    return replace(answer, point=point, duals=rebased(answer.duals), ray=rebased(answer.ray))


def with_empty_margins(problem: TransportProblem, rows: Flags, columns: Flags, answer: Answer) -> Answer:
    """An answer on the `rows` and `columns` that have mass, as one to `problem`, with valid duals for the rest."""
    if answer.point is None or answer.duals is None:
        return answer
    plan = np.zeros(problem.shape)
    at_suppliers = np.zeros(rows.size)
    at_consumers = np.zeros(columns.size)
    plan[np.ix_(rows, columns)] = answer.point
    at_suppliers[rows], at_consumers[columns] = np.split(answer.duals, [np.count_nonzero(rows)])
    at_consumers[~columns] = (problem.cost[rows] - at_suppliers[rows, None]).min(axis=0)[~columns]
    at_suppliers[~rows] = (problem.cost[~rows] - at_consumers).min(axis=1)
    return replace(answer, point=plan, duals=np.concatenate([at_suppliers, at_consumers]))


def duals_for_plan(problem: TransportProblem, plan: Floats, start: Floats, tolerance: float) -> Floats:
    """LP duals that prove `plan` optimal, if it is, by Bellman-Ford from `start`; otherwise `start`.

    The duals of an ε-problem are off by 2ε·plan, so they cannot prove it themselves.
    """
    near = tolerance * typical_size(problem.demand)
    cost_if_raisable = np.where(plan < problem.upper - near, problem.cost, np.inf)
    cost_if_lowerable = np.where(plan > problem.lower + near, problem.cost, -np.inf)
    at_suppliers, at_consumers = np.split(start, problem.shape[:1])
    settled = 1e-13 * np.abs(start).max()
    for _ in range(MOST_SWEEPS):
        at_consumers = np.minimum(at_consumers, (cost_if_raisable - at_suppliers[:, None]).min(axis=0))
        raised = np.maximum(at_suppliers, (cost_if_lowerable - at_consumers).max(axis=1))
        if (raised - at_suppliers).max() <= settled:
            return np.concatenate([raised, at_consumers])
        at_suppliers = raised
    return start
