"""Each floating-point check on its own, with no exact arithmetic behind it, as on a large instance."""

import numpy as np
import pytest
from scipy.sparse import csc_array
from screening import (
    BOX,
    CLEAR,
    DOUBT,
    FAILED,
    FLOW,
    INF,
    NAMED,
    PLANTS,
    TABLE,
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
from structlp.problems.verifiers.screen import Screen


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
    assert words in rejection(problem, "optimal", point, np.zeros(Screen(problem, 1).checks.dual_count))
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
        return Screen(
            lp(np.ones(matrix.shape[1]), matrix, np.zeros(len(matrix)), INF), 1e-6
        ).checks.is_small()

    assert is_small(np.ones((50, 20)))
    assert not any(map(is_small, (np.ones((50, 21)), np.eye(51), np.eye(1, 1001))))


def test_a_dual_that_points_to_no_bound_counts_as_zero():
    assert outcome(NAMED, "optimal", [1, 1], [1, 5]) == CLEAR
