import time

import pytest
from structlp.algos import solve
from structlp.algos.grading import grade
from structlp.algos.interface import Answer
from structlp.algos.runtime.clock import Stopwatch
from structlp.generators import generate
from structlp.problems import InputError, Status, TransportProblem
from structlp.problems.fingerprint import source_fingerprint

PROBLEM = generate("bounded_transport", size=12)


@pytest.mark.parametrize(
    ("algo", "options", "message"),
    [
        ("dual_newtn", {}, "did you mean 'dual_newton'"),
        ("dual_ralg", {"alfa": 3}, "did you mean 'alpha'"),
        ("dual_ralg", {"alpha": 1}, "alpha must be above 1"),
        ("dual_newton", {"epsilon": "small"}, "must be a number"),
        ("highs", {"time_limit": -1}, "time_limit must be"),
        ("highs", {"threads": 0}, "threads must be at least 1"),
    ],
)
def test_bad_requests_are_refused(algo, options, message):
    with pytest.raises(InputError, match=message):
        solve(PROBLEM, algo, **options)


def test_a_solver_declines_with_its_reason():
    assert "cell bounds" in solve(PROBLEM, "pot").message
    result = solve(generate("dense_projection"), "pot")
    assert result.status == "unsupported" and "not projection" in result.message


def test_auto_says_what_it_chose():
    assert solve(generate("dense_projection")).algo == "dual_newton"


def test_highs_may_change_its_thread_count():
    assert all(solve(PROBLEM, "highs", threads=threads).verified for threads in (1, 2, 1))


def test_a_false_claim_is_lowered():
    valid_but_dear = 2 * PROBLEM.lower
    duals = solve(PROBLEM, "highs").duals
    for point, status in [(valid_but_dear, "feasible"), (0.9 * valid_but_dear, "error"), (None, "error")]:
        result = grade(PROBLEM, "liar", Answer(Status.OPTIMAL, point, duals), 1e-6)
        assert (result.status, result.claimed, result.verified) == (status, "optimal", False)


def test_a_paused_clock_stands_still():
    clock = Stopwatch()
    clock.pause()
    clock.pause()
    time.sleep(0.02)
    clock.resume()
    assert clock.paused_seconds == 0
    clock.resume()
    assert clock.paused_seconds >= 0.02


def test_a_fingerprint_follows_imports(tmp_path):
    def fingerprint(folder, callee, bystander):
        (tmp_path / folder / "deep").mkdir(parents=True)
        (tmp_path / folder / "deep/caller.py").write_text("from .. import middle\n")
        (tmp_path / folder / "middle.py").write_text("from .callee import (\n    step,\n)\n")
        (tmp_path / folder / "callee.py").write_text(callee)
        (tmp_path / folder / "bystander.py").write_text(bystander)
        return source_fingerprint(tmp_path / folder / "deep/caller.py")

    assert (
        fingerprint("a", "step = 1", "")
        == fingerprint("b", "step = 1", "x = 1")
        != fingerprint("c", "step = 2", "")
    )


@pytest.mark.parametrize("reply", ["point=[1, 2], epsilon=1.0", "point=[[1, 0], [0, 1]], epsilon=-1"])
def test_a_malformed_epsilon_answer_is_the_solvers_error(tmp_path, reply):
    (tmp_path / "odd.py").write_text(f"def answer(problem):\n    return dict({reply})\n")
    assert (
        solve(TransportProblem([[1, 5], [5, 1]], [1, 2], [1, 1]), f"{tmp_path}/odd.py:answer").status
        == "error"
    )
