"""Doubt is settled by checked evidence, and by nothing else."""

import numpy as np
import pytest
from scipy.sparse import block_diag, eye_array
from structlp.algos import certify
from structlp.algos.witness import SOLVERS
from structlp.problems import (
    BlockProblem,
    LocationProblem,
    ProjectionProblem,
    Status,
    TransportProblem,
    verify,
)
from structlp.problems.verifiers import constraints
from structlp.problems.verifiers.settling import decide
from structlp.problems.verifiers.truth import Interrupted
from structlp.problems.verifiers.verdict import Claim

INF = np.inf


def lp(cost, matrix, row_lower, row_upper, lower=0.0, upper=INF, **more):
    return BlockProblem(cost, row_lower, row_upper, lower, upper, matrix=matrix, **more)


def enlarged(problem, rows=60):
    """With idle rows and columns, so that it no longer counts as small."""
    zeros = np.zeros(rows)
    parts = [
        np.append(getattr(problem, name), zeros)
        for name in ("cost", "row_lower", "row_upper", "lower", "upper")
    ]
    return BlockProblem(
        *parts, matrix=block_diag([problem.matrix, eye_array(rows)]), constant=problem.constant
    )


def padded(values, rows=60):
    return np.append(values, np.zeros(rows))


def verify_claim(problem, claim, tolerance):
    return decide(problem, claim, tolerance, SOLVERS)


class Scripted:
    """A witness that gives what it is told to."""

    def __init__(self, reference=None, proofs=()):
        self.references = lambda problem: [lambda: reference]
        self.proof = lambda problem, is_small, perturbed: None if perturbed else next(iter(proofs), None)

    def verdict(self, problem, *claim):
        return decide(problem, Claim(Status(claim[0]), *claim[1:]), 1e-6, self)


CANCELLING = lp([1, 1], np.eye(2), [1e9, 2], [INF, INF], constant=-1e9)


@pytest.fixture(autouse=True)
def without_repair(monkeypatch):
    """Repair would remove most of the doubts that these tests are about."""
    monkeypatch.setattr(constraints, "MOST_REPAIRS", 0)


NOISY = lp([1, 1], [[1, 1], [1, 0]], [1, -INF], [INF, 1e12], constant=1)


def test_exact_arithmetic_settles_either_way():
    right, wrong = (verify(CANCELLING, "optimal", point=[1e9, x], duals=[1, 1]) for x in (2 + 1e-6, 3))
    assert (right.verified, right.proof, right.bound, right.reason) == (True, "exact", 2, "")
    assert right.objective != 2 and right.settle_seconds > 0
    assert (wrong.verified, wrong.proof, wrong.point_is_valid, wrong.bound) == (False, None, True, 2)
    assert wrong.reason == "exact arithmetic gives the optimum 2, but the point has 3"


def test_a_point_that_beats_the_optimum_is_not_valid():
    for status in ("optimal", "feasible"):
        verdict = verify(CANCELLING, status, point=[1e9 - 1, 2], duals=[1, 1])
        assert not verdict.verified and not verdict.point_is_valid
    assert verify(CANCELLING, "feasible", point=[1e9 - 1, 9]).verified


def test_a_maximum_is_reported_in_its_own_sense():
    problem = lp([-1, -1], np.eye(2), [1e9, 2], [INF, INF], constant=1e9, maximise=True)
    verdict = verify(problem, "optimal", point=[1e9, 3], duals=[-1, -1])
    assert (verdict.objective, verdict.bound) == (
        -3,
        -2,
    ) and "optimum -2, but the point has -3" in verdict.reason


def test_an_ordinary_answer_needs_nothing_more():
    verdict = verify(lp([1], [[1]], [2], [INF]), "optimal", point=[2], duals=[1])
    assert (verdict.verified, verdict.proof, verdict.settle_seconds) == (True, "tolerance", 0)


def test_a_failure_is_final_even_if_the_point_is_optimal():
    assert not verify(NOISY, "optimal", point=[1, 0], duals=[0, 0]).verified


def test_a_run_that_claims_nothing_is_measured_but_not_verified():
    verdict = verify(CANCELLING, "time_limit", point=[1e9, 3])
    assert (verdict.verified, verdict.reason, verdict.objective) == (False, "", 3)


