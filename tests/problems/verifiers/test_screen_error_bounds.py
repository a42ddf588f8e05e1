"""The screen: how far the residuals may have moved the objective."""

import numpy as np
import pytest
from screening import (
    CLEAR,
    DOUBT,
    FAILED,
    INF,
    lp,
    outcome,
    screened,
)
from structlp.problems import (
    LocationProblem,
    ProjectionProblem,
    TransportProblem,
)
from structlp.problems.verifiers import constraints


class TestErrorBounds:
    @pytest.fixture(autouse=True)
    def without_repair(self, monkeypatch):
        monkeypatch.setattr(constraints, "MOST_REPAIRS", 0)

    def test_a_violation_is_priced_by_the_largest_cost_over_the_least_entry(self):
        for cost, entry, upper, expected in (
            (1, 1, 1, CLEAR),
            (1e9, 1, 1, DOUBT),
            (1, 1e-9, 1e9, DOUBT),
        ):
            problem = lp([1, cost], [[1, entry]], [1.5], [INF], 0, [1.5 - 1e-7, upper])
            assert outcome(problem, "optimal", [1.5 - 1e-7, 0], [1]) == expected
            assert outcome(problem, "feasible", [1.5 - 1e-7, 0]) == expected

    def test_the_rounding_of_a_padded_point_counts_as_a_violation(self):
        problem = lp([2e4, 0, 0], [[1, 1, -1], [0, 1, -1]], [0.005, 0], [0.005, 0], constant=60)
        assert outcome(problem, "optimal", [0, 1e12, 1e12], [0, 0]) == DOUBT
        assert not screened(problem, "feasible", [0.005, 1e12, 1e12]).is_tight

    def test_a_slope_counts_for_as_far_as_the_rows_let_it_go(self):
        chain = lp([0, -1e-8], [[1, 0], [-1000, 1]], [-INF, -INF], [1, 0], constant=6)
        assert outcome(chain, "optimal", [0, 0], [0, 0]) != CLEAR
        # Free variables with their bounds as rows, and a slope above the tolerance of the least cost.
        free = lp([1e-3, 1], [[1, 0], [1, -1], [0, 1]], [0, -INF, 5], [INF, 0, INF], -INF)
        assert outcome(free, "optimal", [0, 5], [1e-3 + 1e-8, 0, 1]) == CLEAR

    def test_huge_duals_could_hide_a_ray_however_large_the_objective(self):
        for cost, expected in ((-1, DOUBT), (1, CLEAR)):
            problem = lp([cost, 0], [[1, -1], [1, -1], [0, 0]], [0, 0, -INF], [0, 0, 1], constant=1e19)
            assert outcome(problem, "optimal", [0, 0], [1e17, -1e17, 0]) == expected
            assert not screened(problem, "optimal", [0, 0], [1e17, -1e17, 0]).is_tight

    def test_a_violation_is_priced_by_its_dual(self):
        problem = lp([1, 0], [[1, 0], [0, 1], [0, 1]], [1, 1.5, -INF], [INF, INF, 1.5])
        assert outcome(problem, "optimal", [1, 1.5 - 1e-7], [1, 0, 0]) == CLEAR
        assert outcome(problem, "optimal", [1, 1.5 - 1e-7], [1, 1e3, -1e3]) == DOUBT

    def test_missing_by_a_whole_unit_may_be_infeasibility(self):
        for last, expected in ((1, DOUBT), (1.25, CLEAR)):
            problem = lp([1], [[1]], [1e9 + last], [INF])
            assert outcome(problem, "optimal", [1e9], [1]) == expected
        assert outcome(lp([1], [[1]], [1e9], [INF], 0, 1e9), "optimal", [1e9 - 0.1], [1]) == CLEAR
        for upper, expected in ((1e9, DOUBT), (1e9 + 0.25, CLEAR), (INF, CLEAR)):
            table = TransportProblem([[1]], [1e9 + 1], [1e9 + 1], upper=upper)
            assert outcome(table, "optimal", [[1e9]], [0, 1]) == expected

    def test_a_slight_slope_is_priced_by_how_far_it_could_go(self):
        def claim(side, slope, point=(1, 0)):
            problem = lp([1, 1 - slope, -1], [[1, 1, -1], [0, 1, 0]], [1, -INF], [INF, side])
            return screened(problem, "optimal", [*point, 0], [1, 0])

        assert (claim(1, 1e-8).outcome.name, claim(1, 1e-8).is_tight) == (CLEAR, False)
        assert claim(1e9, 1e-8).outcome.name == DOUBT and claim(1e9, 1e-8).verdict.bound < -8
        assert "infinite bound" in claim(1e9, 1e-8).verdict.reason
        assert claim(1e12, 1e-16).outcome.name == CLEAR
        assert claim(1, 1e-2).outcome.name == FAILED
        assert (
            outcome(lp([2e6, -2000001], [[1, -1]], [0], [0], constant=1e9), "optimal", [0, 0], [2e6]) == DOUBT
        )

    def test_noise_in_a_dual_beside_a_huge_bound_is_doubt_and_no_failure(self):
        problem = lp([1, 1], [[1, 1], [1, 0]], [1, -INF], [INF, 1e12], 0, 1e12)
        assert outcome(problem, "optimal", [1, 0], [1, -1e-9]) == DOUBT
        assert outcome(problem, "optimal", [1, 0], [1 + 1e-9, 0]) == DOUBT

    def test_terms_that_cancel_hide_no_gap(self):
        problem = lp([1, 1], np.eye(2), [1e9, 2], [INF, INF], constant=-1e9)
        assert outcome(problem, "optimal", [1e9, 3], [1, 1]) == DOUBT
        assert outcome(lp([1], [[1]], [1e12], [INF], constant=2 - 1e12), "feasible", [1e12]) == DOUBT
        assert outcome(ProjectionProblem([[0, 1]], [1], [1e9, 0]), "optimal", [1e9 + 1, 1], [2]) == DOUBT
        assert outcome(ProjectionProblem([[1]], [1e12 + 1], [1e12]), "feasible", [1e12 + 1]) == DOUBT
        assert outcome(TransportProblem([[-1e12, 1e12 + 1]], [2], [1, 1]), "feasible", [[1, 1]]) == DOUBT

    def test_huge_duals_hide_no_gap_in_their_rounding(self):
        twice = lp([1, 2], [[1, 1], [1, 1]], [1, 1], [1, 1], 0, 1)
        assert outcome(twice, "optimal", [1, 0], [1e17 + 1, -1e17]) == DOUBT
        idle = lp([1, -1, 0], [[1, 0, 0], [0, 1, -1], [0, 1, -1]], [1, 0, 0], [INF, 0, 0], 0, 5)
        assert outcome(idle, "optimal", [1, 0, 0], [1, 1e17, -1e17]) == DOUBT
        table = TransportProblem([[1, 2], [2, 1]], [1, 1], [1, 1])
        assert outcome(table, "optimal", np.eye(2), [1e12, 1e12, 1 - 1e12, 1 - 1e12]) == DOUBT
        plants = LocationProblem([1e12, 1e12], [[1, -1e12], [2, 9]])
        assert outcome(plants, "optimal", [1, 0, 0, 0], [1, 0]) == DOUBT

    def test_an_optimum_of_zero_is_clear_at_rounding_level(self):
        table = TransportProblem([[0, 1], [1, 0]], [1, 1], [1, 1])
        assert outcome(table, "optimal", np.eye(2), [0.5, 0.5, -0.5, -0.5]) == CLEAR
        found = screened(table, "optimal", [[1, 1e-16], [0, 1]], [0, 0, 0, 0])
        assert found.outcome.name == CLEAR and found.verdict.residuals["gap"] < 1e-6
        assert outcome(table, "optimal", [[1, 1e-9], [1e-9, 1]], [0, 0, 0, 0]) == DOUBT
        assert outcome(lp([1, -1], [[1, -1]], [0], [0], 0, 9), "optimal", [3, 3], [1]) == CLEAR
        assert outcome(lp([1, -1], [[1, -1]], [0], [9], 0, 9), "optimal", [3, 3], [0]) == FAILED
        assert (
            outcome(ProjectionProblem([[1, 1]], [0.3], [0.1, 0.2]), "optimal", [0.1, 0.3 - 0.1], [0]) == CLEAR
        )

    def test_a_zero_says_how_far_rounding_may_have_moved_it(self):
        problem = lp([0, 1], [[1, 1]], [1], [1], 0, [1, INF])
        assert screened(problem, "optimal", [1, 1e-16], [1]).verdict.objective_rounding > 1e-16
        assert screened(problem, "optimal", [1, 0], [0]).verdict.objective_rounding == 0

    def test_rounding_that_could_hide_a_term_makes_no_zero(self):
        problem = lp([1, 1], np.eye(2), [1e15, 2], [INF, INF], constant=-1e15)
        assert outcome(problem, "optimal", [1e15, 3], [1, 1]) == DOUBT


def test_dense_rows_with_huge_duals_are_summed_in_extended_precision():
    def claim(columns, dual):
        problem = ProjectionProblem(np.ones((2, columns)), [columns] * 2, np.zeros(columns))
        return outcome(problem, "optimal", np.ones(columns), [2 + dual, -dual])

    assert [claim(2000, 2.0**28), claim(2000, 2.0**36), claim(20, 2.0**28)] == [CLEAR, DOUBT, DOUBT]
