"""Each floating-point check on its own, with no exact arithmetic behind it, as on a large instance."""

import numpy as np
import pytest
from scipy.sparse import csc_array
from structlp.problems import (
    BlockProblem,
    LocationProblem,
    NetworkProblem,
    ProjectionProblem,
    Status,
    TransportProblem,
)
from structlp.problems.verifiers.judge import Judge
from structlp.problems.verifiers.verdict import Claim

INF = np.inf
CLEAR, FAILED, DOUBT = "CLEAR", "FAILED", "IN_DOUBT"


def screened(problem, status, point=None, duals=None, ray=None, bound=None):
    with np.errstate(all="ignore"):
        return Judge(problem, 1e-6).screen(Claim(Status(status), point, duals, ray, bound))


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


@pytest.mark.parametrize(
    ("problem", "point", "words"),
    [
        (NAMED, [0.5, 1], "row need: it is at 1.5, below its lower bound of 2"),
        (NAMED, [2.5, 1], "row cap: it is at 1.5, above its upper bound of 1"),
        (NAMED, [2, 0.9], "column b: it is at 0.9, below its lower bound of 1"),
        (NAMED, [0, 4.1], "column b: it is at 4.1, above its upper bound of 4"),
        (BOX, [-0.1, 2, 0], "variable x0: it is at -0.1, below its lower bound of 0"),
        (BOX, [2.1, 2, 0], "variable x0: it is at 2.1, above its upper bound of 2"),
        (BOX, [0.5, 0, 0], "row 0: it is at 0.5, below"),
        (BOX, [0, 2, 2], "row 1: it is at 4, above"),
        (TABLE, [[3, 2], [0, 3]], "supplier north: it is at 5, above its upper bound of 4"),
        (TABLE, [[3, 0], [0, 4]], "consumer y: it is at 4, below"),
        (TABLE, [[3, 0], [0, 6]], "consumer y: it is at 6, above"),
        (TABLE, [[0.5, 0], [2, 5]], "cell north → x: it is at 0.5, below"),
        (TABLE, [[3.5, 0], [0, 5]], "cell north → x: it is at 3.5, above"),
        (FLOW, [3, 2, 4], "node"),
        (FLOW, [3.5, 1, 4], "arc 1 (s → t): it is at 3.5, above"),
        (NetworkProblem([], [], [], [], [0], 0, [0], side_matrix=[[1]], side_rhs=[2]), [0], "side row 1"),
        (NetworkProblem([], [], [], [], [0], 0, [0]), [-1], "the intensity of node 1"),
        (PLANTS, [0.5, 1, 1, 1], "plant old: its flag is 0.5"),
        (PLANTS, [1, 1, 2, 1], "customer ann: its plant is 2"),
        (PLANTS, [1, 1, -1, 1], "customer ann: its plant is -1"),
        (PLANTS, [1, 1, 0.5, 1], "customer ann: its plant is 0.5"),
        (PLANTS, [0, 1, 0, 1], "customer ann: its plant old is closed"),
        (PLANTS, [1, 1, 0, 0], "customer bob: its plant old may not serve it"),
        (TABLE, [3, 0, 0, 5], "must have the shape (2, 2), but has (4,)"),
        (NAMED, [1, np.nan], "the point is nan at [1]"),
        (NAMED, None, "the point is missing"),
        (lp([1e19], [[1]], [0], [INF]), [1e300], "not finite"),
    ],
)
def test_an_invalid_point_is_refused_with_the_place(problem, point, words):
    assert words in rejection(problem, "feasible", point)
    assert words in rejection(problem, "optimal", point, np.zeros(Judge(problem, 1).checks.dual_count))
    assert not screened(problem, "feasible", point).verdict.point_is_valid