@pytest.mark.parametrize(
    ("problem", "point"),
    [
        (lp([1], [[1], [1]], [1.5, -INF], [INF, 1.49999999]), [1.5]),
        (lp([1, 0], [[1, 1]], [-INF], [1e12], [1e12, 1e-4]), [1e12, 1e-4]),
        (lp([1], [[1], [1]], [0.1, -INF], [INF, 0.0999999999999999]), [0.1]),
        (lp([0, 0, 0], [[1, 2, -2]] * 2, [12, -INF], [12, 11.9999999], 0, 1e7), [12, 1e7, 1e7]),
    ],
    ids=["a violation", "a wide range", "a long decimal", "a last digit beside large terms"],
)
def test_a_small_instance_that_seems_clear_is_still_examined(problem, point):
    verdict = verify(problem, "feasible", point=point)
    assert not verdict.verified and not verdict.point_is_valid and "is infeasible" in verdict.reason


def test_a_false_status_is_refuted_and_a_true_one_gets_exact_evidence():
    slope = lp([2e6, -2000001], [[1, -1]], [0], [0])
    verdict = verify(slope, "optimal", point=[0, 0], duals=[2e6])
    assert "is unbounded" in verdict.reason and verdict.point_is_valid and verdict.bound is None
    assert verify(lp([-1e10, 0], [[1, -1]], [0], [0]), "feasible", point=[1, 1]).proof == "exact"
    verdict = verify(slope, "unbounded", point=[0, 0], ray=[1, 1 + 1e-9])
    assert (verdict.proof, verdict.ray.tolist()) == ("exact", [1, 1])
    rounding = lp([0, 0], [[1, 1]], [-INF], [0.3], [0.1, 0.2])
    assert "has an optimum" in verify(rounding, "infeasible", ray=[-1]).reason


def test_rounding_errors_in_the_data_refute_no_good_answer():
    third = 1 / 3
    problem = lp([3e10, 0], [[1, 1], [1, 0]], [1, third], [1, third], [0, 2 * third + 2e-16])
    assert certify(problem).proof.is_perturbed
    verdict = verify(problem, "optimal", point=[third, 2 * third], duals=[0, 3e10])
    assert verdict.verified and "rounding errors" in verdict.notes[0]
    assert not verify(problem, "infeasible", ray=[-1, 1]).verified


def test_nor_do_they_when_they_force_a_trace_onto_a_big_m_route():
    third = 1 / 3
    problem = lp([1, 1e15], [[1, 1]], [third + 1e-16], [INF], 0, [third, INF])
    assert certify(problem).objective > 0.4
    verdict = verify(problem, "optimal", point=[third, 0], duals=[1])
    assert (verdict.verified, verdict.objective) == (True, third) and "rounding errors" in verdict.notes[0]


def test_an_answer_near_an_optimum_of_zero_gives_way_to_it():
    problem = lp([1, 0], [[1, 1]], [2], [2])
    near = verify(problem, "optimal", point=[1e-9, 2 - 1e-9], duals=[0])
    assert (near.verified, near.objective, near.point.tolist()) == (
        True,
        0,
        [0, 2],
    ) and "1e-09" in near.notes[0]
    dear = lp([1e9, 0], [[1, 1]], [2], [2])
    assert not verify(dear, "optimal", point=[1e-9, 2 - 1e-9], duals=[0]).verified
    tiny = lp([1, 0], [[1, 1]], [2], [2], constant=1e-8)
    assert not verify(tiny, "optimal", point=[1e-9, 2 - 1e-9], duals=[0]).verified


def test_a_distant_point_is_as_good_as_floats_allow():
    problem = ProjectionProblem([[3]], [3e12 + 1], [1e12])
    verdict = verify(problem, "optimal", point=[1e12 + 1 / 3], duals=[2 / 9])
    assert (verdict.verified, verdict.objective, verdict.notes) == (True, 1 / 9, ())


def test_on_a_large_instance_a_clear_reference_settles():
    problem = enlarged(NOISY)
    right, wrong = (
        verify(problem, "optimal", point=padded([x, 0]), duals=padded([1, -1e-9])) for x in (1, 1 - 9e-7)
    )
    assert (right.verified, right.proof) == (True, "reference")
    assert wrong.verified and wrong.objective < 2
    assert (
        verify(enlarged(CANCELLING), "optimal", point=padded([1e9, 2]), duals=padded([1, 1])).proof == "exact"
    )


def test_doubt_that_nothing_settles_is_undecided():
    verdict = Scripted().verdict(CANCELLING, "optimal", [1e9, 2], [1, 1])
    assert (verdict.verified, verdict.undecided, verdict.proof) == (False, True, None)
    assert "could be worth" in verdict.reason and "more work than is allowed" in verdict.reason
    assert not verify(CANCELLING, "optimal", point=[1e9, 3], duals=[1, 1]).undecided


