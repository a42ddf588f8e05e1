import numpy as np
import pytest
from instances import assert_agrees, awkward_projection
from structlp.algos import solve
from structlp.generators import generate
from structlp.problems import ProjectionProblem


@pytest.mark.parametrize("algo", ["dual_ralg", "dual_newton", "highs", "piqp", "clarabel"])
def test_without_bounds_the_answer_is_the_dense_formula(algo):
    random = np.random.RandomState(1)
    matrix, rhs, point = random.normal(size=(4, 30)), random.normal(size=4), random.normal(size=30)
    weights = random.uniform(1, 3, 30)
    expected = point + np.linalg.solve(matrix / weights @ matrix.T, rhs - matrix @ point) @ matrix / weights
    result = solve(ProjectionProblem(matrix, rhs, point, weights), algo)
    assert_agrees(result, weights @ (expected - point) ** 2)
    np.testing.assert_allclose(result.point, expected, atol=1e-5)


@pytest.mark.parametrize(("algo", "seeds"), [("dual_newton", 300), ("dual_ralg", 80)])
def test_agrees_with_clarabel(algo, seeds):
    for seed in range(seeds):
        problem = awkward_projection(seed)
        optimum = solve(problem, "clarabel").objective
        assert_agrees(solve(problem, algo), optimum, seed)


@pytest.mark.parametrize("algo", ["dual_ralg", "dual_newton", "highs"])
def test_infeasible_projections_are_proved(algo):
    assert_agrees(solve(generate("dense_projection", columns=200, feasible=False), algo), None)


@pytest.mark.parametrize("algo", ["dual_newton", "dual_ralg"])
def test_nearly_dependent_rows_are_verified_without_exact_arithmetic(algo):
    result = solve(
        generate("dense_projection", rows=20, columns=5000, spread=1e-6, perturbed="diagonal"),
        algo,
        time_limit=5,
    )
    assert result.proof in ("tolerance", "reference") and result.objective == pytest.approx(2549.74, abs=0.01)
