"""A randomised local search for plant location. It gives points and no proof."""

import numpy as np


def local_search(problem, run, *, restarts=1):
    random, plants = np.random.default_rng(run.seed), problem.shape[0]

    def cost_of(is_open):
        if not is_open.any():
            return np.inf
        return problem.fixed_cost[is_open].sum() + problem.cost[is_open].min(axis=0).sum()

    best, least = None, np.inf
    for _ in range(restarts):
        is_open = random.random(plants) < 0.5
        cost, has_moved = cost_of(is_open), True
        while has_moved and not run.expired():
            has_moved = False
            for plant in random.permutation(plants):
                trial = is_open ^ (np.arange(plants) == plant)
                if (trial_cost := cost_of(trial)) < cost:
                    is_open, cost, has_moved = trial, trial_cost, True
            if cost < least:
                best, least = problem.point_with(is_open), cost
                run.incumbent(best)
    return best