@pytest.mark.parametrize(
    ("problem", "point", "duals", "optimum"),
    [
        (NAMED, [1, 1], [1, 0], 2),
        (BOX, [0.5, 0.5, 0], [1, 0], 0.5),
        (TABLE, [[3, 0], [0, 5]], [0, 0, 1, 1], 8),
        (FLOW, [3, 1, 4], [0, -2, 0], 5),
        (PLANTS, [0, 1, 1, 1], [2, 3], 5),
        (
            ProjectionProblem([[1, 1]], [4], [1, 1], objective="entropy"),
            [2, 2],
            [np.log(2)],
            4 * np.log(2) - 2,
        ),
        (
            ProjectionProblem([[1, 1]], [2], function=lambda x: x**4, derivative=lambda x: 4 * x**3),
            [1, 1],
            [4],
            2,
        ),
        (
            ProjectionProblem(csc_array([[1.0, -2.0]]), [5], [0, 0], cost=[1, -2], constant=7),
            [1, -2],
            [3],
            17,
        ),
        (TransportProblem([[-1, 2]], [5], [3, 2]), [[3, 2]], [0, -1, 2], 1),
    ],
)
def test_an_optimum_is_clear_and_needs_its_duals(problem, point, duals, optimum):
    found = screened(problem, "optimal", point, duals)
    assert (found.outcome.name, found.is_tight, found.verdict.reason) == (CLEAR, True, "")
    assert found.verdict.objective == pytest.approx(optimum) == found.verdict.bound
    assert found.verdict.bound < optimum and 0 < found.verdict.objective_rounding < 1e-12
    assert "duality gap" in rejection(problem, "optimal", point, np.multiply(duals, 0.3))
    assert "shape" in rejection(problem, "optimal", point, [*duals, 0])
    assert "duals is missing" in rejection(problem, "optimal", point)
    assert screened(problem, "feasible", point, np.multiply(duals, 0.3)).verdict.bound < optimum - 0.01


def test_an_entropy_keeps_its_digits_near_the_point():
    problem = ProjectionProblem([[1, 1]], [2.0002], [1, 1], objective="entropy")
    assert outcome(problem, "optimal", [1.0001, 1.0001], [np.log(1.0001)]) == CLEAR


@pytest.mark.parametrize(
    ("bound", "point"),
    [({"upper": [1, np.inf]}, [1, 3]), ({"lower": [3, 0]}, [3, 1])],
    ids=["upper", "lower"],
)
def test_an_entropy_is_optimal_on_a_binding_bound(bound, point):
    problem = ProjectionProblem([[1, 1]], [4], [1, 1], objective="entropy", **bound)
    assert outcome(problem, "optimal", point, [np.log(point[1])]) == CLEAR


def test_a_gap_names_the_pair_that_is_not_complementary():
    assert "row need is at 3, not at 2, with a dual of 1" in rejection(NAMED, "optimal", [1, 2], [1, 0])
    assert "column a is at 1 with a reduced cost of 1" in rejection(NAMED, "optimal", [1, 1], [0, 0])
    assert "column b is at 1 with a reduced cost of -1" in rejection(NAMED, "optimal", [1, 1], [2, 0])
    assert "the plan costs 5" in rejection(PLANTS, "optimal", [0, 1, 1, 1], [0, 0])


@pytest.mark.parametrize(
    ("problem", "point", "duals", "optimum"),
    [
        (NAMED, [1, 2], [1, 0], 2),
        (NAMED, [1, 2], [0.5, 0], 2),
        (BOX, [1, 0, 0], [1.5, 0], 0.5),
        (BOX, [2, 1, 1], [9, -1], 0.5),
        (TABLE, [[1, 1], [2, 4]], [0, 0, 1, 1], 8),
        (TABLE, [[3, 0], [0, 5]], [1, 1, 4, 4], 8),
        (TransportProblem([[1, 2], [3, 1]], [3, 5], [3, 5]), [[0, 3], [3, 2]], [0, 0, 3, 2], 8),
        (TransportProblem([[1, 2], [3, 1]], [4, 9], [3, 5]), [[3, 0], [0, 5]], [2, 2, -1, -1], 8),
        (lp([1, -1], [[1, 1]], [1], [1], 0, [INF, INF]), [1, 0], [1], -1),
        (PLANTS, [1, 1, 0, 1], [9, 9], 5),
    ],
)
def test_any_duals_give_a_true_bound(problem, point, duals, optimum):
    assert outcome(problem, "optimal", point, duals) == FAILED
    assert screened(problem, "feasible", point, duals).verdict.bound <= optimum


def test_a_maximums_multipliers_are_named_in_its_own_sense():
    problem = lp([1], [[1]], [-INF], [2], maximise=True)
    assert "with a dual of 1" in rejection(problem, "optimal", [1], [-1])


def test_a_cell_at_its_bound_may_have_a_reduced_cost():
    at_upper = TransportProblem([[1], [3]], [5, 5], [5], upper=[[2], [9]])
    at_lower = TransportProblem([[1], [3]], [5, 5], [5], lower=[[0], [2]])
    assert outcome(at_upper, "optimal", [[2], [3]], [0, 0, 3]) == CLEAR
    assert outcome(at_lower, "optimal", [[3], [2]], [0, 0, 1]) == CLEAR


