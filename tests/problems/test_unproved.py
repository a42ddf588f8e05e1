"""Integer models and families of one's own."""

import json
import shutil
from itertools import combinations, product

import numpy as np
import pytest
from structlp.algos import certify, solve
from structlp.problems import (
    BlockProblem,
    InputError,
    IntegerProblem,
    InvalidPoint,
    OwnProblem,
    read,
    verify,
    write,
)
from structlp.problems.permuting import permuted
from structlp.reports import load
from support import EXAMPLES, run_cli, stored_rows

KNAPSACK = (
    "Maximize\n 5 x + 4 y + z\nSubject To\n c: 6 x + 4 y + 2 z <= 9\nBounds\n z <= 0.25\nBinary\n x y\nEnd\n"
)


@pytest.fixture
def knapsack(tmp_path):
    (tmp_path / "k.lp").write_text(KNAPSACK)
    return read(tmp_path / "k.lp", integer=True)


@pytest.mark.parametrize("seed", range(15))
def test_an_integer_optimum_is_that_of_brute_force(seed):
    random = np.random.RandomState(seed)
    matrix, cost = random.randint(-5, 6, (3, 5)), random.randint(-9, 10, 5)
    sides = random.randint(-4, 5, 3)
    problem = IntegerProblem(
        BlockProblem(cost, sides, sides + random.randint(0, 3), 0, 2, matrix=matrix), True
    )
    points = np.array(list(product(range(3), repeat=5)))
    fits = ((points @ matrix.T >= problem.row_lower) & (points @ matrix.T <= problem.row_upper)).all(axis=1)
    for result in (solve(problem), solve(permuted(problem, 1), "cvxpy", solver="SCIP")):
        assert result.verified and result.status == ("optimal" if fits.any() else "infeasible")
        assert not fits.any() or result.objective == (points @ cost)[fits].min()


@pytest.mark.parametrize(
    ("status", "point", "reason"),
    [
        ("feasible", [0.5, 1, 0], "column x is 0.5, which is not a whole number"),
        ("feasible", [1, 1, 0], "row c"),
        ("feasible", [0, 2, 0], "outside its bounds"),
        ("optimal", [0, 1, 0], "a proof of optimality is missing"),
        ("infeasible", None, "is missing"),
    ],
)
def test_a_wrong_integer_answer_is_refused(knapsack, status, point, reason):
    verdict = verify(knapsack, status, point=point)
    assert not verdict.verified and reason in verdict.reason


def test_an_almost_whole_flag_lets_nothing_through_a_big_m_row():
    lp = BlockProblem([100, 0], [-np.inf, 1], [0, np.inf], 0, [1, np.inf], matrix=[[-1e7, 1], [0, 1]])
    assert not verify(IntegerProblem(lp, [1, 0]), "feasible", point=[1e-7, 1]).verified


def test_an_integer_model_is_never_taken_for_its_relaxation(knapsack, tmp_path):
    result = solve(knapsack)
    assert (result.objective, result.proof, result.algo) == (5.25, "search", "highs")
    assert {solve(knapsack, it).status for it in ("exact", "block_ipm", "clp")} == {"unsupported"}
    assert certify(knapsack).status == "unsupported" and solve(knapsack.relaxation()).objective > 8
    for name in ("k.json", "k.npz", "k.mps"):
        write(knapsack, tmp_path / name)
        assert solve(read(tmp_path / name, integer=True)).objective == 5.25
    assert json.loads((tmp_path / "k.json").read_text())["format_version"] == 3


def test_a_sweep_holds_a_point_to_the_reference(knapsack, cli, tmp_path):
    (tmp_path / "mine.py").write_text("def best(problem): return [1, 0, 0.25]")
    (tmp_path / "e.yaml").write_text(
        "{instances: [{files: k.lp, integer: true}, {files: k.lp, relax: true}], algos: mine.best}"
    )
    cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out")
    runs = load(tmp_path / "out")
    assert runs["proof"].tolist()[:2] == ["search", "reference"] and runs["status"][3] == "feasible"
    cli("bundle", tmp_path / "out", "--out", tmp_path / "b.zip")
    assert "4 borne out" in cli("verify", tmp_path / "b.zip").stdout
    assert "--integer" in cli("solve", tmp_path / "k.lp").stderr
    assert "5.25" in cli("solve", tmp_path / "k.lp", "--integer").stdout


class Picks(OwnProblem):
    def objective_of(self, point):
        if len(point) == 0:
            raise InvalidPoint("nothing is picked")
        return np.array([3.0, 5.0, np.inf])[point].sum()


@pytest.mark.parametrize(
    ("reply", "objective", "message"),
    [
        ([1, 1], 10, ""),
        ([True, True, False], 8, ""),
        ({"status": "optimal", "point": [1], "search_bound": 5}, 5, "optimality is missing"),
        ([], None, "nothing is picked"),
        ([7], None, "IndexError"),
        ([2], None, "gave inf"),
    ],
)
def test_an_own_checker_decides(reply, objective, message):
    result = solve(Picks(), lambda problem: reply)
    assert result.objective == objective and message in result.message and result.verified == (not message)


def test_an_own_family_without_a_program_is_declined():
    assert {solve(Picks(), algo).status for algo in ("auto", "highs", "exact", "network_simplex")} == {
        "unsupported"
    }
    with pytest.raises(InputError, match="a name of its own"):
        type("Mine", (OwnProblem,), {"family": "block"})


def test_the_p_median_example(cli, tmp_path):
    for name in ("p_median.py", "p_median.yaml"):
        shutil.copy(EXAMPLES / name, tmp_path)
    lengths = {(1, 2): 4, (2, 3): 1, (3, 4): 7, (4, 5): 2, (5, 6): 3}
    (tmp_path / "line.pmed").write_text(
        "6 5 2\n" + "".join(f"{i} {j} {it}\n" for (i, j), it in lengths.items())
    )
    places = np.cumsum([0, *lengths.values()])
    optimum = min(np.abs(places[:, None] - pair).min(axis=1).sum() for pair in combinations(places, 2))
    command = "run", "--config", tmp_path / "p_median.yaml", "solver_seeds=2", "--out", tmp_path / "out"
    cli(*command)
    assert load(tmp_path / "out")["best_objective"].tolist() == [optimum] * 3
    assert (tmp_path / "out/report/gaps.tex").exists() and "0 to run" in cli(*command).stdout
    assert "3 borne out" in cli("verify", tmp_path / "out").stdout
    cli("bundle", tmp_path / "out", "--out", tmp_path / "b.zip")
    assert "a bundle never runs" in cli("verify", tmp_path / "b.zip").stdout

    code = tmp_path / "p_median.py"
    code.write_text(code.read_text().replace("min(axis=0).sum()", "min(axis=0).sum() + 1"))
    assert run_cli("verify", tmp_path / "out").returncode == 1 and "3 to run" in run_cli(*command).stdout

    rows = [row | {"reader": "os:system"} for row in stored_rows(tmp_path / "out")]
    (tmp_path / "out/results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert "is not a file of yours" in cli("verify", tmp_path / "out").stdout