def test_an_examination_that_does_not_finish_accepts_nothing():
    narrowly_infeasible = lp([1], [[1], [1]], [1.5, -INF], [INF, 1.49999999999999])
    verdict = Scripted().verdict(narrowly_infeasible, "optimal", [1.5], [1, 0])
    assert verdict.undecided and not verdict.verified


@pytest.mark.parametrize("interruption", [Interrupted, MemoryError])
def test_an_interruption_leaves_it_undecided_and_is_not_remembered(interruption):
    def interrupted(*_, **__):
        raise interruption

    witness = Scripted(proofs=[certify(CANCELLING).proof])
    witness.proof, finishing = interrupted, witness.proof
    verdict = witness.verdict(CANCELLING, "optimal", [1e9, 2], [1, 1])
    assert verdict.undecided and "interrupted" in verdict.reason
    witness.proof = finishing
    assert witness.verdict(CANCELLING, "optimal", [1e9, 2], [1, 1]).verified


def test_the_truth_is_found_once_for_an_instance_and_again_when_that_changes():
    problem, witness, calls = lp([1, 1], np.eye(2), [1e9, 2], [INF, INF], constant=-1e9), Scripted(), []
    witness.proof = lambda problem, **kind: calls.append(kind) or SOLVERS.proof(problem, **kind)
    assert all(witness.verdict(problem, "optimal", [1e9, 2], [1, 1]).verified for _ in range(3))
    assert len(calls) == 1
    problem.row_lower = np.array([1e9, 1.0])
    assert "optimum 1," in witness.verdict(problem, "optimal", [1e9, 2], [1, 1]).reason


def test_a_second_reference_speaks_where_the_first_is_in_doubt():
    witness, doubtful = Scripted(), (padded([1, 0]), padded([1, -1e-9]))
    answers = Claim(Status.OPTIMAL, *doubtful), Claim(Status.OPTIMAL, padded([1, 0]), padded([1, 0]))
    witness.references = lambda problem: [lambda it=it: it for it in answers]
    assert witness.verdict(enlarged(NOISY), "optimal", *doubtful).proof == "reference"


@pytest.mark.parametrize(
    "reference",
    [
        Claim(Status.OPTIMAL, padded([1, 0]), padded([1, -1e-9])),
        Claim(Status.OPTIMAL, padded([1, 0])),
        Claim(Status.FEASIBLE, padded([1, 0])),
        Claim(Status.TIME_LIMIT, padded([5, 0])),
        Claim(Status.OPTIMAL, padded([1 + 1.5e-6, 0]), padded([1, 0])),
    ],
    ids=["in doubt", "failed", "only feasible", "cut short", "barely clear"],
)
def test_a_reference_counts_only_if_it_is_well_proved(reference):
    claim = enlarged(NOISY), "optimal", padded([1, 0]), padded([1, -1e-9])
    assert Scripted(reference).verdict(*claim).undecided
    assert Scripted(Claim(Status.OPTIMAL, padded([1, 0]), padded([1, 0]))).verdict(*claim).verified


def test_a_witnesss_proof_is_checked():
    proof = certify(CANCELLING).proof
    assert Scripted(proofs=[proof]).verdict(CANCELLING, "optimal", [1e9, 2], [1, 1]).verified
    proof.objective += 1
    assert not Scripted(proofs=[proof]).verdict(CANCELLING, "optimal", [1e9, 3], [1, 1]).verified


def test_so_is_a_solvers_own():
    problem = TransportProblem([[1, 2]], [3], [1, 2])
    claim = Claim(Status.OPTIMAL, exact_proof=certify(problem).proof)
    verdict = verify_claim(problem, claim, 1e-6)
    assert (verdict.proof, verdict.objective, verdict.point.tolist()) == ("exact", 5, [[1, 2]])
    claim.exact_proof.objective -= 1
    assert not verify_claim(problem, claim, 1e-6).verified


def test_a_vertex_that_misses_a_row_is_examined_on_a_medium_instance():
    def verdict(rows):
        problem = enlarged(lp([0, 0, 0, 0], [[1, 1, -1, 0]] * 2, [1.5, -INF], [INF, 1.49999999]), rows)
        return verify(problem, "optimal", point=padded([0, 1.5, 0, 0], rows), duals=padded([0, 0], rows))

    assert "is infeasible" in verdict(60).reason
    assert verdict(2100).proof == "tolerance"


def test_a_search_is_named_as_the_proof():
    problem = LocationProblem([2, 2, 2], np.where(np.eye(3), INF, 0))
    assert verify(problem, "optimal", point=[1, 1, 0, 1, 0, 0], search_bound=4).proof == "search"