@pytest.mark.parametrize(
    "kind", [{"objective": "entropy"}, {"function": lambda x: x**2, "derivative": lambda x: 2 * x}]
)
def test_any_objective_may_have_its_optimum_at_a_bound(kind):
    problem = ProjectionProblem([[0, 0]], [0], [1, 1], 1, [2, 0], [3, 0.5], cost=[0, -9], **kind)
    assert outcome(problem, "optimal", [2, 0.5], [0]) == CLEAR


def test_a_function_is_priced_by_its_own_derivative():
    steep = ProjectionProblem(
        [[1]],
        [1.5],
        [1],
        function=lambda x: 1e9 * (x - 1.5) + x**2,
        derivative=lambda x: 1e9 + 2 * x,
        upper=1.5 - 1e-7,
    )
    assert outcome(steep, "feasible", [1.5 - 1e-7]) == DOUBT


def test_the_gap_beside_an_objective_of_zero():
    problem = lp([1], [[1]], [-INF], [1], -1)
    assert screened(problem, "feasible", [0], [0]).verdict.residuals["gap"] == INF
    assert screened(lp([1], [[1]], [-INF], [1]), "optimal", [0], [0]).verdict.residuals["gap"] == 0


def test_which_instances_are_small():
    def is_small(matrix):
        return Judge(lp(np.ones(matrix.shape[1]), matrix, np.zeros(len(matrix)), INF), 1e-6).checks.is_small()

    assert is_small(np.ones((50, 20)))
    assert not any(map(is_small, (np.ones((50, 21)), np.eye(51), np.eye(1, 1001))))


def test_a_dual_that_points_to_no_bound_counts_as_zero():
    assert outcome(NAMED, "optimal", [1, 1], [1, 5]) == CLEAR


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

    def test_rounding_is_forgiven(self):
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


class TestStakes:
    """What is forgiven is priced at its dearest, and is in doubt if that could matter."""

    def test_a_violation_is_priced_by_the_dearest_cost_over_the_least_entry(self):
        for cost, entry, upper, expected in (
            (1, 1, 1, CLEAR),
            (1e9, 1, 1, DOUBT),
            (1, 1e-9, 1e9, DOUBT),
            (1e9, 1, 0, CLEAR),
        ):
            problem = lp([1, cost], [[1, entry]], [1.5], [INF], 0, [1.5 - 1e-7, upper])
            assert outcome(problem, "optimal", [1.5 - 1e-7, 0], [1]) == expected
            assert outcome(problem, "feasible", [1.5 - 1e-7, 0]) == expected

    def test_a_violation_that_is_cheap_to_mend_is_clear(self):
        found = screened(lp([1, 1e9], [[1, 1]], [1.5], [INF]), "optimal", [1.5 - 1e-7, 0], [1])
        assert (found.outcome.name, found.is_tight) == (CLEAR, False)
        dear = lp([1, 1e9], [[1, 1]], [1.5], [INF], 0, [1.5 - 1e-7, INF], constant=-100)
        assert outcome(dear, "feasible", [1.5 - 3e-7 + 2e-7, 1e-7 - 5e-8]) == DOUBT

    def test_so_is_the_rounding_of_a_padded_point(self):
        problem = lp([2e4, 0, 0], [[1, 1, -1], [0, 1, -1]], [0.005, 0], [0.005, 0], constant=60)
        assert outcome(problem, "optimal", [0, 1e12, 1e12], [0, 0]) == DOUBT
        assert not screened(problem, "feasible", [0.005, 1e12, 1e12]).is_tight

    def test_only_a_slight_slope_has_a_price(self):
        chain = lp([0, -1e-8], [[1, 0], [-1000, 1]], [-INF, -INF], [1, 0], constant=60)
        assert outcome(chain, "optimal", [0, 0], [0, 0]) != CLEAR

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
            problem = lp([1], [[1]], [1e9 + last], [INF], 0, 1e9)
            assert outcome(problem, "optimal", [1e9], [1]) == expected
        assert outcome(lp([1], [[1]], [1e9], [INF], 0, 1e9), "optimal", [1e9 - 0.1], [1]) == CLEAR
        for upper, expected in ((1e9, DOUBT), (1e9 + 0.25, CLEAR), (INF, CLEAR)):
            table = TransportProblem([[1]], [1e9 + 1], [1e9 + 1], upper=upper)
            assert outcome(table, "optimal", [[1e9]], [0, 1]) == expected

    def test_a_forgiven_slope_is_priced_by_how_far_it_could_go(self):
        def claim(side, slope, point=(1, 0)):
            problem = lp([1, 1 - slope], [[1, 1], [0, 1]], [1, -INF], [INF, side])
            return screened(problem, "optimal", point, [1, 0])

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


