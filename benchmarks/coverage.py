"""Whether intervals and tests hold their level when runs share an instance: `python -m benchmarks.coverage [TRIALS]`.

In each trial two solvers are equally fast on average. Each is faster on some instances, and varies with its seed.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from structlp.reports.paired import paired_values, wilcoxon
from structlp.reports.statistics import cost_table, speedup

INSTANCES, SEEDS = 10, 10
# Standard deviations of the logarithm of the time.
OF_INSTANCE, OF_SEED = 0.5, 0.3


class Levels(NamedTuple):
    coverage: float
    coverage_by_run: float
    """If each run were taken for an observation."""
    false_alarms: float


def levels(trials: int) -> Levels:
    random, shape = np.random.RandomState(0), (2, trials, INSTANCES, SEEDS)
    logs = random.normal(0, OF_INSTANCE, (*shape[:3], 1)) + random.normal(0, OF_SEED, shape)
    solver, trial, instance, seed = np.indices(shape).reshape(4, -1)
    runs = pd.DataFrame({"algo": solver, "instance": trial * INSTANCES + instance, "solver_seed": seed})
    runs = runs.assign(seconds=np.exp(logs.ravel()), status="optimal", verified=True)
    costs, values = cost_table(runs), paired_values(runs, "seconds")
    outcomes = []
    for at in range(trials):
        own = slice(at * INSTANCES, (at + 1) * INSTANCES)
        pooled = speedup(costs["0"][own], costs["1"][own])
        by_run = speedup(*(pd.Series(np.exp(side[at].ravel())) for side in logs))
        is_alarm = wilcoxon(values["0"][own], values["1"][own]).p < 0.05
        outcomes.append((pooled.low <= 1 <= pooled.high, by_run.low <= 1 <= by_run.high, is_alarm))
    return Levels(*np.mean(outcomes, axis=0).tolist())


if __name__ == "__main__":
    print(levels(int(sys.argv[1]) if len(sys.argv) > 1 else 2000))
