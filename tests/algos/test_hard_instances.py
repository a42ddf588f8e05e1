"""A sample of `make hard-instances`, and the solvers' own handling of big-M numbers."""

import sys
from collections import Counter

import numpy as np
import pytest
from structlp.algos import certify, solve
from structlp.algos.reformulation.sizes import big_m_threshold
from structlp.generators import generate
from structlp.problems import BlockProblem, NetworkProblem, ProjectionProblem, TransportProblem
from support import ROOT

sys.path.append(str(ROOT))
from benchmarks.hard_instances import ALGOS, outcomes

ONCE_WRONG = {"block": [4844], "network": [1457, 8596], "transport": [6405, 20098]}


@pytest.mark.parametrize("family", ALGOS)
def test_nothing_is_verified_and_wrong_and_auto_is_verified(family):
    for seed in (*range(60), *ONCE_WRONG.get(family, ())):
        found = outcomes(family, ["auto"] if 30 <= seed < 60 else ALGOS[family], seed)
        assert "WRONG" not in found.values() and found["auto"].startswith("right"), (seed, found)


@pytest.mark.parametrize(
    ("family", "statuses"),
    [("block", 3), ("network", 3), ("transport", 2), ("projection", 2), ("location", 2)],
)
def test_every_outcome_is_generated(family, statuses):
    assert len(Counter(certify(generate(f"hard_{family}", seed)).status for seed in range(150))) == statuses


@pytest.mark.parametrize(
    ("family", "algo"),
    [
        ("block", "block_simplex"),
        ("block", "block_ipm"),
        ("network", "network_simplex"),
        ("network", "support"),
        ("transport", "network_simplex"),
        ("location", "location_bnb"),
    ],
)
@pytest.mark.parametrize("hazard", ["big_m_costs", "big_m_bounds", "big_m_rhs"])
def test_our_solvers_need_no_fallback_for_big_m(family, algo, hazard):
    for seed in range(20):
        assert solve(generate(f"hard_{family}", seed, hazard=hazard), algo).verified, seed


def test_big_m_is_told_by_a_gap():
    assert 9 < big_m_threshold(np.array([0, 1e-17, 1, -9, np.inf, 1e9, 1e15])) < 1e9
    assert big_m_threshold(10.0 ** np.arange(-4, 13)) == big_m_threshold(np.zeros(3)) == np.inf
    assert 1 < big_m_threshold(np.where(np.arange(100_000) == 77, 1, 1e9)) < 1e9


@pytest.mark.parametrize("algo", ["block_simplex", "block_ipm"])
def test_what_was_wrongly_set_aside_is_put_back(algo):
    needs_the_bound = BlockProblem([-1, 1], [1], [np.inf], 0, [1e9, 5], matrix=[[0, 1]])
    needs_the_column = BlockProblem([1, 1e9], [3], [np.inf], 0, [1, 5], matrix=[[1, 1]])
    column_pays = BlockProblem([1, 1e9], [3], [np.inf], 0, np.inf, matrix=[[1e-10, 1]])
    for problem, optimum in ((needs_the_bound, 1 - 1e9), (needs_the_column, 1 + 2e9), (column_pays, 3e9)):
        result = solve(problem, algo)
        assert result.verified and result.objective == pytest.approx(optimum, rel=1e-6)


def test_a_large_table_with_big_m_costs_stays_in_floating_point():
    plain = generate("euclidean_transport", size=120)
    is_forbidden = np.random.RandomState(0).rand(120, 120) < 0.6
    with_big_m, without = (
        solve(TransportProblem(np.where(is_forbidden, cost, plain.cost), plain.supply, plain.demand))
        for cost in (1e15, np.inf)
    )
    assert (with_big_m.algo, with_big_m.proof) == ("network_simplex", "tolerance")
    assert with_big_m.objective == pytest.approx(without.objective, rel=1e-12)


def test_auto_falls_back_and_says_so():
    result = solve(NetworkProblem([0], [1], 1, 1e6 - 1e-9, [1e6, -1e6]))
    assert (result.status, result.algo, result.proof) == ("infeasible", "exact", "exact")
    assert [(note.split()[0], note.split()[-1]) for note in result.notes[-2:]] == [
        ("network_simplex", "highs"),
        ("highs", "exact"),
    ]


def test_the_origin_is_not_moved_so_far_that_a_bound_reads_as_infinite():
    problem = ProjectionProblem([[-1e9, 0], [0, 1]], [1e3, 1], [1e12, 0], 1, [1e12, 0], np.inf)
    assert solve(problem, "dual_newton").status == "infeasible"