class TestCertificates:
    def test_a_farkas_certificate(self):
        def claim(ray, upper=1, lower=0):
            return screened(
                lp([0, 0], [[1, 1], [1, -1]], [3, -INF], [INF, 9], lower, upper), "infeasible", ray=ray
            )

        assert (
            claim([1, 0]).outcome.name
            == claim([1e-300, 0]).outcome.name
            == claim([1, 7]).outcome.name
            == CLEAR
        )
        assert "with 0.5 to spare" in claim([1, 0], upper=2).verdict.reason
        assert claim([1, 0], upper=2).outcome.name == claim([-1, -1], lower=-9).outcome.name == FAILED
        assert "by moving column C1 far enough" in claim([1, 0], upper=[1, INF]).verdict.reason
        assert claim([1, 0], upper=[1, INF]).outcome.name == FAILED
        assert "all zeros" in claim([0, 0]).verdict.reason and "missing" in claim(None).verdict.reason

    def test_it_holds_outright_or_is_in_doubt(self):
        assert outcome(lp([0, 0], [[1, 1]], [-INF], [0.3], [0.1, 0.2]), "infeasible", ray=[-1]) == DOUBT
        opposed = lp([0], [[3], [1], [1]], [3, -INF, -INF], [INF, 0, 1e12], -INF)
        assert outcome(lp([0], [[3], [1]], [3, -INF], [INF, 0], -INF), "infeasible", ray=[1 / 3, -1]) == CLEAR
        assert outcome(opposed, "infeasible", ray=[1 / 3, -1 + 1e-9, 0]) == DOUBT
        assert outcome(opposed, "infeasible", ray=[1 / 3, -1, -1e-9]) == DOUBT
        assert (
            outcome(
                lp([0], [[3], [1]], [3, -INF], [INF, 0], -1e12, 1e12), "infeasible", ray=[1 / 3, -1 + 1e-9]
            )
            == DOUBT
        )

    def test_a_null_direction_lends_no_rounding(self):
        twice = lp([1, 1], [[1, -1], [1, -1], [1, 0]], [0, 0, 1], [0, 0, INF])
        assert "due to rounding" in screened(twice, "infeasible", ray=[1, -1, 1e-16]).verdict.reason
        cycle = lp([-1, 0, 0], [[1, 1, -1], [0, 1, -1]], [-INF, 0], [5, 0])
        assert outcome(cycle, "unbounded", [0, 0, 0], ray=[1e-16, 1, 1]) == DOUBT

    def test_transport_uses_what_its_margins_imply(self):
        assert (
            outcome(TransportProblem([[1, 1]], [5], [2, 3], upper=[[9, 2]]), "infeasible", ray=[1, 0, 0])
            == CLEAR
        )
        assert (
            outcome(TransportProblem([[1, 1]], [6], [2, 3], upper=[[9, 3]]), "infeasible", ray=[1, 0, 0])
            == DOUBT
        )

    def test_in_plant_location(self):
        cut_off = LocationProblem([1], [[1, INF]])
        assert outcome(cut_off, "infeasible", ray=[0, 1]) == CLEAR
        assert (
            outcome(cut_off, "infeasible", ray=[1, 0]) == outcome(PLANTS, "infeasible", ray=[1, 1]) == FAILED
        )

    def test_a_ray(self):
        def claim(ray, point=(1, 1), cost=(-1, 0), rows=(-INF, 0), box=(0, INF)):
            return screened(lp(cost, [[1, -1]], [rows[0]], [rows[1]], *box), "unbounded", point, ray=ray)

        assert claim([1, 1]).outcome.name == claim([1e-300, 2e-300]).outcome.name == CLEAR
        for found, words in [
            (claim([1, 0.5]), "takes row R0 past"),
            (claim([1, 2], rows=(0, INF)), "takes row R0 past"),
            (claim([1, 1], box=(0, [INF, 9])), "takes column C1 past"),
            (claim([-1, 0], cost=(1, 0)), "takes column C0 past"),
            (claim([1, 1], cost=(1, 0)), "does not improve"),
            (claim([1, 1], point=(2, 1)), "violates row R0"),
        ]:
            assert found.outcome.name == FAILED and words in found.verdict.reason
        assert (
            claim([1, 1 - 1e-9]).outcome.name == claim([1, 1], cost=(0.3, -(0.1 + 0.2))).outcome.name == DOUBT
        )
        assert claim([0.1 + 0.2, 0.3]).outcome.name == CLEAR
        assert [claim(ray).verdict.residuals["ray"] for ray in ([1, 1], [1, 0])] == [0, INF]
        assert not claim([1, 1], point=(1 + 1e-8, 1)).is_tight
        assert "never unbounded" in rejection(TABLE, "unbounded", [[3, 0], [0, 5]], ray=np.ones((2, 2)))

    def test_a_doubtful_point_does_not_excuse_a_false_ray(self):
        problem = lp([-1, 0], [[0, 1]], [1e9 + 1], [INF], 0, [INF, 1e9])
        assert outcome(problem, "unbounded", [0, 1e9], ray=[0, 1]) == FAILED

    def test_a_ray_is_clipped_before_it_is_believed(self):
        through_big_m = lp([-1, 0], [[1, -1e9]], [-INF], [0], 0, [INF, 1])
        assert outcome(through_big_m, "unbounded", [0, 0], ray=[1, 1e-9]) == DOUBT
        assert (
            outcome(lp([-1, 0], [[0, 1]], [1e9 + 1], [INF], 0, [INF, 1e9]), "unbounded", [0, 1e9], ray=[1, 0])
            == DOUBT
        )


