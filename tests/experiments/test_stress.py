import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from structlp.algos import certify, solve
from structlp.experiments.stress.faults import Fault, assess
from structlp.experiments.stress.search import forms
from structlp.experiments.stress.sketches import Sketch
from structlp.experiments.workers.outcomes import outcome_of
from structlp.generators import generate
from structlp.problems import BlockProblem, LocationProblem, ProjectionProblem, TransportProblem, read
from structlp.problems.families import FAMILIES

BUGS = Path(__file__).with_name("planted_bugs.py")


def faults_in(directory):
    return [json.loads(line) for line in (directory / "faults.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("solver", ["first", "second"])
def test_a_planted_bug_in_each_family_is_found_and_shrunk(cli, tmp_path, solver):
    assert cli("stress", f"{BUGS}:{solver}", "--count", 15, "--out", tmp_path).returncode == 1
    faults = faults_in(tmp_path)
    assert {fault["family"] for fault in faults} == set(FAMILIES)
    assert {file.name for file in tmp_path.glob("*.json")} == {fault["file"] for fault in faults}
    for fault in faults:
        problem = read(tmp_path / fault["file"])
        assert problem.size <= 10 and fault["recurs"]
        reference = solve(problem, "auto")
        assert (reference.status, reference.objective) == (fault["status"], pytest.approx(fault["objective"]))
        repeated = json.loads(cli(*shlex.split(fault["command"])[1:], "--json").stdout)
        assert not repeated["verified"]


def test_a_correct_solver_passes_and_earlier_faults_are_kept_and_tried_again(cli, tmp_path):
    common = "--family", "location", "--out", tmp_path
    assert cli("stress", f"{BUGS}:first", "--count", 15, *common).returncode == 1
    saved = {file.name for file in tmp_path.glob("*.json")}
    assert cli("stress", f"{BUGS}:first", "--count", 1, "--seed", 1, *common).returncode == 1
    assert faults_in(tmp_path)[0]["shrunk_from"].startswith("earlier/")
    done = cli("stress", f"{BUGS}:correct", "--count", 8, "--out", tmp_path)
    assert (done.returncode, faults_in(tmp_path), list(tmp_path.glob("*.json"))) == (0, [], [])
    assert saved <= {file.name for file in (tmp_path / "earlier").iterdir()}


def test_hangs_and_crashes_are_told_apart(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("structlp.experiments.stress.trials.LEAST_PATIENT_SECONDS", 0.0)
    monkeypatch.setattr("structlp.experiments.stress.search.MOST_DEATHS", 4)
    shapes = [generate("hard_location", seed).shape for seed in range(500)]
    seed = next(k for k in range(499) if shapes[k][0] < 8 and shapes[k][1] == 16 and shapes[k + 1][0] == 8)
    limits = "--time-limit", 0.01, "--shrink-time", 0
    done = cli("stress", f"{BUGS}:fatal", "--seed", seed, *limits, "--out", tmp_path)
    crash, hang = faults_in(tmp_path)
    assert done.returncode == 1 and "stopped at seed" in done.stdout
    assert "Segmentation fault" in crash["fault"] and "planted_bugs.py" in crash["fault"]
    assert hang["fault"] == "hang" and hang["recurs"]


def test_declining_and_modesty_are_no_faults_but_raising_everywhere_is(cli, tmp_path):
    done = cli("stress", f"{BUGS}:modest", "--count", 20, "--out", tmp_path)
    assert done.returncode == 0 and "declined" in done.stdout and "Not tested" in done.stdout
    for solver, *family in (["broken"], ["modest", "--family", "block"]):
        arguments = *family, "--count", 2, "--shrink-time", 0, "--out", tmp_path / solver
        assert cli("stress", f"{BUGS}:{solver}", *arguments).returncode == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["simplx"], "unknown algorithm"),
        (["support", "--family", "block"], "takes network problems"),
        (["auto", "--family", "flows"], "unknown family"),
        (["auto", "--count", 0], "--count must be"),
        (["auto", "--set", "speed=1"], "speed"),
        (["external"], "needs its program"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, arguments, cause):
    done = cli("stress", *arguments, "--out", tmp_path / "out")
    assert done.returncode == 2 and cause in done.stderr and not (tmp_path / "out").exists()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_permutation_keeps_the_answer_and_units_scale_it(family):
    for seed in range(12):
        problem = generate(f"hard_{family}", seed, hazard="ties")
        truth, scaled = certify(problem), certify(Sketch.of(problem).in_units(1, 2).problem())
        factor = {"projection": 10**4, "location": 10**2}.get(family, 10**3)
        assert (scaled.status, scaled.exact) == (truth.status, truth.exact and truth.exact * factor)
    for seed in range(12):
        (_, drawn), (_, permuted), *_ = forms(family, seed)
        assert (certify(permuted).status, certify(permuted).exact) == (
            certify(drawn).status,
            certify(drawn).exact,
        )


AT_LEAST_TWO = BlockProblem([1], [2], [np.inf], matrix=[[1]])
BARELY_INFEASIBLE = BlockProblem([1], [2], [np.inf], 0, 2 - 1e-9, matrix=[[1]])
INFEASIBLE = BlockProblem([1], [2], [np.inf], 0, 1.999, matrix=[[1]])
UNBOUNDED = BlockProblem([-1], [2], [np.inf], matrix=[[1]])


@pytest.mark.parametrize(
    ("problem", "reply", "expected"),
    [
        (AT_LEAST_TWO, {"status": "optimal", "point": [2]}, "right"),
        (AT_LEAST_TWO, {"point": [2], "duals": [3]}, "invalid duals"),
        (AT_LEAST_TWO, {"point": [2], "duals": [1, 1]}, "invalid duals"),
        (AT_LEAST_TWO, {"status": "optimal", "point": [2.00001]}, "wrong objective"),
        (AT_LEAST_TWO, [3], "valid point"),
        (AT_LEAST_TWO, [1.9999], "invalid point"),
        (AT_LEAST_TWO, [np.nan], "invalid point"),
        (AT_LEAST_TWO, {"status": "optimal"}, "invalid point"),
        (AT_LEAST_TWO, {"status": "infeasible"}, "false infeasible"),
        (AT_LEAST_TWO, {"status": "unbounded", "point": [2]}, "false unbounded"),
        (AT_LEAST_TWO, {"status": "iteration_limit", "point": [0]}, "gave up"),
        (BARELY_INFEASIBLE, [2 - 1e-9], "within tolerance"),
        (INFEASIBLE, [1.999], "missed infeasibility"),
        (INFEASIBLE, {"status": "infeasible"}, "right"),
        (INFEASIBLE, {"status": "infeasible", "ray": [-1]}, "invalid certificate"),
        (UNBOUNDED, {"status": "optimal", "point": [2]}, "missed unboundedness"),
        (UNBOUNDED, {"status": "unbounded", "point": [2], "ray": [-1]}, "invalid ray"),
        (UNBOUNDED, [2], "valid point"),
    ],
)
def test_what_is_a_fault(problem, reply, expected):
    outcome = outcome_of(solve(problem, lambda _: reply), keep_point=True) | {"family": "block"}
    found = assess(problem, outcome, certify(problem), 1e-6, has_died=False)
    assert (found.kind if isinstance(found, Fault) else found) == expected


@pytest.mark.parametrize(
    ("algo", "problem", "optimum"),
    [
        ("block_simplex", BlockProblem([-1], [-1], [np.inf], 0, 1, matrix=[[1e-8]]), -1),
        ("block_ipm", BlockProblem([0], [0, -np.inf], np.inf, matrix=[[1], [1]], constant=1), 1),
        ("block_ipm", ProjectionProblem([[1]], [0], [0], rhs_upper=np.inf), 0),
        (
            "network_simplex",
            TransportProblem(
                [[0, 0, 3, 0], [2, 4, 1, 0], [0, 0, 1, 0], [2, 1, 1, 0]],
                [1000000000.1, 0.1, 1000100000.1, 0.1],
                [100000, 1000000000.1, 0, 1000000000.3],
                upper=[
                    [np.inf, np.inf, 0, 26e8],
                    [np.inf, np.inf, 0.012, 0.35],
                    [np.inf, np.inf, 1400, 0.26],
                    [np.inf, 0.07, np.inf, 0.48],
                ],
            ),
            0,
        ),
    ],
)
def test_faults_that_were_found_in_our_solvers(algo, problem, optimum):
    result = solve(problem, algo)
    assert result.verified and result.objective == pytest.approx(optimum, abs=1e-12)


def test_a_method_that_stops_short_claims_nothing():
    result = solve(LocationProblem([0, 1, 0], [[200, 1e-7], [0, 5e5], [5e-4, 0]]), "integral_simplex")
    assert (result.claimed, result.verified) == ("error", False) and "KKT error" in result.message
