from collections import Counter

import numpy as np
import pytest
from instances import assert_agrees, awkward_location, location_optimum
from structlp.algos import solve
from structlp.algos.location.integral_pivots import CYCLING, RUNNING
from structlp.algos.location.integral_simplex import IntegralSimplex
from structlp.generators import generate
from structlp.problems import LocationProblem, read, verify
from support import public_instances

STOPS_SHORT = LocationProblem([1, 1, 1], [[0, 3, 0], [1, 1, 0], [0, 0, 0]])


def test_branch_and_bound_matches_brute_force():
    for seed in range(1200):
        problem = awkward_location(seed)
        assert_agrees(solve(problem, "location_bnb"), location_optimum(problem), seed)


@pytest.mark.parametrize("seed", range(6))
def test_branch_and_bound_matches_brute_force_where_it_must_branch(seed):
    whole = generate("gap_location", seed, plants=14, customers=40, links=4)
    for problem in (whole, LocationProblem(whole.fixed_cost / 7, whole.cost * np.pi)):
        result = solve(problem, "location_bnb")
        assert result.objective == pytest.approx(location_optimum(problem), rel=1e-9)
        assert result.verified


@pytest.mark.parametrize(
    "options", [{"algo": "highs"}, {"algo": "integral_simplex", "finish": True}], ids=str
)
def test_other_exact_routes_match_brute_force(options):
    for seed in range(100):
        assert_agrees(
            solve(awkward_location(seed), **options), location_optimum(awkward_location(seed)), seed
        )


def test_the_relaxation_gives_its_bound():
    # Three plants each reach two of three customers: the LP opens every plant by half.
    problem = LocationProblem([2, 2, 2], np.where(np.eye(3), np.inf, 0))
    result = solve(problem, "highs", relax=True)
    assert (result.status, result.bound) == ("feasible", pytest.approx(3))


def test_the_papers_rule_stops_short_and_says_so():
    result = solve(STOPS_SHORT, "integral_simplex")
    assert (result.status, result.objective, result.details["stop"]) == ("feasible", 3, "blocked")
    assert solve(STOPS_SHORT, "location_bnb").objective == 1


def test_the_integral_simplex_claims_only_what_it_proved():
    stops = Counter()
    for seed in range(400):
        problem = awkward_location(seed)
        result, optimum = solve(problem, "integral_simplex"), location_optimum(problem)
        assert result.verified and result.claimed == result.status, seed
        if result.status == "feasible":
            assert result.bound - 1e-9 <= optimum <= result.objective + 1e-9
        else:
            assert_agrees(result, optimum, seed)
            assert "proof" not in result.details
        stops[result.status] += 1
    assert stops["feasible"] > 5


class DenseTableau:
    """The same method on the whole matrix, with variables under the paper's numbers."""

    def __init__(self, problem):
        m, n = self.m, self.n = problem.shape
        unit = np.eye(n + m * n)
        self.columns = {link + 1: unit[link % n] + unit[n + link] for link in range(m * n)}
        self.columns |= {-link - 1: unit[n + link] for link in range(m * n)}
        self.columns |= {m * n + i + 1: -unit[n + i * n : n + (i + 1) * n].sum(axis=0) for i in range(m)}
        self.costs = dict(enumerate([*problem.cost.ravel(), *problem.fixed_cost], 1))

    def inverse(self, basis):
        return np.linalg.inv(np.column_stack([self.columns[variable] for variable in basis])).round(9)

    def next_basis(self, basis):
        inverse, links = self.inverse(basis), self.m * self.n
        duals, values = [self.costs.get(it, 0) for it in basis] @ inverse, inverse[:, : self.n].sum(axis=1)
        for variable in [*range(links + 1, links + self.m + 1), *(-key for key in basis[self.n :])]:
            alpha = inverse @ self.columns[variable]
            if self.costs.get(variable, 0) - duals @ self.columns[variable] < -1e-7:
                ratios = np.where(alpha > 0, values / np.where(alpha > 0, alpha, 1), np.inf)
                for position in np.flatnonzero((ratios == ratios.min()) & (alpha == 1)):
                    return {*basis, variable} - {basis[position]}
        return set(basis)