class TestSearch:
    GAP = LocationProblem([2, 2, 2], np.where(np.eye(3), INF, 0))
    BEST, DEAR = (1, 1, 0, 1, 0, 0), (1, 1, 1, 1, 0, 0)

    def test_its_bound_is_believed_only_as_far_as_it_goes(self):
        found = screened(self.GAP, "optimal", self.BEST, [1, 1, 1], bound=4)
        assert (found.outcome.name, found.verdict.rests_on_search, found.is_tight) == (CLEAR, True, True)
        assert found.verdict.residuals["root_gap"] == pytest.approx(0.25)
        assert "search's own bound" in rejection(self.GAP, "optimal", self.BEST, bound=3.9)
        assert screened(self.GAP, "feasible", self.BEST, [1, 1, 1], bound=2).verdict.bound == pytest.approx(3)
        assert screened(self.GAP, "feasible", self.BEST, [1, 1, 1], bound=3.5).verdict.bound == 3.5

    def test_a_better_neighbour_refutes_it(self):
        for status in ("optimal", "feasible"):
            assert "next to this one" in rejection(self.GAP, status, self.DEAR, bound=6)
        assert "next to this one" in rejection(
            LocationProblem([1, 1], [[9], [1]]), "optimal", [1, 0, 0], bound=10
        )

    def test_it_is_not_needed_if_the_root_bound_closes_the_gap(self):
        for status in ("optimal", "feasible"):
            assert not screened(PLANTS, status, [0, 1, 1, 1], [2, 3], bound=5).verdict.rests_on_search

    def test_no_other_family_has_one(self):
        assert outcome(NAMED, "optimal", [1, 2], bound=3) == FAILED

    @pytest.mark.parametrize("fixed_cost", [1e-4, 1e12])
    def test_on_extreme_costs_its_word_is_not_enough(self, fixed_cost):
        problem = LocationProblem([fixed_cost] * 3, self.GAP.cost)
        assert not screened(problem, "optimal", self.BEST, bound=2 * fixed_cost).is_tight

    def test_on_a_large_instance_it_has_to_do(self):
        problem = LocationProblem([1e12], np.ones((1, 1001)))
        assert screened(problem, "optimal", np.eye(1, 1002)[0], bound=1e12 + 1001).is_tight


def test_dense_rows_with_huge_duals_are_summed_in_extended_precision():
    def claim(columns, dual):
        problem = ProjectionProblem(np.ones((2, columns)), [columns] * 2, np.zeros(columns))
        return outcome(problem, "optimal", np.ones(columns), [2 + dual, -dual])

    assert [claim(2000, 2.0**28), claim(2000, 2.0**36), claim(20, 2.0**28)] == [CLEAR, DOUBT, DOUBT]
