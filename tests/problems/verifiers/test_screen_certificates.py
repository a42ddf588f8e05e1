"""The screen: Farkas certificates, rays and a search's bound."""

import numpy as np
import pytest
from screening import (
    CLEAR,
    DOUBT,
    FAILED,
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
    LocationProblem,
    TransportProblem,
)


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
        assert screened(problem, "optimal", self.BEST, bound=2 * fixed_cost).is_suspect

    def test_on_a_large_instance_it_has_to_do(self):
        problem = LocationProblem([1e12], np.ones((1, 1001)))
        assert screened(problem, "optimal", np.eye(1, 1002)[0], bound=1e12 + 1001).is_tight
