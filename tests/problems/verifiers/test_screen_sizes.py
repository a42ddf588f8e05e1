"""The screen: by how much a point may miss a row or a bound."""

import numpy as np
from screening import (
    CLEAR,
    DOUBT,
    FAILED,
    INF,
    lp,
    outcome,
    rejection,
    screened,
)
from structlp.problems import (
    NetworkProblem,
    ProjectionProblem,
    TransportProblem,
)


class TestSizes:
    """A point may miss a row by the tolerance times the row's own size, and nothing else raises that."""

    def test_the_tolerance_is_of_the_rows_own_bound(self):
        problem = lp([0, 0], np.eye(2), [1e-3, 1e9], [INF, INF])
        assert outcome(problem, "feasible", [1e-3 * (1 - 5e-7), 1e9 * (1 - 5e-7)]) == CLEAR
        assert outcome(problem, "feasible", [1e-3 * (1 - 2e-6), 1e9]) == FAILED

    def test_terms_count_up_to_what_a_binding_row_asks_for(self):
        problem = lp(
            [0, 0, 0],
            [[1, -1, 0], [0, 0, 1], [0, 0, 1]],
            [0, 1000, -INF],
            [0, INF, 1e12],
            0,
            [INF, 1e10, INF],
        )
        problem.lower[:] = -1e-3
        assert outcome(problem, "feasible", [1000.0001, 1000, 1000]) == CLEAR
        assert outcome(problem, "feasible", [1.0001, 1, 1000]) == FAILED
        assert outcome(problem, "feasible", [1e9 + 0.1, 1e9, 1000]) == FAILED

    def test_a_row_with_no_size_has_the_least_in_the_data(self):
        problem = lp([0, 0], [[1, 0], [0, 1], [0, 1]], [-INF, 2, -INF], [0, INF, 1e12])
        assert outcome(problem, "feasible", [1e-6, 1e9]) == CLEAR
        assert outcome(problem, "feasible", [1e-5, 1e9]) == FAILED

    def test_a_lone_slack_row_is_no_unit(self):
        assert outcome(lp([0, 0], np.eye(2), [-INF, -INF], [0, 1e12]), "feasible", [1, 1]) == FAILED

    def test_a_big_m_entry_is_no_size(self):
        problem = lp([0, 0], [[1, 0], [1, -1e9]], [1, -INF], [INF, 0], 0, [INF, 0])
        assert outcome(problem, "feasible", [1, 0]) == FAILED

    def test_a_shifted_origin_is_no_size(self):
        shifted = lp([0, 0], [[1, 1]], [2e9 + 5], [INF], 1e9)
        distant = ProjectionProblem([[1, 1]], [2e9 + 5], [1e9, 1e9])
        for problem in (shifted, distant):
            assert outcome(problem, "feasible", [1e9 + 2, 1e9 + 3]) != FAILED
            assert outcome(problem, "feasible", [1e9 + 2, 1e9 + 2.99]) == FAILED
        assert outcome(shifted, "feasible", [1e9 - 0.01, 1e9 + 9]) == FAILED

    def test_nor_is_one_that_is_shifted_down_or_a_point_outside_the_box(self):
        below = lp([0, 0], [[1, 1]], [-INF], [-2e9 - 5], -INF, -1e9)
        assert outcome(below, "feasible", [-1e9 - 2, -1e9 - 2.99]) == FAILED
        for far in (1e9, -1e9):
            assert (
                outcome(ProjectionProblem([[1, 1]], [1], [far, far], 1, 0, 1), "feasible", [0.5, 0.49])
                == FAILED
            )

    def test_a_slack_rows_computed_bound_lends_no_rounding(self):
        problem = lp([0, 0], np.eye(2), [1e-5 / 3, -INF], [INF, 1e10 / 3])
        assert outcome(problem, "feasible", [0, 1]) == FAILED
        problem = lp([0, 0], np.eye(2), [1e-5 / 3, -INF], [INF, -1e10 / 3], -INF)
        assert outcome(problem, "feasible", [0, -1e10 / 3]) == CLEAR

    def test_a_speck_in_the_data_sets_no_scale(self):
        problem = lp([0, 0], [[1, 0], [0, 1], [0, 1]], [-INF, 2, -INF], [-3e-14, INF, 5])
        assert outcome(problem, "feasible", [0, 2]) == CLEAR

    def test_rounding_is_no_violation(self):
        cycle = lp([0, 0], [[1, -1]], [0.1], [0.1])
        assert outcome(cycle, "feasible", [1e12 + 0.1, 1e12]) == CLEAR
        assert outcome(lp([0, 0], [[1, 0]], [1e-9], [INF]), "feasible", [1, -1e-15]) == CLEAR

    def test_computed_masses_agree_only_to_the_rounding_of_their_sum(self):
        for mass, expected in ((1 / 3, CLEAR), (0.25, FAILED)):
            problem = TransportProblem([[0, 0]], [1], [mass, 1e-11 / 3])
            assert outcome(problem, "feasible", [[mass, 1e-11 / 3 - 1e-16]]) == expected

    def test_a_row_that_was_typed_takes_no_share_of_that(self):
        assert (
            outcome(lp([0, 0], np.eye(2), [1e-5, 1e10 / 3], [INF, INF]), "feasible", [0, 1e10 / 3]) == FAILED
        )
        assert (
            outcome(lp([1, 0], np.eye(2), [1e-5 / 3, 1e10 / 3], [INF, INF]), "feasible", [0, 1e10 / 3])
            == DOUBT
        )

    def test_a_huge_entry_does_not_make_a_speck_of_its_rows_bound(self):
        problem = lp([0, 0, 0], np.diag([9e12, 1, 1]), [-1, 1, 1], [-1, INF, INF])
        assert outcome(problem, "feasible", [0, 1, 1]) == FAILED

    def test_the_point_is_moved_into_its_box_before_it_is_priced(self):
        found = screened(TransportProblem([[1, 1e9]], [500], [500, 0]), "feasible", [[500, -1e-6]])
        assert (found.verdict.objective, found.verdict.point.tolist()) == (500, [[500, 0]])

    def test_no_point_is_valid_if_the_totals_do_not_allow_one(self):
        table = TransportProblem([[1], [1]], [1e9, 1e9], [2e9 + 1])
        assert "short by 1" in rejection(table, "feasible", [[1e9], [1e9]])
        assert "add up to 1" in rejection(
            NetworkProblem([0], [1], 1, INF, [1e9 + 1, -1e9]), "feasible", [1e9]
        )
