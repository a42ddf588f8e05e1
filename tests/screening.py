"""Running the floating-point screen alone, and a small problem of each family for it."""

import numpy as np
from structlp.problems import (
    BlockProblem,
    LocationProblem,
    NetworkProblem,
    ProjectionProblem,
    Status,
    TransportProblem,
)
from structlp.problems.verifiers.screen import Screen
from structlp.problems.verifiers.verdict import Claim

INF = np.inf
CLEAR, FAILED, DOUBT = "CLEAR", "FAILED", "IN_DOUBT"


def screened(problem, status, point=None, duals=None, ray=None, bound=None):
    with np.errstate(all="ignore"):
        return Screen(problem, 1e-6).of(Claim(Status(status), point, duals, ray, bound))


def outcome(*claim, **evidence):
    return screened(*claim, **evidence).outcome.name


def rejection(*claim, **evidence):
    found = screened(*claim, **evidence)
    assert found.outcome.name == FAILED
    return found.verdict.reason


def lp(cost, matrix, row_lower, row_upper, lower=0.0, upper=INF, **more):
    return BlockProblem(cost, row_lower, row_upper, lower, upper, matrix=matrix, **more)


NAMED = lp(
    [1, 1],
    [[1, 1], [1, -1]],
    [2, -INF],
    [INF, 1],
    [0, 1],
    [3, 4],
    row_names=["need", "cap"],
    column_names=["a", "b"],
)
BOX = ProjectionProblem(
    [[1, 1, 0], [0, 1, 1]], [1, -INF], [0, 0, 0], 1, [0, -1, -1], [2, 9, 9], rhs_upper=[INF, 3]
)
TABLE = TransportProblem(
    [[1, 2], [3, 1]], [4, 9], [3, 5], [[1, 0], [0, 0]], [[3, 9], [9, 9]], ["north", "south"], ["x", "y"]
)
FLOW = NetworkProblem(
    [0, 0], [1, 1], [1, 2], [3, 9], [0, -4], [0, 1], [0], 1, 0, 0, 9, [[1]], [4], ["s", "t"]
)
PLANTS = LocationProblem([1, 1], [[1, INF], [2, 2]], ["old", "new"], ["ann", "bob"])
