"""Sinkhorn's iteration in the log domain, with ε-scaling, for transport problems."""

import numpy as np
from scipy.special import logsumexp
from structlp.algos import Answer, Unsupported, solver

CHECK_PERIOD = 20


@solver("transport")
def sinkhorn(problem, run, *, max_iterations: int = 20_000):
    if problem.has_cell_bounds() or problem.surplus < 0:
        raise Unsupported("Sinkhorn takes no cell bounds, forbidden routes or shortage")
    balanced = problem.balanced()  # One more consumer takes any surplus.
    cost, supply, demand = balanced.cost, balanced.supply, balanced.demand
    u, v, epsilon = np.zeros(supply.size), np.zeros(demand.size), np.ptp(cost) or 1.0
    iteration, status = 0, None
    while status is None:
        for _ in range(CHECK_PERIOD):
            u = -epsilon * logsumexp((v - cost) / epsilon, b=demand, axis=1)
            v = -epsilon * logsumexp((u - cost.T) / epsilon, b=supply, axis=1)
        iteration += CHECK_PERIOD
        plan = np.exp((u[:, None] + v - cost) / epsilon + np.log(np.outer(supply, demand)))
        residual = abs(plan.sum(axis=1) - supply).sum() / supply.sum()
        plan = rounded(plan, supply, demand)
        # The c-transforms of the potentials are feasible duals, and so give a bound.
        row_duals = (cost - v - epsilon * np.log(demand)).min(axis=1)
        column_duals = (cost - row_duals[:, None]).min(axis=0)
        row_duals = (cost - column_duals).min(axis=1)
        objective, bound = (cost * plan).sum(), supply @ row_duals + demand @ column_duals
        run.record(iteration, objective, bound, residual)
        if objective - bound <= run.tolerance * abs(objective) / 2:
            status = "optimal"
        elif run.expired():
            status = "time_limit"
        elif iteration >= max_iterations:
            status = "iteration_limit"
        elif residual * supply.sum() * np.ptp(cost) < objective - bound:
            epsilon /= 2  # The gap is now mostly due to the regularisation.
    consumers, shift = problem.shape[1], column_duals[-1] if problem.surplus else 0.0
    duals = np.append(row_duals + shift, column_duals[:consumers] - shift)
    return Answer(status, plan[:, :consumers], duals, iterations=iteration)


def rounded(plan, supply, demand):
    """A nearby plan with exactly these margins: scale down the excess, then spread what is missing."""
    plan = plan * np.fmin(supply / plan.sum(axis=1), 1)[:, None]
    plan = plan * np.fmin(demand / plan.sum(axis=0), 1)
    unsent, unmet = np.maximum(supply - plan.sum(axis=1), 0), np.maximum(demand - plan.sum(axis=0), 0)
    return plan + np.outer(unsent, unmet) / (unsent.sum() or 1)
