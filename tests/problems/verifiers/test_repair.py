"""Evidence is repaired before anything dearer is tried, and only a valid repair counts."""

import numpy as np
import pytest
from scipy.sparse import random_array
from screening import CLEAR, DOUBT, FAILED, INF, lp, outcome, screened
from structlp.algos import solve
from structlp.problems import verify


def test_a_violation_that_is_cheap_to_repair_is_clear():
    found = screened(lp([1, 1e9], [[1, 1]], [1.5], [INF]), "optimal", [1.5 - 1e-7, 0], [1])
    assert (found.outcome.name, found.is_tight) == (CLEAR, True)
    dear = lp([1, 1e9], [[1, 1]], [1.5], [INF], 0, [1.5 - 1e-7, INF], constant=-100)
    assert outcome(dear, "feasible", [1.5 - 1e-7, 5e-8]) == DOUBT


def test_noise_in_a_dual_is_repaired_and_a_wrong_dual_is_not():
    problem = lp([1, 1], [[1, 1], [1, 0]], [1, -INF], [INF, 1e12], 0, 1e12)
    found = screened(problem, "optimal", [1, 0], [1, -1e-9])
    assert found.outcome.name == CLEAR and found.verdict.bound == pytest.approx(1, abs=1e-9)
    assert outcome(problem, "optimal", [1, 0], [0.9, 0]) == FAILED
    assert outcome(lp([3], [[1]], [2], [INF]), "optimal", [2], [-3]) == FAILED


@pytest.mark.parametrize("rows", [60, 300])
def test_a_noisy_vertex_needs_no_witness(rows):
    random = np.random.RandomState(rows)
    matrix = random_array((rows, 3 * rows), density=6 / rows, random_state=random)
    rhs = matrix @ random.rand(3 * rows)
    problem = lp(0.1 + random.rand(3 * rows), matrix, rhs, rhs)
    best = solve(problem, "highs_simplex")
    noisy = best.point * (1 + 1e-9 * random.randn(3 * rows))
    verdict = verify(problem, "optimal", point=noisy, duals=best.duals + 1e-8 * random.randn(rows))
    assert (verdict.verified, verdict.settle_seconds) == (True, 0)
    assert verdict.bound <= best.objective


class TestBoundsOfZero:
    """x₀ = x₁ has no size of its own, and the least quantity in the data is tiny."""

    PROBLEM = lp([0, 0, 1, 0], [[1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], [0, 2, 1e-6], [0, 9, 9])

    def test_noise_gives_way_to_a_repaired_point(self):
        verdict = verify(self.PROBLEM, "optimal", point=[3e-10, 1e-10, 2, 1], duals=[0, 1, 0])
        assert verdict.verified and "repaired" in verdict.notes[0]
        assert verdict.point[0] == pytest.approx(verdict.point[1], abs=1e-15)

    def test_more_than_noise_fails(self):
        assert outcome(self.PROBLEM, "optimal", [3e-5, 1e-5, 2, 1], [0, 1, 0]) == FAILED

    def test_a_bound_that_is_not_zero_has_its_own_size(self):
        assert outcome(self.PROBLEM, "optimal", [0, 0, 2, 9e-7], [0, 1, 0]) == FAILED
