"""The L-shaped method of Van Slyke and Wets, for a two-stage LP whose first stage is bounded."""

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp
from structlp.algos import Answer, block_tree, solver

# A scenario's rows may be missed at this price, which takes the place of feasibility cuts.
PENALTY = 1e4


def recourse(lp, matrix, rows, columns, first, x):
    """A scenario's least cost given the first stage x, a subgradient of that in x, and its variables."""
    linking, own, miss = matrix[rows][:, first], matrix[rows][:, columns], np.eye(rows.size)
    activity = zip(lp.row_lower[rows], lp.row_upper[rows], strict=True)
    found = linprog(
        np.r_[lp.cost[columns], np.zeros(rows.size), np.full(2 * rows.size, PENALTY)],
        A_eq=np.hstack([own, -miss, miss, -miss]),
        b_eq=-linking @ x,
        bounds=[
            *zip(lp.lower[columns], lp.upper[columns], strict=True),
            *activity,
            *[(0, None)] * 2 * rows.size,
        ],
    )
    return found.fun, -found.eqlin.marginals @ linking, found.x[: columns.size]


@solver("block")
def l_shaped(problem, run, *, multicut=False):
    lp, tree = problem.program(), block_tree(problem)
    matrix, is_own = lp.matrix.toarray(), tree.row_home == tree.root
    first = np.flatnonzero(tree.column_home == tree.root)
    scenarios = [
        (np.flatnonzero(tree.row_home == node), np.flatnonzero(tree.column_home == node))
        for node in np.flatnonzero(tree.parent >= 0)
    ]
    # Each estimate θ stands for one scenario's cost, or for their sum.
    groups = np.eye(len(scenarios)) if multicut else np.ones((1, len(scenarios)))
    free = np.full(len(groups), np.inf)
    own_rows = np.hstack([matrix[is_own][:, first], np.zeros((is_own.sum(), len(groups)))])
    rows = [LinearConstraint(own_rows, lp.row_lower[is_own], lp.row_upper[is_own])]
    best, upper, iteration = None, np.inf, 0
    while not run.expired():
        weights = np.full(len(groups), float(iteration > 0))
        bounds = np.r_[lp.lower[first], -free], np.r_[lp.upper[first], free]
        master = milp(np.r_[lp.cost[first], weights], constraints=rows, bounds=bounds)
        lower, point = master.fun + lp.constant if iteration else -np.inf, np.zeros(problem.size)
        point[first] = x = master.x[: first.size]
        costs, slopes, parts = zip(*(recourse(lp, matrix, *it, first, x) for it in scenarios), strict=True)
        point[np.concatenate([columns for _, columns in scenarios])] = np.concatenate(parts)
        if (cost := lp.constant + lp.cost[first] @ x + sum(costs)) < upper:
            best, upper = point, cost
            run.incumbent(point)
        iteration += 1
        run.record(iteration, upper, lower, cuts=iteration * len(groups))
        if upper - lower <= 0.1 * run.tolerance * abs(upper):
            return Answer("feasible", best, iterations=iteration)
        slopes = groups @ np.array(slopes)
        rows.append(LinearConstraint(np.hstack([-slopes, np.eye(len(groups))]), groups @ costs - slopes @ x))
    return Answer("time_limit", best, iterations=iteration)
