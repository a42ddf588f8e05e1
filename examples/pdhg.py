"""Restarted primal-dual hybrid gradient (PDHG), for any LP."""

import numpy as np
from numpy.linalg import norm
from structlp.algos import Answer, Unsupported

# Restart from the average after this many steps, or this share of all steps so far if that is more.
RESTART_PERIOD, RESTART_SHARE = 200, 0.25
# The verifier measures each row on its own scale, so stop well inside its tolerance.
MARGIN = 0.01


def pdhg(problem, run, *, max_iterations: int = 200_000):
    if problem.family in ("projection", "location"):
        raise Unsupported("PDHG takes linear programs only")
    lp = problem.program()  # Always a minimisation.
    matrix, transpose = lp.matrix.tocsr(), lp.matrix.T
    # Diagonal preconditioning; the primal weight balances the two step sizes.
    column_sums, row_sums = (abs(matrix).sum(axis=axis) for axis in (0, 1))
    primal_step, dual_step = (1 / np.where(sums > 0, sums, 1) for sums in (column_sums, row_sums))
    x, y = np.clip(0.0, lp.lower, lp.upper), np.zeros(matrix.shape[0])
    weight, iteration, status = 1.0, 0, "iteration_limit"
    while iteration < max_iterations:
        tau, sigma = primal_step / weight, dual_step * weight
        x_start, y_start, x_sum, y_sum = x, y, 0.0, 0.0
        period = min(max(RESTART_PERIOD, int(RESTART_SHARE * iteration)), max_iterations - iteration)
        for steps in range(1, period + 1):
            x, previous = np.clip(x - tau * (lp.cost - transpose @ y), lp.lower, lp.upper), x
            shifted = matrix @ (2 * x - previous) - y / sigma
            y = sigma * (np.clip(shifted, lp.row_lower, lp.row_upper) - shifted)
            x_sum, y_sum = x_sum + x, y_sum + y
            if steps % RESTART_PERIOD == 0 and run.expired():
                break
        x, y, iteration = np.clip(x_sum / steps, lp.lower, lp.upper), y_sum / steps, iteration + steps
        primal_move, dual_move = norm((x - x_start) / primal_step**0.5), norm((y - y_start) / dual_step**0.5)
        if min(primal_move, dual_move) > 1e-10:
            weight = (weight * dual_move / primal_move) ** 0.5

        objective, dual_objective, residual = measures(lp, x, y)
        run.record(iteration, objective, residual=residual)
        gap = abs(objective - dual_objective) / (abs(objective) or 1)
        if max(residual, gap) <= MARGIN * run.tolerance:
            status = "optimal"
            break
        if run.expired():
            status = "time_limit"
            break
    duals = problem.duals_from(-y if problem.maximise else y)
    return Answer(status, problem.point_from(x), duals, iterations=iteration)


def measures(lp, x, y):
    """The primal and dual objectives, and the larger of the relative primal and dual residuals."""
    activity, reduced_costs = lp.matrix @ x, lp.cost - lp.matrix.T @ y
    primal = norm(activity - np.clip(activity, lp.row_lower, lp.row_upper)) / (1 + norm(activity))
    multipliers = np.append(y, reduced_costs)
    bounds = np.where(multipliers > 0, np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper))
    finite = np.isfinite(bounds)
    dual = norm(multipliers[~finite]) / (1 + norm(lp.cost))
    return lp.constant + lp.cost @ x, lp.constant + multipliers[finite] @ bounds[finite], max(primal, dual)