def test_the_compact_inverse_follows_a_dense_tableau():
    cases = Counter()
    for seed in range(40):
        problem = generate("uniform_location", seed, plants=2 + seed % 5, customers=1 + seed % 7)
        method, dense, n = IntegralSimplex(problem), DenseTableau(problem), problem.shape[1]

        def basis(compact=method.basis):
            keys = np.arange(1, compact.key_is_x.size + 1) * np.where(compact.key_is_x, 1, -1)
            return [*compact.nonkey_variables.tolist(), *keys.tolist()]

        while method.progress.outcome == RUNNING:
            before = basis()
            method.advance(method.progress.iterations + 1)
            inverse = dense.inverse(basis())
            assert set(basis()) == dense.next_basis(before)
            np.testing.assert_array_equal(method.basis.inverse, inverse[:n, :n])
            np.testing.assert_array_equal(method.basis.values, inverse[:n, :n].sum(axis=1))
            np.testing.assert_allclose(
                method.basis.duals, ([dense.costs.get(it, 0) for it in basis()] @ inverse)[:n]
            )
            cases[before[:n] != basis()[:n], before[n:] != basis()[n:]] += 1
    assert all(cases[case] > 20 for case in [(True, False), (False, True), (True, True)])


def test_a_reported_cycle_is_a_basis_met_before():
    for seed in range(300):
        method, seen = IntegralSimplex(generate("uniform_location", seed, plants=20)), set()
        while method.progress.outcome == RUNNING:
            seen.add(
                state := (frozenset(method.basis.nonkey_variables.tolist()), method.basis.key_is_x.tobytes())
            )
            method.advance(method.progress.iterations + 1)
        if method.progress.outcome == CYCLING:
            state = frozenset(method.basis.nonkey_variables.tolist()), method.basis.key_is_x.tobytes()
            assert state in seen
            return
    pytest.fail("no run cycled")


def test_at_a_limit_the_point_and_the_bound_are_valid():
    problem = generate("gap_location", plants=14, customers=40, links=4)
    for limit in ({"max_iterations": 3}, {"time_limit": 0}):
        result = solve(problem, "location_bnb", **limit)
        assert result.status in ("iteration_limit", "time_limit")
        assert result.bound <= location_optimum(problem) <= result.objective


def test_what_the_verifier_takes_on_trust():
    best, costly = [0, 0, 1, 2, 2, 2], [1, 0, 1, 2, 2, 2]
    assert verify(STOPS_SHORT, "optimal", point=best, duals=[0, 1, 0]).rests_on_search is False
    assert verify(STOPS_SHORT, "optimal", point=best, search_bound=1).verified
    assert not verify(STOPS_SHORT, "optimal", point=best, duals=[0, 0, 0]).verified
    assert not verify(STOPS_SHORT, "optimal", point=best, search_bound=0.9).verified
    assert not verify(STOPS_SHORT, "optimal", point=costly, search_bound=2).verified
    for invalid in ([0, 0, 1, 0, 2, 2], [0, 0, 0.5, 2, 2, 2], [0, 0, 1, 2, 2, -1]):
        assert not verify(STOPS_SHORT, "feasible", point=invalid).verified
    assert not verify(STOPS_SHORT, "infeasible", ray=[1, 1, 1]).verified


@pytest.mark.parametrize(("files", "optimum"), public_instances("ufl-orlib", "ufl-simple"))
def test_public_instances(files, optimum):
    """The few that need seconds are cut short, and must still bracket the optimum."""
    result = solve(read(*files), "location_bnb", max_iterations=3000)
    if result.status == "iteration_limit":
        assert result.bound <= optimum * (1 + 1e-7) and optimum <= result.objective * (1 + 1e-7)
        assert any(hard in files[0].name for hard in ("Gap", "gs250", "MP", "MQ"))
    else:
        assert_agrees(result, optimum)
