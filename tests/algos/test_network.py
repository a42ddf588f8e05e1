from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from instances import assert_agrees, awkward_network, network_optimum
from structlp.algos import solve
from structlp.algos.network import is_support, phases, suboptimality
from structlp.generators import generate
from structlp.problems import InputError, NetworkProblem, read, verify
from support import public_instances


def test_both_methods_agree_with_highs_and_beta_bounds_the_gap():
    outcomes = Counter()
    for seed in range(1000):
        problem = awkward_network(seed)
        optimum = network_optimum(problem)
        assert_agrees(solve(problem, "network_simplex", warm_steps=seed % 2 * 20), optimum, seed)
        assert_agrees(result := solve(problem, "support"), optimum, seed)
        outcomes[result.status] += 1
        if result.status == "optimal":
            assert all(point.bound <= optimum + 1e-9 <= point.objective + 2e-9 for point in result.trace), (
                seed
            )
    assert min(outcomes[status] for status in ("optimal", "infeasible", "unbounded")) > 80


def test_highs_and_lemon_agree_with_a_dense_lp():
    for seed, problem in enumerate(map(awkward_network, range(120))):
        optimum = network_optimum(problem)
        if problem.size:
            assert_agrees(solve(problem, "highs"), optimum, seed)
        if optimum not in (None, -np.inf) and (result := solve(problem, "lemon")).status != "unsupported":
            assert_agrees(result, optimum, seed)


@pytest.mark.parametrize("algo", ["network_simplex", "support"])
def test_blands_rule_alone_reaches_the_optimum(algo, monkeypatch):
    monkeypatch.setattr(phases, "STALL_PIVOTS_PER_NODE", -1)
    for seed in range(100):
        assert_agrees(solve(awkward_network(seed), algo), network_optimum(awkward_network(seed)), seed)


@pytest.mark.parametrize("shape", ["random", "grid", "layered"])
@pytest.mark.parametrize(
    "features",
    [
        {"side_rows": 12, "integer": False},
        {"side_rows": 4, "degeneracy": 1},
        {"variable_share": 0, "degeneracy": 0.5},
    ],
    ids=str,
)
def test_generated_networks(shape, features):
    for feasible in (True, False):
        problem = generate(f"{shape}_network", nodes=520, feasible=feasible, **features)
        optimum = solve(problem, "highs").objective
        assert (optimum is not None) == feasible
        assert_agrees(solve(problem), optimum)


@pytest.mark.parametrize(("files", "optimum"), public_instances("dimacs-min"))
def test_public_instances(files, optimum):
    result = solve(read(*files))
    assert (result.algo, result.verified, result.objective) == ("network_simplex", True, optimum)


def test_support_stops_within_epsilon_and_records_every_iteration():
    problem = generate("random_network", nodes=80, side_rows=3)
    exact = solve(problem, "support")
    early = solve(problem, "support", epsilon=0.05 * exact.objective)
    assert (early.status, early.verified) == ("feasible", True) and early.iterations < exact.iterations
    assert early.objective - exact.objective <= early.details["beta"] <= 0.05 * exact.objective
    assert early.bound == pytest.approx(early.objective - early.details["beta"])
    assert [point.iteration for point in exact.trace] == list(
        range(exact.details["first_phase_iterations"], exact.iterations + 1)
    )
    assert all(later.objective <= earlier.objective + 1e-6 for earlier, later in pairwise(exact.trace))


def test_support_starts_from_an_interior_flow():
    problem = generate("random_network", nodes=40, side_rows=2)
    costless = NetworkProblem(**problem.fields() | {"cost": 0, "node_cost": 0})
    start = solve(costless, "clarabel").point
    assert (start > 1e-3).mean() > 0.9
    result = solve(problem, "support", start=start)
    assert_agrees(result, network_optimum(problem))
    assert result.trace[0].objective == pytest.approx(problem.program().cost @ start)
    with pytest.raises(InputError, match="not a feasible flow"):
        solve(problem, "support", start=start + 1)


def test_the_criterion_is_a_rank_test_and_beta_is_the_duality_gap():
    random, supports = np.random.RandomState(0), 0
    for seed in range(25):
        problem = generate("random_network", seed, nodes=5, degree=2, variable_share=0.8, side_rows=seed % 3)
        program, point = problem.program(), solve(problem, "support", epsilon=1e9).point
        matrix, optimum = program.matrix.toarray(), network_optimum(problem)
        for _ in range(40):
            members = random.permutation(problem.size)[: len(matrix) + random.choice([0, 0, 0, 1, -1])]
            arcs, nodes = members[members < 10], problem.variable_nodes[members[members >= 10] - 10]
            is_basis = members.size == len(matrix) == np.linalg.matrix_rank(matrix[:, members])
            assert is_support(problem, arcs, nodes) == is_basis
            if is_basis:
                supports += 1
                duals = np.linalg.solve(matrix[:, members].T, program.cost[members])
                verdict = verify(problem, "feasible", point=point, duals=duals)
                beta = suboptimality(problem, point, arcs, nodes)
                assert beta == pytest.approx(verdict.objective - verdict.bound, abs=1e-6)
                assert beta >= verdict.objective - optimum - 1e-6
    assert supports > 100


@pytest.mark.parametrize("algo", ["network_simplex", "support"])
def test_a_limit_never_passes_for_an_answer(algo):
    problem = generate("random_network", side_rows=2)
    for status, limit in [("iteration_limit", {"max_iterations": 20}), ("time_limit", {"time_limit": 0})]:
        result = solve(problem, algo, **limit)
        assert (result.status, result.verified, result.objective) == (status, False, None)
