import signal
from dataclasses import replace

import numpy as np
import pytest
from instances import LEAF_KINDS, assert_agrees, awkward_block, block_optimum
from scipy.sparse import csc_array
from structlp.algos import solve
from structlp.algos.block import block_ipm, choice
from structlp.algos.block.interior.iteration import MAX_REGULARISATION, Measures
from structlp.algos.block.interior.path import CentralPath
from structlp.algos.interface import Answer, Run
from structlp.algos.runtime.helper_threads import Helper
from structlp.algos.runtime.thread_pool import ThreadPool
from structlp.generators import generate
from structlp.problems import BlockProblem, Status


@pytest.fixture(scope="module")
def sparse_leaves():
    """Large enough for two threads, and factored as one sparse matrix."""
    return generate(
        "hierarchy", branching=60, leaf_rows=400, leaf_columns=900, leaf="narrow", link_density=0.1
    )


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("leaf_rows", "links"), [(5, 3), (13, 40), (90, 3)], ids=["fronts", "mixed", "sparse"]
)
def test_the_kkt_system_matches_a_dense_solve(leaf_rows, links, threads):
    """The starting point comes from two KKT solves with Θ = (I + Q)⁻¹."""
    sizes = {"branching": 3 if leaf_rows < 90 else 2, "leaf_rows": leaf_rows, "leaf_columns": 2 * leaf_rows}
    pattern = {"depth": 2, "signs": "random", "links": links, "link_density": 0.03, "general": True}
    for seed, leaf in enumerate(LEAF_KINDS):
        problem = generate("hierarchy", seed, leaf=leaf, **sizes, **pattern)
        quadratic = np.random.RandomState(seed).uniform(0, 50, problem.size)
        path = CentralPath(
            replace(problem.program(), quadratic=quadratic), problem.tree, ThreadPool(threads), Run()
        )
        layout, start = path.layout, path.point.x.copy()
        path.iterate(Measures(), 0)

        matrix = csc_array(layout.columns[::-1], shape=(layout.rhs.size, layout.cost.size)).toarray()
        weighted = matrix * (layout.lower < layout.upper) / (1 + layout.hessian)
        normal = weighted @ matrix.T + MAX_REGULARISATION * np.eye(layout.rhs.size)
        x = start + np.linalg.solve(normal, layout.rhs - matrix @ start) @ weighted
        y = np.linalg.solve(normal, weighted @ (layout.cost + layout.hessian * x))
        np.testing.assert_allclose(path.point.x, x, atol=1e-5)
        np.testing.assert_allclose(path.point.y @ weighted, y @ weighted, atol=1e-5)


def test_a_row_dual_of_the_wrong_sign_is_held_below_the_small_costs():
    problem = generate(
        "hierarchy",
        seed=1316,
        depth=3,
        branching=4,
        signs="negative",
        leaf_rows=60,
        leaf_columns=70,
        density=0.05,
        general=True,
        shuffle=True,
        tree=True,
    )
    result = solve(problem, "block_ipm", threads=2)
    assert (result.status, result.verified) == ("optimal", True)


def test_crossover_ends_at_a_vertex():
    for seed in range(60):
        problem = awkward_block(seed)
        assert_agrees(result := solve(problem, "block_ipm", crossover=True), block_optimum(problem), seed)
        if result.status == "optimal":
            x, activity = result.point, problem.matrix @ result.point
            is_free = np.isinf(problem.lower) & np.isinf(problem.upper)
            inside = (x > problem.lower + 1e-7) & (x < problem.upper - 1e-7) & ~(is_free & (x == 0))
            tight = (activity < problem.row_lower + 1e-7) | (activity > problem.row_upper - 1e-7)
            assert np.linalg.matrix_rank(problem.matrix.toarray()[np.ix_(tight, inside)]) == inside.sum()


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_give_the_same_optimum(threads, sparse_leaves):
    for problem in (generate("linked_blocks", blocks=600, linking="mixed"), sparse_leaves):
        assert_agrees(
            solve(problem, "block_ipm", presolve=False, threads=threads),
            solve(problem, "block_ipm").objective,
        )


@pytest.fixture
def ctrl_c_interrupts():
    """A shell's background job inherits a SIGINT that is ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c_interrupts")
def test_ctrl_c_leaves_no_thread_waiting(monkeypatch, sparse_leaves):
    original, calls = Helper.start, []

    def interrupted(self, argument):
        original(self, argument)
        calls.append(argument)
        if len(calls) == 3:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Helper, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve(sparse_leaves, "block_ipm", threads=2, presolve=False)
    assert solve(sparse_leaves, "block_ipm", threads=2, presolve=False).verified


def test_auto_goes_by_the_size_and_the_columns():
    assert solve(generate("linked_blocks", blocks=4)).algo == "dual_simplex"
    assert solve(generate("linked_blocks", blocks=40, shuffle=True, tree=False)).algo == "block_ipm"
    assert solve(generate("linked_blocks", blocks=4, leaf_columns=200, density=1)).algo == "block_ipm"
    assert solve(BlockProblem.from_program(generate("netgen", nodes=1024).program())).algo == "dual_simplex"


def test_auto_hands_over_at_once_if_a_factorisation_is_too_dear(monkeypatch):
    monkeypatch.setattr(choice, "NOTICEABLE_FLOPS", 1.0)
    monkeypatch.setattr(choice, "FLOPS_PER_ROW_AND_NONZERO", 0.0)
    result = solve(generate("multicommodity", nodes=100))
    assert (result.algo, result.verified) == (
        "dual_simplex",
        True,
    ) and "each factorisation would take" in result.notes[0]


def test_auto_hands_over_when_ours_ends_unverified(monkeypatch):
    monkeypatch.setattr(block_ipm.InteriorPoint, "solve", lambda self: (Answer(Status.INFEASIBLE), None))
    result = solve(generate("linked_blocks", blocks=40))
    assert (result.algo, result.verified) == (
        "dual_simplex",
        True,
    ) and "block_ipm claimed infeasible (not verified" in result.notes[0]
