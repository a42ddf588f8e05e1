"""The dual simplex method, against exact arithmetic and HiGHS."""

from copy import copy

import numpy as np
import pytest
from structlp.algos import certify, solve
from structlp.algos.block import dual_simplex
from structlp.algos.block.dual import state
from structlp.generators import generate
from structlp.problems import BlockProblem, InputError


def small_lp(seed):
    """Degenerate, with every kind of bound; some are infeasible or unbounded."""
    random = np.random.RandomState(seed)
    m, n = random.randint(1, 9, 2)
    matrix = random.randint(-2, 3, (m, n)) * (random.rand(m, n) < 0.6)
    x = random.randint(-2, 3, n)
    centre = np.append(matrix @ x + (random.rand(m) < 0.1), x)
    below, above = random.choice([0, 0, 2, np.inf], (2, m + n))
    lower, upper = centre - below, centre + above
    return BlockProblem(
        random.randint(-3, 4, n),
        lower[:m],
        upper[:m],
        lower[m:],
        upper[m:],
        matrix=matrix,
        maximise=seed % 2 == 1,
    )


@pytest.mark.parametrize("presolve", [False, True])
def test_small_lps_have_their_exact_answers(presolve):
    statuses = set()
    for seed in range(150):
        result, truth = solve(problem := small_lp(seed), "dual_simplex", presolve=presolve), certify(problem)
        assert result.verified and result.status == truth.status, seed
        assert truth.objective is None or result.objective == pytest.approx(truth.objective, abs=1e-9), seed
        statuses.add(result.status)
    assert len(statuses) == 3


@pytest.mark.parametrize("generator", ["multicommodity", "staircase", "scenario_tree", "hierarchy"])
def test_larger_models_agree_with_highs(generator):
    result = solve(problem := generate(generator), "dual_simplex")
    assert result.verified and result.objective == pytest.approx(solve(problem, "highs").objective, rel=1e-8)


def test_the_storage_grows_with_the_fill(monkeypatch):
    random = np.random.RandomState(0)
    matrix = np.eye(300) + random.rand(300, 300) * (random.rand(300, 300) < 0.02)
    problem = BlockProblem(np.ones(300), matrix.sum(axis=1), matrix.sum(axis=1), -np.inf, matrix=matrix)
    sizes = []
    monkeypatch.setattr(dual_simplex, "new_scratch", lambda *it: sizes.append(it) or state.new_scratch(*it))
    result = solve(problem, "dual_simplex", presolve=False)
    assert result.verified and result.objective == pytest.approx(300) and len(sizes) > 1


@pytest.mark.parametrize("change", ["cost", "row_upper", "upper"])
@pytest.mark.parametrize("has_basis", [True, False])
def test_a_warm_start_saves_most_iterations(change, has_basis):
    problem = generate("multicommodity")
    first, changed = solve(problem, "dual_simplex", return_basis=has_basis), copy(problem)
    values = getattr(problem, change).copy()
    values[::20] += 0.1 * np.abs(values[::20])
    setattr(changed, change, values)
    warm, cold = solve(changed, "dual_simplex", start=first), solve(changed, "dual_simplex", presolve=False)
    assert warm.verified and warm.objective == pytest.approx(solve(changed, "highs").objective, rel=1e-8)
    assert warm.iterations < cold.iterations * (0.2 if has_basis else 1)


def test_a_singular_basis_is_repaired_and_a_foreign_start_refused():
    problem = BlockProblem([1, 2, 3], [1, 2], [1, 5], matrix=[[1, 1, 0], [1, 1, 1]])
    start = solve(problem, "dual_simplex", return_basis=True)
    start.details["basis"] = [0, 1]
    assert solve(problem, "dual_simplex", start=start).objective == 4
    with pytest.raises(InputError, match="as many variables"):
        solve(generate("staircase"), "dual_simplex", start=start)


def test_it_stops_at_its_limits():
    problem = generate("multicommodity", nodes=200)
    stopped = solve(problem, "dual_simplex", max_iterations=7)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 7)
    assert solve(problem, "dual_simplex", time_limit=0).status == "time_limit"
