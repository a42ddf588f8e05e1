import json
import os
import subprocess
import sys

import pytest
from structlp.registry.entries import names
from support import ROOT

sys.path.append(str(ROOT))
from benchmarks.baseline import BASELINE
from benchmarks.cases import CASES, version_of
from benchmarks.suite import Solve

# These need an outside program, which a user of `make bench` may not have.
PROGRAMS = {"external", "glpsol", "cbc", "clp_program"}


def test_every_algorithm_has_a_case():
    assert {case.algo for case in CASES.values()} == set(names("algo")) - PROGRAMS


@pytest.mark.parametrize("name", CASES)
def test_iterations_match_the_baseline(name):
    suite = Solve()
    suite.setup(name)
    # Rounding differs between processors, and sends a simplex method along another path.
    assert suite.track_iterations(name) == pytest.approx(
        json.loads(BASELINE.read_text())[name], rel=0.2, abs=2
    ), "run `make baseline`"


def test_an_unverified_answer_fails_the_benchmark():
    case = CASES["projection-dual_ralg"]._replace(options={"max_iterations": 1})
    with pytest.raises(AssertionError, match="not verified"):
        case.solved(case.problem())


def test_the_version_follows_the_cases():
    source, name = (ROOT / "benchmarks" / "suite.py").read_text(), "transport-highs"
    assert Solve.version == version_of(CASES, source)
    assert Solve.version != version_of(CASES | {name: CASES[name]._replace(parameters={"size": 61})}, source)


def test_asv_runs_the_suite(tmp_path):
    config = {
        "version": 1,
        "repo": str(ROOT),
        "branches": ["HEAD"],
        "benchmark_dir": str(ROOT / "benchmarks"),
    }
    (tmp_path / "asv.conf.json").write_text(
        json.dumps(json.loads((ROOT / "asv.conf.json").read_text()) | config)
    )
    environment = os.environ | {"HOME": str(tmp_path), "STRUCTLP_CASES": "network-highs_ipm"}
    for command in (
        ["machine", "--yes"],
        ["run", "--python=same", "--quick", "--show-stderr", "--bench", "network-highs_ipm"],
    ):
        done = subprocess.run(
            [sys.executable, "-m", "asv", *command],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
    assert all(
        kind in done.stdout for kind in ("time_solve", "peakmem_solve", "track_iterations", "track_error")
    )
