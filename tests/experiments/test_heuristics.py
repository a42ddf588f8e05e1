"""Seeds, permutations, incumbents and clocks in a sweep."""

import json
import os
import sys

import numpy as np
import pytest
from structlp.algos import solve
from structlp.algos.incumbents import MOST_POINTS, Incumbents
from structlp.generators import generate
from structlp.problems import BlockProblem, PointTransportProblem, ProjectionProblem, write
from structlp.problems.permuting import permuted
from structlp.reports import load
from support import EXAMPLES, stored_rows

MINE = """
import os, subprocess, sys, time
from concurrent.futures import ProcessPoolExecutor
from structlp.algos import solve
BURN = "import time\\nwhile time.process_time() < 0.3: pass"
def by_run(problem, run): return [1.0 + run.seed]
def by_option(problem, seed): return [1.0 + seed]
def plain(problem): return [1.0]
def hangs(problem, run):
    if problem.size == 1:
        for value in (9.0, 0.0, 3.0, 5.0):
            run.incumbent([value])
        run.record(1, 1.0)
        while True: run.incumbent([7.0])
def silent(problem, run): run.incumbent([2.0])
def sleeps(problem):
    time.sleep(0.3 * (problem.size == 1))
    return [1.0]
def child(problem):
    if problem.size == 1: subprocess.run([sys.executable, "-c", BURN])
    return [1.0]
def burn():
    start = time.process_time()
    while time.process_time() < start + 0.3: pass
POOL = ProcessPoolExecutor(1)
def pool(problem):
    if problem.size == 1: POOL.submit(burn).result()
    return [1.0]
def cores(problem): return {"point": [1.0], "details": {"cores": len(os.sched_getaffinity(0))}}
"""


