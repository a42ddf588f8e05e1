import numpy as np
import pytest
from instances import LEAF_KINDS, assert_agrees, awkward_block, block_optimum
from scipy.sparse import csc_array
from structlp.algos import solve
from structlp.algos.block import block_ipm
from structlp.algos.block.interior.bands import banded_rows_and_columns
from structlp.algos.block.interior.layout import Layout
from structlp.algos.block.interior.system import NewtonSystem
from structlp.algos.interface import Answer
from structlp.algos.team import Team
from structlp.generators import generate
from structlp.problems import Status


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("leaf_rows", "links"), [(5, 3), (13, 40), (90, 3)], ids=["fronts", "mixed", "sparse"]
)
def test_the_newton_system_matches_a_dense_solve(leaf_rows, links, threads):
    for seed, leaf in enumerate(LEAF_KINDS):
        sizes = {
            "depth": 2,
            "branching": 3 if leaf_rows < 90 else 2,
            "leaf_rows": leaf_rows,
            "leaf_columns": 2 * leaf_rows,
        }
        problem = generate(
            "hierarchy",
            seed,
            signs="random",
            leaf=leaf,
            links=links,
            link_density=0.03,
            general=True,
            **sizes,
        )
        layout, random = Layout(problem.program(), problem.tree), np.random.RandomState(seed)
        matrix = csc_array(layout.columns[::-1], shape=(layout.rhs.size, layout.cost.size)).toarray()
        (m, n), system = (
            matrix.shape,
            NewtonSystem(layout, banded_rows_and_columns(layout, Team(1)), Team(threads)),
        )
        for shift in (1.0, 1e-3):
            theta, g, h = (
                random.uniform(0.01, 1 / shift**0.3, n),
                random.standard_normal(n),
                random.standard_normal(m),
            )
            system.update(theta, shift)
            whole = np.block([[np.diag(-1 / theta), matrix.T], [matrix, shift * np.eye(m)]])
            np.testing.assert_allclose(whole @ np.concatenate(system.solve(g, h)[:2]), np.r_[g, h], atol=1e-8)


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


def test_threads_give_the_same_optimum():
    problem = generate("linked_blocks", blocks=250, linking="mixed")
    assert_agrees(solve(problem, "block_ipm", threads=2), solve(problem, "block_ipm").objective)


def test_auto_goes_by_the_tree_and_the_size():
    assert solve(generate("linked_blocks", blocks=4)).algo == "block_simplex"
    assert solve(generate("linked_blocks", blocks=40, shuffle=True, tree=False)).algo == "block_ipm"
    result = solve(generate("hierarchy", depth=0, tree=False))
    assert result.algo == "highs" and "no useful block structure" in result.notes[0]


def test_auto_hands_over_when_ours_ends_unverified(monkeypatch):
    monkeypatch.setattr(block_ipm.InteriorPoint, "solve", lambda self: (Answer(Status.INFEASIBLE), None))
    result = solve(generate("linked_blocks", blocks=40))
    assert (result.algo, result.verified) == ("highs", True) and "block_ipm ended unverified" in result.notes[
        0
    ]
