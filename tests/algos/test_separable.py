"""Inequalities, sparse and matrix-free rows, other objectives, and the reduced dual."""

import numpy as np
import pytest
from instances import assert_agrees, awkward_projection, awkward_transport
from scipy.optimize import Bounds, LinearConstraint, minimize
from scipy.sparse import csc_array
from structlp.algos import solve
from structlp.generators import generate
from structlp.problems import InputError, ProjectionProblem, read, verify, write
from support import public_instances

BOTH = pytest.mark.parametrize("algo", ["dual_newton", "dual_ralg"])
FUNCTIONS = {"cosh": (np.cosh, np.sinh), "quartic": (lambda x: x**4 + x**2 / 10, lambda x: 4 * x**3 + x / 5)}


def with_inequalities(seed):
    base, random = awkward_projection(seed), np.random.RandomState(seed)
    below, above = random.choice([0, 0, 2, np.inf], (2, base.rhs.size))
    matrix = csc_array(base.matrix) if seed % 2 else base.matrix
    lower = np.where(random.rand(base.size) < 0.1, -np.inf, base.lower)
    return ProjectionProblem(
        matrix,
        base.rhs - below,
        base.point,
        base.weights,
        lower,
        base.upper,
        rhs_upper=base.rhs + above,
        cost=seed % 3,
    )


@pytest.mark.parametrize(("algo", "seeds"), [("dual_newton", 300), ("block_ipm", 300), ("dual_ralg", 60)])
def test_inequalities_agree_with_clarabel(algo, seeds):
    for seed in range(seeds):
        problem = with_inequalities(seed)
        assert_agrees(solve(problem, algo), solve(problem, "clarabel").objective, seed)


@pytest.mark.parametrize("seed", range(8))
def test_the_interior_point_proves_two_clashing_rows_among_many_infeasible(seed):
    plain = generate("sparse_projection", rows=120, columns=300, inequalities=0, seed=seed)
    matrix, rhs = plain.matrix[[*range(120), 0]], np.append(plain.rhs, plain.rhs[0] + 1)
    lower = np.where(np.arange(300) % 5, 0, -np.inf)
    result = solve(ProjectionProblem(matrix, rhs, plain.point, lower=lower), "block_ipm")
    assert (result.status, result.verified) == ("infeasible", True)
    assert np.flatnonzero(result.ray).tolist() == [0, 120]


def test_auto_takes_the_interior_point_for_many_sparse_inequalities():
    for settings, algo in [({}, "block_ipm"), ({"inequalities": 0}, "dual_newton")]:
        problem = generate("sparse_projection", rows=300, columns=500, **settings)
        assert_agrees(result := solve(problem), solve(problem, "clarabel").objective)
        assert result.algo == algo
    entropic = generate("sparse_projection", objective="entropy")
    assert (solve(entropic).algo, solve(entropic, "block_ipm").status) == ("dual_newton", "unsupported")


