"""Programs as users have them: their formats, their solution files, their logs and their repositories."""

import json
import shutil
import subprocess
import sys

import pytest
from structlp.algos import solve
from structlp.generators import generate
from structlp.problems import InputError, NetworkProblem, read
from structlp.reports import load, summary_table, table
from support import EXAMPLES, stored_rows

ENTRY = {
    "name": "mine",
    "command": ["./mcf"],
    "format": "dimacs-min",
    "solution": "dimacs",
    "parse": {"reported_seconds": r"took (\S+)", "iterations": r"(\d+) paths", "pivots": r"(\d+) pivots"},
}
NETGEN = {"generator": "netgen", "nodes": 64, "seeds": 2}
LOAD = "import sys, {0}; model = {1}; "
WRITERS = {
    "highs": LOAD.format("highspy", "highspy.Highs()")
    + "model.readModel(sys.argv[1]); model.run(); model.writeSolution(sys.argv[2], 0)",
    "scip": LOAD.format("pyscipopt", "pyscipopt.Model()")
    + "model.readProblem(sys.argv[1]); model.optimize(); model.writeBestSol(sys.argv[2])",
}


def printing(text):
    return [sys.executable, "-c", f"print({text!r})"]


@pytest.mark.parametrize("kind", [*WRITERS, "cbc"])
@pytest.mark.parametrize(
    "problem", [read(EXAMPLES / "farm.mps"), generate("uniform_location", plants=5)], ids=repr
)
def test_the_solution_files_of_real_solvers(kind, problem):
    command = ["cbc", "{instance}", "solve", "printingOptions", "all", "solution", "{solution}"]
    command = [sys.executable, "-c", WRITERS[kind]] if kind in WRITERS else command
    if not shutil.which(command[0]):
        pytest.skip("cbc is not installed")
    for solution in (kind, "auto"):
        result = solve(problem, "external", command=command, solution=solution)
        assert result.verified and result.objective == pytest.approx(solve(problem, "highs").objective)


@pytest.mark.parametrize(
    ("text", "status", "objective"),
    [
        ("f 1 2 0\nf 1 2 3\nf 2 3 3", "feasible", 6),
        ("f 1 2 3\nf 1 2 0\nf 2 3 3", "feasible", 18),
        ("c done\ns 6\nf 2 3 3\nf 1 2 3", "feasible", 6),
        ("s infeasible", "infeasible", None),
        ("s 0\nf 1 2 3", "error", None),
        ("f 3 1 3", "error", None),
        ("nothing", "error", None),
    ],
)
def test_dimacs_flows_with_parallel_arcs(text, status, objective):
    problem = NetworkProblem([0, 0, 1], [1, 1, 2], [5, 1, 1], 9, [3, 0, -3])
    result = solve(problem, "external", command=printing(text), format="dimacs-min", solution="dimacs")
    assert (result.status, result.objective) == (status, objective)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "smps"}, "format must be one of"),
        ({"solution": "dimacs"}, "goes with the format dimacs-min"),
        ({"parse": {"x": "(a"}}, "no regular expression"),
        ({"parse": {"x": "a"}}, "needs one group"),
        ({"parse": "a"}, "must map names"),
    ],
)
def test_a_wrong_entry_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(generate("netgen", nodes=16), "external", command=["true"], **options)


@pytest.mark.parametrize(("algo", "native"), [("cbc", {"cuts": False}), ("glpsol", {"nosteep": True})])
def test_a_built_in_program_has_options_a_log_and_its_own_time(algo, native, cli, tmp_path):
    if not shutil.which(algo):
        pytest.skip(f"{algo} is not installed")
    config = {"instances": {"generator": "uniform_location", "plants": 5}, "reference": None}
    (tmp_path / "e.yaml").write_text(json.dumps(config | {"algos": {"algo": algo, "native": native}}))
    cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path)
    (row,) = stored_rows(tmp_path)
    assert row["verified"] and next(iter(native)) in row["output"] and row["details"]["reported_seconds"] >= 0
    with pytest.raises(InputError, match="native option is refused"):
        solve(generate("uniform_location", plants=5), algo, native={"nonsense": 1})


@pytest.fixture
def project(tmp_path):
    shutil.copy(EXAMPLES / "shortest_paths.c", tmp_path / "mcf.c")
    subprocess.run(["cc", "-O2", "-o", "mcf", "mcf.c"], cwd=tmp_path, check=True)
    (tmp_path / "e.yaml").write_text(json.dumps({"instances": NETGEN, "algos": [ENTRY, "lemon"]}))
    return tmp_path


def test_a_c_program_is_ranked_by_its_own_word_and_says_so(project, cli):
    done = cli("run", "--config", project / "e.yaml", "--out", project / "out")
    runs = load(project / "out")
    mine = runs[runs["algo"] == "mine"]
    assert mine["solved"].all() and (mine["iterations"] > 0).all()
    assert (mine["reported_seconds"] < mine["seconds"]).all() and runs["reported_seconds"].count() == 2
    assert (
        "matches the pattern for pivots" in " ".join(done.stderr.split()) and "self-reported" in done.stdout
    )
    for made in (table(runs, measure="reported_seconds"), summary_table(runs, measure="reported_seconds")):
        assert "own word" in made.note and "wall time of highs, lemon" in made.note


def test_stress_takes_the_same_entry(project, cli):
    done = cli(
        "stress", "--config", project / "e.yaml", "--count", 12, "--shrink-time", 0, "--out", project / "f"
    )
    assert done.returncode in (0, 1) and "network" in done.stdout and "transport" not in done.stdout


@pytest.mark.parametrize("failure", ["write(problem, os.devnull + '/x.min')", "os._exit(3)"])
def test_a_failure_in_the_warm_up_is_not_the_real_instances(failure, cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import os\nfrom structlp.algos import solve\nfrom structlp.problems import write\n"
        f"def flow(problem):\n    if problem.side_rhs.size: {failure}\n    return solve(problem, 'highs').point"
    )
    (tmp_path / "e.yaml").write_text(json.dumps({"instances": NETGEN, "algos": "mine.flow"}))
    cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path)
    assert load(tmp_path)["solved"].tolist() == [True] * 4
