"""Bound propagation finds what a chain of rows makes of a small residual, and never cuts off a solution."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array
from screening import CLEAR, DOUBT, INF, lp, outcome
from structlp.problems.verifiers import constraints
from structlp.problems.verifiers.propagation import Inequalities, Propagation


@pytest.fixture(autouse=True)
def without_repair(monkeypatch):
    monkeypatch.setattr(constraints, "MOST_REPAIRS", 0)


def chain(factor, links, limit=INF):
    """x₀ + x₁ ≥ 1 + 10⁻⁸ and x₀ ≤ 1, and each further variable is `factor` times the last."""
    n = links + 2
    matrix = np.eye(n) - factor * np.eye(n, k=-1)
    matrix[:2, :2] = [[1, 1], [1, 0]]
    rows = np.append([1 + 1e-8, -INF], np.zeros(links)), np.append([INF, 1], np.full(links, INF))
    return lp(np.eye(n)[0] + np.eye(n)[-1], matrix, *rows, 0, limit), np.eye(n)[0], np.zeros(n)


@pytest.mark.parametrize("limit", [INF, 1e9])
@pytest.mark.parametrize(
    ("factor", "links", "expected"), [(1e4, 2, DOUBT), (1e6, 1, DOUBT), (2, 20, DOUBT), (2, 3, CLEAR)]
)
def test_a_violation_is_followed_down_a_chain(factor, links, expected, limit):
    problem, point, duals = chain(factor, links, limit)
    problem.constant = 1.0
    duals[:2] = 1, 0
    problem.cost[1] = 1.0
    assert outcome(problem, "optimal", point, duals) == expected
    assert outcome(problem, "feasible", point) == expected


@pytest.mark.parametrize(("factor", "expected"), [(1e4, DOUBT), (2, CLEAR)])
def test_so_is_a_slight_slope(factor, expected):
    matrix = [[-1, 0, 0, 1], [0, 1, 0, 0], [0, -factor, 1, 0], [0, 0, -factor, 1]]
    problem = lp([1, 0, 0, -1 - 1e-11], matrix, [-INF] * 4, [0, 1, 0, 0], constant=3)
    assert outcome(problem, "optimal", np.zeros(4), [-1, 0, 0, 0]) == expected


@pytest.mark.parametrize("seed", range(30))
def test_no_feasible_point_is_cut_off(seed):
    random = np.random.RandomState(seed)
    matrix = random.randint(-3, 4, (5, 4)) * (random.rand(5, 4) < 0.5) * 1.0
    slacks, room = (np.where(random.rand(size) < 0.4, INF, random.rand(size) - 0.1) for size in (10, 8))
    kept = np.isfinite(slacks)
    model = {
        "A_ub": np.vstack([matrix, -matrix])[kept],
        "b_ub": slacks[kept],
        "bounds": np.c_[-room[:4], room[4:]],
    }
    propagation = Propagation(Inequalities(csc_array(matrix)), slacks, room.copy())
    with np.errstate(all="ignore"):
        propagation.longest_moves(np.arange(8), np.zeros(4), 0.0)
        is_empty = propagation.forced_moves() is None
    if linprog(np.zeros(4), **model).status == 2:
        return
    farthest = [linprog(cost, **model) for cost in np.vstack([np.eye(4), -np.eye(4)])]
    assert not is_empty
    assert (propagation.room >= [-it.fun - 1e-9 if it.status == 0 else INF for it in farthest]).all()