@BOTH
@pytest.mark.parametrize("kind", ["entropy", *FUNCTIONS])
def test_other_objectives_agree_with_slsqp(algo, kind):
    for seed in range(8):
        random = np.random.RandomState(seed)
        matrix, prior, weights, cost = random.normal(size=(3, 12)), *random.uniform(0.2, 2, (3, 12))
        rhs, upper = matrix @ random.uniform(0.1, 1, 12), [1.2, np.inf][seed % 2]
        row_bounds = {"rhs_upper": rhs + np.array([0, 0, seed // 4])}
        function, derivative = FUNCTIONS.get(kind, (lambda x, p=prior: x * np.log(x / p) - x + p, None))
        chosen = (
            {"objective": kind} if kind == "entropy" else {"function": function, "derivative": derivative}
        )
        expected = minimize(
            lambda x, f=function, w=weights, c=cost: c @ x + w @ f(x),
            np.full(12, 0.5),
            method="SLSQP",
            bounds=Bounds(1e-12, upper),
            constraints=[
                LinearConstraint(matrix[:2], rhs[:2], rhs[:2]),
                LinearConstraint(matrix[2], rhs[2], row_bounds["rhs_upper"][2]),
            ],
            options={"ftol": 1e-13, "maxiter": 500},
        )
        problem = ProjectionProblem(matrix, rhs, prior, weights, 0, upper, cost=cost, **row_bounds, **chosen)
        assert_agrees(result := solve(problem, algo), expected.fun, seed)
        assert not verify(problem, "optimal", point=result.point, duals=result.duals + 0.05).verified
        beyond = ProjectionProblem(np.abs(matrix), [-1, 1, 1], prior, weights, 0, upper, **chosen)
        assert_agrees(solve(beyond, algo), None, seed)


@BOTH
@pytest.mark.parametrize("feasible", [True, False])
def test_three_index_transport_agrees_with_clarabel(algo, feasible):
    for seed in range(5):
        problem = generate("three_index", seed, suppliers=4, depots=3, consumers=5, feasible=feasible)
        assert_agrees(solve(problem, algo), solve(problem, "clarabel").objective if feasible else None, seed)


@BOTH
def test_entropic_transport_is_sinkhorns(algo):
    random = np.random.RandomState(0)
    cost, supply, demand = random.rand(6, 7), np.full(6, 7.0), np.full(7, 6.0)
    plan = np.exp(-cost / 0.05)
    for _ in range(5000):
        plan *= (supply / plan.sum(axis=1))[:, None]
        plan *= demand / plan.sum(axis=0)
    problem = ProjectionProblem(
        None, np.r_[supply, demand], 1, 0.05, cost=cost.ravel(), objective="entropy", margins=[6, 7]
    )
    np.testing.assert_allclose(solve(problem, algo).point, plan.ravel(), atol=1e-6)


def test_the_reduced_dual_agrees_with_newton():
    for seed in range(150):
        problem = awkward_transport(seed)
        ours, expected = (solve(problem, algo, epsilon=0.01) for algo in ("dual_ralg_reduced", "dual_newton"))
        assert ours.verified and (ours.status == "infeasible") == (expected.status == "infeasible"), (
            seed,
            ours,
        )
        assert (ours.objective or 0) == pytest.approx(expected.objective or 0, rel=1e-5, abs=1e-5), seed


@pytest.mark.parametrize(("files", "optimum"), public_instances("qps"))
@pytest.mark.parametrize("algo", ["auto", "dual_newton", "block_ipm"])
def test_public_qps_files(algo, files, optimum):
    assert_agrees(solve(read(*files), algo), optimum)


@pytest.mark.parametrize(
    ("entries", "reason"), [(" x x 2\n x y 1\n y y 2", "must be diagonal"), (" x x 2", "is 0 at 'y'")]
)
def test_other_hessians_are_refused(tmp_path, entries, reason):
    (tmp_path / "m.qps").write_text(
        f"ROWS\n N c\n E r\nCOLUMNS\n x r 1\n y r 1\nQUADOBJ\n{entries}\nENDATA\n"
    )
    with pytest.raises(InputError, match=reason):
        read(tmp_path / "m.qps")


@pytest.mark.parametrize("name", ["p.json", "p.npz", "p.qps"])
@pytest.mark.parametrize("generator", ["sparse_projection", "three_index", "dense_projection"])
def test_files_keep_the_problem(tmp_path, generator, name):
    write(problem := generate(generator), tmp_path / name)
    assert_agrees(solve(read(tmp_path / name)), solve(problem, "clarabel").objective)


@BOTH
def test_a_mapped_matrix_is_used_in_place_on_two_threads(tmp_path, algo):
    problem = generate("dense_projection", rows=7, columns=20_000)
    np.save(tmp_path / "matrix.npy", problem.matrix)
    matrix = np.load(tmp_path / "matrix.npy", mmap_mode="r")
    mapped = ProjectionProblem(**problem.fields() | {"matrix": matrix})
    assert np.shares_memory(mapped.matrix, matrix)
    assert_agrees(solve(mapped, algo, threads=2), solve(problem).objective)


@pytest.mark.parametrize("spread", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("perturbed", ["all", "diagonal"])
def test_a_matrix_close_to_rank_one(spread, perturbed):
    problem = generate("dense_projection", spread=spread, perturbed=perturbed)
    # Taking the first row from the others leaves the same set, well conditioned.
    mix = np.eye(10) / spread
    mix[:, 0], mix[0, 0] = -1 / spread, 1
    equivalent = ProjectionProblem(
        **problem.fields() | {"matrix": mix @ problem.matrix, "rhs": mix @ problem.rhs}
    )
    assert_agrees(solve(problem), solve(equivalent, "clarabel").objective)