@pytest.fixture
def sweep(cli, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    write(BlockProblem([1], [1], [np.inf], matrix=[[1]]), tmp_path / "one.json")

    def run(**config):
        (tmp_path / "e.yaml").write_text(json.dumps({"instances": {"files": "one.json"}} | config))
        done = cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out")
        assert done.returncode == 0, done.stderr
        return load(tmp_path / "out")

    return run


def test_each_solver_that_takes_a_seed_runs_with_each_as_one_solver(sweep):
    program = [
        sys.executable,
        "-c",
        "import sys; open(sys.argv[1], 'w').write(str(1 + {seed}))",
        "{solution}",
    ]
    algos = ["mine.by_run", "mine.by_option", {"name": "program", "command": program}, "mine.plain", "highs"]
    runs = sweep(algos=algos, solver_seeds=3)
    assert runs.groupby("solver", sort=False)["gap_to_best"].agg(list).tolist() == [
        [0] * 3,
        *[[0, 1, 2]] * 3,
        [0],
    ]


def test_a_seed_changes_the_path_of_highs():
    problem = generate("bounded_transport", size=30)
    assert len({solve(problem, "highs", solver_seed=seed).iterations for seed in range(5)}) > 1


@pytest.mark.parametrize(
    "problem",
    [
        generate("bounded_transport", size=4),
        generate("random_network", nodes=20, side_rows=2),
        generate("uniform_location", plants=6),
        generate("hierarchy", depth=2, branching=2),
        generate("dense_projection", rows=3, columns=7),
        generate("sparse_projection", rows=5, columns=20, inequalities=1),
        ProjectionProblem(margins=(2, 3), rhs=[3, 4, 1, 2, 4], point=np.arange(6), lower=0),
        PointTransportProblem([[0], [1], [5]], [[2], [3], [9]], [1, 2, 3], [3, 1, 2]),
    ],
    ids=repr,
)
def test_a_permutation_moves_the_data_and_keeps_the_optimum(problem):
    twin = permuted(problem, 3)
    before, after = solve(problem, "highs"), solve(twin, "highs")
    assert after.verified and after.objective == pytest.approx(before.objective, rel=1e-6)
    assert not np.allclose(before.point, after.point) and permuted(problem, 0) is problem


def test_permutations_never_change():
    problem = BlockProblem(np.arange(5), np.arange(3), np.inf, matrix=np.ones((3, 5)))
    random = np.random.RandomState(1)
    twin = permuted(problem, 1)
    assert (twin.row_lower == random.permutation(3)).all() and (twin.cost == random.permutation(5)).all()


def test_permutations_are_one_instance_and_are_checked_again(sweep, cli, tmp_path):
    runs = sweep(instances={"generator": "bounded_transport", "size": 6, "permutations": 3}, algos=["highs"])
    assert runs["permutation"].tolist() == [0, 1, 2] and runs["instance"].nunique() == 1
    assert runs["evidence"].nunique() == 3 and "3 borne out" in cli("verify", tmp_path / "out").stdout
    assert (tmp_path / "out/report/variability.tex").exists()


def test_a_killed_solver_keeps_its_best_valid_incumbent(sweep, cli, tmp_path):
    runs = sweep(algos=["mine.hangs", "mine.silent"], time_limit=0.2).set_index("algo")
    killed = runs.loc["mine.hangs"]
    assert killed["status"] == "time_limit" and "killed" in killed["message"] and killed["cpu_seconds"] > 0.3
    assert runs.loc["mine.silent", "objective"] == 2 and np.isnan(killed["time_to_target"])
    assert killed["incumbents"][0][1] == 9 and killed["objective"] == killed["incumbents"][-1][1] >= 3
    assert "3 borne out" in cli("verify", tmp_path / "out").stdout

    rows = stored_rows(tmp_path / "out")
    rows[1]["incumbents"][0][1] = 1.0
    (tmp_path / "out/results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert "an incumbent's point" in cli("verify", tmp_path / "out").stdout


def test_the_points_that_stood_longest_are_kept():
    incumbents = Incumbents()
    for seconds in (0, 1, *np.linspace(5, 6, 3 * MOST_POINTS)):
        incumbents.add(seconds, np.zeros(1))
    times = [it.seconds for it in incumbents.kept]
    assert len(times) == MOST_POINTS and times[:2] == [0, 1] and times[-1] == 6


def test_our_search_and_highs_report_incumbents(sweep):
    runs = sweep(instances={"generator": "uniform_location", "plants": 25}, algos=["location_bnb", "auto"])
    for run in runs.to_dict("records"):
        seconds, objectives = np.transpose(run["incumbents"])
        assert objectives[-1] == pytest.approx(run["objective"]) and (np.diff(objectives) < 0).all()
        assert 0 < seconds[-1] == run["time_to_target"] <= run["seconds"]


def test_processor_time_has_children_and_no_sleep(sweep, cli, tmp_path):
    burns = [
        sys.executable,
        "-c",
        "import sys, time\nwhile time.process_time() < 0.3: pass\nopen(sys.argv[2], 'w').write('1')",
    ]
    runs = sweep(algos=["mine.sleeps", "mine.child", "mine.pool", {"command": burns}], reference=None)
    asleep, *busy = runs["cpu_seconds"]
    assert asleep < 0.1 and min(busy) > 0.25
    assert (
        "processor times"
        in cli("compare", tmp_path / "out", tmp_path / "out", "--measure", "cpu_seconds").stdout
    )


def test_workers_are_pinned_to_cores_of_their_own(sweep, cli):
    runs = sweep(
        algos=["mine.cores"], pin_cores=True, workers=min(2, len(os.sched_getaffinity(0))), repeats=4
    )
    assert runs["cores"].dropna().tolist() == [1] * 4
    refused = cli("run", "pin_cores=true", f"threads={os.cpu_count() + 1}", "--out", runs["run"][0])
    assert refused.returncode == 2 and "a core for each thread" in refused.stderr


def test_the_decomposition_example_has_counters_bounds_and_short_names(cli, tmp_path):
    done = cli("run", "--config", EXAMPLES / "decomposition.yaml", "instances.1.seeds=1", "--out", tmp_path)
    runs = load(tmp_path)
    assert "Left out" not in done.stdout and runs["solved"].all() and runs["instance"][0] == "kiosk"
    single = runs[runs["multicut"].eq(False)]
    assert (single["cuts"] == single["iterations"]).all()
    lines = (tmp_path / "report/bounds_by_iteration.csv").read_text().split()
    lower, upper = map(float, lines[-1].split(",")[-2:])
    assert lower == pytest.approx(upper) == runs["objective"].iloc[-1]
