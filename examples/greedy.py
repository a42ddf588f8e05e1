import numpy as np


def cheapest_first(problem, *, markup=0.0):
    supply, demand, plan = problem.supply, problem.demand, np.zeros(problem.shape)
    order = np.argsort(problem.cost - markup * problem.cost.min(axis=0), axis=None)
    for i, j in zip(*np.unravel_index(order, problem.shape), strict=True):
        plan[i, j] = min(supply[i], demand[j])
        supply[i], demand[j] = supply[i] - plan[i, j], demand[j] - plan[i, j]
    return plan