def test_a_reference_lends_its_certificate_and_refutes_by_name():
    opposed = enlarged(lp([0], [[3], [1]], [3, -INF], [INF, 0], -INF))
    clear = Claim(Status.INFEASIBLE, ray=padded([1, -3]))
    verdict = Scripted(clear).verdict(opposed, "infeasible", None, None, padded([1, -3 + 1e-9]))
    assert (verdict.proof, verdict.ray.tolist()) == ("reference", clear.ray.tolist())
    tight = enlarged(lp([1], [[1]], [1], [INF], 0, 1))
    verdict = Scripted(Claim(Status.OPTIMAL, padded([1]), padded([1]))).verdict(
        tight, "infeasible", None, None, padded([1])
    )
    assert verdict.reason == "a verified reference shows that the problem has an optimum"


def test_an_own_proof_of_infeasibility_has_no_objective():
    problem = TransportProblem([[1]], [1], [2])
    verdict = verify_claim(problem, Claim(Status.INFEASIBLE, exact_proof=certify(problem).proof), 1e-6)
    assert (verdict.verified, verdict.objective, verdict.point_is_valid) == (True, None, False)


class TestPerturbedOptima:
    """x must be a third and a little more, at a cost that leaves an optimum of about zero."""

    THIRD = 1 / 3
    PROBLEM = lp([3e10], [[1]], [THIRD + 1e-16], [INF], 0, THIRD, constant=-1e10)

    def test_the_effect_of_the_perturbation_is_reported(self):
        certificate = certify(self.PROBLEM)
        verdict = verify_claim(self.PROBLEM, Claim(Status.OPTIMAL, exact_proof=certificate.proof), 1e-6)
        assert (
            verdict.proof == "tolerance"
            and abs(verdict.objective) < verdict.objective_rounding == certificate.rounding < 0.01
        )
        assert certify(CANCELLING).rounding == 0

    def test_an_answer_is_as_good_as_the_perturbation_allows(self):
        verdict = verify(self.PROBLEM, "optimal", point=[self.THIRD * (1 - 1.5e-13)], duals=[3e10])
        assert verdict.verified and verdict.objective_rounding > 1e-3
        typed = lp([3e10], [[1]], [0.5], [INF], constant=-1.5e10 + 1)
        assert not verify(typed, "optimal", point=[0.5 * (1 - 1.5e-13)], duals=[3e10]).verified
        assert verify(typed, "optimal", point=[0.5 * (1 - 1e-15)], duals=[3e10]).objective_rounding == 0

    def test_the_optimum_is_taken_at_the_bounds_as_written(self):
        """Moving the first row's bound would save two thirds of the big-M variable's cost."""
        third = self.THIRD
        problem = lp(
            [0, 1e13, 0], [[1, 1, 0], [0, 0, 1]], [third + 1e-13, third + 1e-16], INF, 0, [third, INF, third]
        )
        assert certify(problem).objective < 0.4
        verdict = verify(problem, "optimal", point=[third, 1e-13, third], duals=[1e13, 0], tolerance=1e-2)
        assert verdict.verified and verdict.objective == pytest.approx(1, rel=1e-2)

    def test_a_ray_that_rounding_alone_leaves_no_start_for(self):
        problem = lp([0, -1e10], [[1, 0]], [self.THIRD + 1e-16], [INF], 0, [self.THIRD, INF])
        verdict = verify(problem, "unbounded", point=[self.THIRD, 0], ray=[0, 1])
        assert verdict.verified and verdict.notes
        assert verify_claim(
            problem, Claim(Status.UNBOUNDED, exact_proof=certify(problem).proof), 1e-6
        ).verified


def test_a_reference_that_is_barely_clear_can_confirm():
    reference = Claim(Status.OPTIMAL, padded([1, 0]), padded([1 - 5e-7, 0]))
    assert (
        Scripted(reference).verdict(enlarged(NOISY), "optimal", padded([1, 0]), padded([1, -1e-9])).verified
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_only_a_maximums_duals_may_have_either_sign(sign):
    maximum, minimum = lp([3], [[1]], [-INF], [2], maximise=True), lp([3], [[1]], [2], [INF])
    for status in ("optimal", "feasible"):
        verdict = verify(maximum, status, point=[2], duals=[3 * sign])
        assert verdict.verified and verdict.bound == pytest.approx(6) and verdict.negates_duals == (sign < 0)
    assert verify(minimum, "optimal", point=[2], duals=[3 * sign]).verified == (sign > 0)
    assert (
        verify(maximum, "feasible", point=[1]).verified
        and not verify(maximum, "optimal", point=[2], duals=[1, 1]).verified
    )
