"""A peer's own options, and the solvers that CVXPY reaches."""

import numpy as np
import pytest
from structlp.algos import solve
from structlp.generators import generate
from structlp.problems import BlockProblem, InputError, read
from support import EXAMPLES

TABLE = generate("bounded_transport", size=15)
FEW_ITERATIONS = {
    "highs_simplex": {"simplex_iteration_limit": 2, "presolve": False},
    "highs_ipx": {"ipm_iteration_limit": 2},
    "clarabel": {"max_iter": 2},
    "piqp": {"max_iter": 2, "kkt_solver": "sparse_ldlt_cond"},
    "pdlp": {"termination_criteria": {"iteration_limit": 2}},
    "linprog": {"maxiter": 2},
    "clp": {"maximumIterations": 2, "doDupcol": False, "dualBound": 1e8},
    "pot": {"numItermax": 2},
}


@pytest.mark.parametrize("algo", FEW_ITERATIONS)
def test_a_native_option_reaches_the_peer(algo):
    problem = generate("euclidean_transport", size=15) if algo == "pot" else TABLE
    assert solve(problem, algo, native=FEW_ITERATIONS[algo]).status == "iteration_limit"


@pytest.mark.parametrize("algo", FEW_ITERATIONS)
def test_a_wrong_name_or_value_is_an_error(algo):
    name = next(iter(FEW_ITERATIONS[algo]))
    with pytest.raises(InputError, match="unknown native option"):
        solve(TABLE, algo, native={name + "x": 1})
    with pytest.raises(InputError, match="cannot be 'many'"):
        solve(TABLE, algo, native={name: "many"})


@pytest.mark.parametrize("solver", [None, "HIGHS", "clarabel", "SCS", "SCIPY", "SCIP"])
def test_cvxpy_maps_statuses_and_duals(solver):
    for problem in (read(EXAMPLES / "farm.mps"), generate("bounded_transport", size=4)):
        result = solve(problem, "cvxpy", solver=solver, time_limit=20)
        assert result.objective == pytest.approx(solve(problem, "exact").objective, rel=1e-6), result.message
        # SCIP's duals are those of its presolved model.
        assert result.verified or solver == "SCIP"
        assert result.convert_seconds > 0 and result.details["solver"]
    for status, problem in (
        ("infeasible", BlockProblem([1], [2], [3], 0, 1, matrix=[[1]])),
        ("unbounded", BlockProblem([-1, 0], [0], [0], matrix=[[1, -1]])),
    ):
        assert solve(problem, "cvxpy", solver=solver).status == status


def test_cvxpy_takes_integers_quadratics_limits_and_options():
    plants = generate("uniform_location", plants=8)
    result = solve(plants, "cvxpy", solver="SCIP")
    assert result.proof == "search" and result.objective == pytest.approx(solve(plants).objective)
    assert solve(plants, "cvxpy", solver="SCS").status == "unsupported"
    assert solve(generate("dense_projection", rows=3, columns=9), "cvxpy", solver="OSQP").verified
    assert solve(TABLE, "cvxpy", solver="GUROBI").status == "unsupported"
    assert solve(TABLE, "cvxpy", solver="CLARABEL", native={"max_iter": 2}).status == "iteration_limit"
    large = generate("bounded_transport", size=150)
    assert solve(large, "cvxpy", solver="SCS", time_limit=np.nextafter(0, 1)).status == "time_limit"
    for options in (
        {"solver": "SCSS"},
        *({"solver": it, "native": {"nope": 1}} for it in ("SCS", "SCIP", "HIGHS")),
    ):
        with pytest.raises(InputError):
            solve(TABLE, "cvxpy", **options)
