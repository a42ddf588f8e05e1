"""What a sweep measures its rows against, and what counts as solved."""

import json

import pytest
from structlp import reports
from structlp.experiments.store.agreement import disagreements
from structlp.experiments.store.judging import Judge
from support import ROOT, stored_rows

SOLVERS = """
BEST = [[0, 0, 60, 140], [150, 30, 0, 0], [0, 100, 90, 0]]
DEAR = [[0, 0, 61, 139], [150, 30, 0, 0], [0, 100, 89, 1]]

def best(problem):
    return BEST

def boasts(problem):
    return {"point": DEAR, "details": {"epsilon": 1, "proof": "exact", "solved_to_epsilon": 1}}

def takes_an_epsilon(problem, epsilon=0.0):
    return DEAR

def picks_its_own(problem, epsilon=0.0):
    from structlp.algos.projection.dual_newton import dual_newton
    from structlp.algos import Run
    return dual_newton(problem, Run(), epsilon=0.5)
"""


def sweep(cli, folder, **config):
    (folder / "mine.py").write_text(SOLVERS)
    (folder / "e.yaml").write_text(json.dumps({"instances": ["transport_example"]} | config))
    done = cli("run", "--config", folder / "e.yaml", "--out", folder / "out")
    assert done.returncode == 0, done.stderr
    return done, reports.load(folder / "out").set_index("solver")


def test_only_a_verified_answer_to_the_epsilon_that_was_asked_for_is_solved(cli, tmp_path):
    mine = [
        {"_target_": f"mine.{name}", "name": name}
        for name in ("best", "boasts", "takes_an_epsilon", "picks_its_own")
    ]
    asked = [it | {"epsilon": 0.1} for it in (*mine[2:], {"algo": "dual_newton"})]
    done, runs = sweep(cli, tmp_path, algos=[*mine[:2], mine[3], *asked])
    assert runs["verified"].all()
    assert runs.loc[runs["solved"], "proof"].to_dict() == {
        "highs": "tolerance",
        "best": "reference",
        "dual_newton(epsilon=0.1)": runs["proof"].iloc[-1],
    }
    assert runs["solved_to_epsilon"].dropna().to_dict() == {"dual_newton(epsilon=0.1)": 0.1}
    assert "1 ε-answer" in done.stdout and "1 reference" in (tmp_path / "out/report/index.html").read_text()


def test_certify_measures_every_row_against_the_exact_optimum(cli, tmp_path):
    algos = ["auto", *({"_target_": f"mine.{name}", "name": name} for name in ("best", "boasts"))]
    _, runs = sweep(cli, tmp_path, algos=algos, reference=None, certify=True)
    assert set(runs["exact_objective"]) == set(runs["reference_objective"]) == {1560}
    assert runs["error"].tolist() == [0, 0, 2 / 1560]
    assert runs.loc[runs["solved"], "proof"].to_dict() == {"auto": "exact", "best": "exact"}


def test_a_sweep_beside_highs_on_a_huge_slack_row(cli, tmp_path):
    cli(
        "run",
        "--files",
        ROOT / "tests/cases/numbers/huge_row.json",
        "algos=[auto,block_simplex,block_ipm]",
        "--out",
        tmp_path,
    )
    assert [row["objective"] for row in stored_rows(tmp_path)] == [pytest.approx(296)] * 4


def row(objective, status="optimal", **more):
    base = {
        "instance": "i",
        "algo": "a",
        "verified": True,
        "maximise": False,
        "proof": "search",
        "bound": objective,
    }
    return base | {"status": status, "objective": objective} | more


def judged(row, *others):
    Judge([row, *others]).judge(row)
    return row


def test_an_inflated_scale_hides_neither_a_disagreement_nor_an_error():
    for newer in ({}, {"objective_rounding": 0.0}):
        assert disagreements([row(0, objective_scale=1e10, **newer), row(296, objective_scale=296, **newer)])
        assert judged(row(0, "feasible"), row(296, objective_scale=1e10, **newer))["error"] == 1
        assert not disagreements([row(296, **newer), row(296.0001, **newer)])
    assert not disagreements([row(0, objective_scale=1), row(1e-9, objective_scale=1)])
    assert judged(row(1e-3, "feasible"), row(0))["error"] == 1e-3


@pytest.mark.parametrize(
    ("claim", "exact", "expected"),
    [
        (row(5.000001), ("optimal", 5), ("optimal", "exact")),
        (row(6), ("optimal", 5), ("feasible", None)),
        (row(4), ("optimal", 5), ("error", None)),
        (row(4, maximise=True), ("optimal", 5), ("feasible", None)),
        (row(6, "feasible"), ("optimal", 5), ("feasible", "search")),
        (row(6, "feasible"), ("infeasible", None), ("error", None)),
        (row(6), ("unbounded", None), ("feasible", None)),
        (row(None, "infeasible"), ("optimal", 5), ("infeasible", None)),
        (row(None, "infeasible"), ("infeasible", None), ("infeasible", "exact")),
        (row(6), ("time_limit", None), ("optimal", "search")),
    ],
)
def test_the_exact_answer_has_the_last_word(claim, exact, expected):
    held = judged(claim | {"exact_status": exact[0], "exact_objective": exact[1], "exact_rounding": 0.0})
    assert (held["status"], held["proof"]) == expected and held["verified"] == (expected[1] is not None)


def test_the_best_verified_result_counts_whoever_found_it():
    loose, tight = row(100.00005, bound=100.0, is_reference=True), row(100.0)
    point = judged(row(100.00001, "feasible", bound=None, proof="tolerance"), loose, tight)
    assert (point["status"], point["proof"], point["reference_objective"]) == ("optimal", "reference", 100)
    assert point["error"] == pytest.approx(1e-7)
    # What was derived is taken back when its ground has gone.
    assert (judged(point)["status"], point["proof"], point["error"]) == ("feasible", "tolerance", None)
    assert judged(row(100.001, "feasible"), tight)["status"] == "feasible"
    assert judged(row(100.0, "feasible"), tight | {"verified": False})["status"] == "feasible"


def test_a_search_proves_what_the_reference_did_not_finish(cli, tmp_path):
    (tmp_path / "plants.py").write_text(
        "from structlp.algos import solve\n"
        "def mine(problem): return solve(problem).point\n"
        "def late(problem): return {'status': 'time_limit'}\n"
    )
    instances = [{"generator": "uniform_location", "plants": 8}]
    _, runs = sweep(
        cli, tmp_path, instances=instances, reference="plants.late", algos=["plants.mine", "location_bnb"]
    )
    assert runs.loc["plants.mine", ["status", "solved", "error"]].tolist() == ["optimal", True, 0]
