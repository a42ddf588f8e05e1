"""Ordinary models are solved and verified at the first attempt, whatever the clock does."""

import csv
import shlex
import time

import numpy as np
import pytest
from structlp.algos import certify, solve, witness
from structlp.algos.runtime.clock import STOPWATCH
from structlp.generators import generate
from structlp.problems import BlockProblem, NetworkProblem, ProjectionProblem, TransportProblem, read, verify
from support import ROOT

from benchmarks import embedded_instances, ordinary_instances

CASES = ROOT / "tests" / "cases" / "ordinary"
with (CASES / "expected.csv").open() as listing:
    EXPECTED = list(csv.DictReader(listing))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["arguments"].split()[0])
def test_the_listed_cases(case):
    file, *flags = shlex.split(case["arguments"])
    result = solve(read(CASES / file), dict(zip(flags[::2], flags[1::2], strict=True)).get("--algo", "auto"))
    assert (result.status, result.verified) == (case["status"], True)
    assert result.objective == (
        pytest.approx(float(case["objective"]), rel=1e-6) if case["objective"] else None
    )
    assert result.settle_seconds == 0 or file == "tiny_costs.npz"


@pytest.mark.parametrize("family", ordinary_instances.FAMILIES)
def test_autos_first_choice_is_verified(family):
    assert [ordinary_instances.outcome(family, seed, 60).fault for seed in range(40)] == [""] * 40


@pytest.mark.parametrize("family", embedded_instances.FAMILIES)
def test_no_embedded_instance_is_verified_and_wrong(family, monkeypatch):
    monkeypatch.setattr(embedded_instances, "SECONDS", 0.3)
    found = [
        it
        for seed in range(20 if family == "chain" else 6)
        for it in embedded_instances.outcomes(family, seed).values()
    ]
    assert "right" in found and not [it for it in found if it.startswith("WRONG")]


def test_a_slow_clock_changes_no_verdict(monkeypatch):
    chain = read(CASES / "chain.npz")
    wrong = solve(chain, "block_ipm")
    assert not wrong.verified and "optimum 2," in wrong.message
    chain.constant = 1.0
    monkeypatch.setattr(STOPWATCH, "now", lambda: 100 * time.perf_counter())
    verdict = verify(chain, "optimal", point=wrong.point, duals=wrong.duals)
    assert not (verdict.verified or verdict.undecided) and "optimum 3," in verdict.reason


def test_what_the_budget_leaves_open_is_shown_as_undecided(monkeypatch):
    monkeypatch.setitem(vars(witness.SOLVERS), "exact_work", 1)
    monkeypatch.setattr("structlp.problems.verifiers.truth._found", {})
    problem = BlockProblem([1, 1], [1e9, 7], [np.inf] * 2, matrix=np.eye(2), constant=-1e9)
    result = solve(problem, "highs")
    assert (result.verified, result.undecided, result.claimed) == (False, True, "optimal")
    assert result.message.startswith("undecided: ") and "undecided" in result._repr_html_()


def test_exact_stops_at_its_limit_on_work():
    result = solve(generate("scenario_tree", stages=2), "exact", max_work=1e5)
    assert result.status == "iteration_limit" and "units of work" in result.message


def test_certify_starts_a_small_lp_from_a_basis():
    assert certify(generate("scenario_tree", stages=2), time_limit=60).iterations < 10


@pytest.mark.parametrize("seed", range(10))
def test_uniform_weights_balance(seed):
    random = np.random.RandomState(seed)
    m, n = random.randint(2, 9), random.randint(900, 4000)
    problem = TransportProblem(random.rand(m, n), np.full(m, 1 / m), np.full(n, 1 / n))
    result = solve(problem, "network_simplex")
    assert (result.status, result.proof) == ("optimal", "tolerance")


def test_so_do_weights_that_look_typed():
    n = 2122
    problem = NetworkProblem(np.zeros(n), np.arange(n) + 1, 1, np.inf, np.append(1, np.full(n, -1 / n)))
    assert solve(problem, "network_simplex").objective == pytest.approx(1)


def test_a_huge_capacity_rounds_no_small_flow_off():
    assert solve(generate("ordinary_network", 945), "network_simplex").verified


def test_a_shortage_needs_no_witness_however_large_the_totals():
    problem = TransportProblem(np.ones((1, 200)), [2e13 - 1], np.full(200, 1e11))
    result = solve(problem)
    assert (result.status, result.verified, result.settle_seconds) == ("infeasible", True, 0)
    assert not verify(
        TransportProblem(np.ones((1, 200)), [2e13], np.full(200, 1e11)), "infeasible", ray=result.ray
    ).verified


@pytest.mark.parametrize("epsilon", [None, 1e-9])
@pytest.mark.parametrize("seed", [5, 8, 12, 14])
def test_newton_takes_masses_of_any_size(seed, epsilon):
    random = np.random.RandomState(seed)
    supply, demand = (10 ** random.uniform(-3, 9, size) for size in random.randint(3, 40, 2))
    problem = TransportProblem(
        random.randint(1, 100, (supply.size, demand.size)), supply * demand.sum() / supply.sum(), demand
    )
    result = solve(problem, "dual_newton", epsilon=epsilon)
    assert result.verified and result.iterations < 300
    assert epsilon or result.objective == pytest.approx(solve(problem).objective, rel=1e-6)


def test_a_wide_dense_projection_is_solved_once():
    random = np.random.RandomState(0)
    matrix = random.rand(5, 200_000)
    result = solve(ProjectionProblem(matrix, matrix @ random.rand(200_000), random.randn(200_000), 1, 0, 1))
    assert result.verified and result.iterations <= 7


def test_a_cut_is_exact_beside_huge_capacities():
    result = solve(generate("ordinary_network", 2650))
    assert (result.status, result.algo, result.proof) == ("infeasible", "network_simplex", "tolerance")
