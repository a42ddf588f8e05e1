"""The ordinary next steps with a solver of one's own give no stale or mixed-up numbers."""

import json
import subprocess

import numpy as np
import pytest
from structlp import reports
from structlp.algos import solve
from structlp.problems import BlockProblem, verify
from support import run_cli, stored_rows

SPREAD = "import numpy as np\ndef spread(a, b): return np.outer(a, b) / a.sum()\n"


def configure(folder, algos, size=3, **more):
    instances = [{"generator": "euclidean_transport", "size": size}]
    (folder / "e.yaml").write_text(json.dumps({"instances": instances, "algos": algos} | more))


def sweep(folder, *arguments):
    done = run_cli("run", "--config", "e.yaml", *arguments, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done


def test_a_package_runs_and_all_that_it_loads_is_in_its_key(tmp_path):
    solver = "def solver(p):\n    import mine.lazy\n    return spread(p.supply, p.demand)\n"
    files = {
        "mine/__init__.py": "",
        "mine/api.py": "from .steps import spread\n" + solver,
        "mine/steps.py": "from helpers import spread\n",
        "mine/lazy.py": "",
        "mine/unused.py": "",
        "mine/kernel.so": "",
        "helpers.py": SPREAD,
        "settings.toml": "",
    }
    (tmp_path / "mine").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    configure(
        tmp_path, [{"_target_": "mine.api.solver", "name": "mine", "depends": "*.toml"}], reference=None
    )
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Start"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    sweep(tmp_path)
    for name, to_run in (
        ("mine/unused.py", 0),
        ("helpers.py", 1),
        ("mine/lazy.py", 1),
        ("mine/kernel.so", 1),
        ("settings.toml", 1),
    ):
        (tmp_path / name).write_text(files[name] + "# edited\n")
        assert f"{to_run} to run" in sweep(tmp_path).stdout, name
    assert "1 to run" in sweep(tmp_path, "--rerun", "mine").stdout
    assert (
        "did you mean 'mine'" in run_cli("run", "--config", "e.yaml", "--rerun", "mime", cwd=tmp_path).stderr
    )

    first, *_, last = stored_rows(tmp_path / "runs/e")
    commit = subprocess.run([*git, "rev-parse", "HEAD"], capture_output=True, text=True).stdout.strip()
    assert first["verified"] and first["solver_origin"] == {
        "commit": commit,
        "dirty": False,
        "packages": {"numpy": np.__version__},
    }
    assert (
        last["solver_origin"]["dirty"]
        and f"{commit} with changes" in (tmp_path / "runs/e/report/index.html").read_text()
    )


def test_a_report_covers_what_the_config_now_asks_for(cli, tmp_path):
    for size, algos in ((3, ["highs"]), (4, ["highs", "highs_ipm"])):
        configure(tmp_path, algos, size)
        done = cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out")
    assert "also stores 1 row" in done.stderr and "1/2" not in done.stdout
    assert len(reports.load(tmp_path / "out")) == 2 and len(stored_rows(tmp_path / "out")) == 3
    assert "1/2" in cli("report", tmp_path / "out", "--all").stdout
    (tmp_path / "out" / "plan.json").unlink()
    assert len(reports.load(tmp_path / "out")) == 3


def test_two_versions_of_a_solver_are_not_pooled(tmp_path):
    configure(tmp_path, [{"_target_": "mine.solver", "name": "mine"}])
    for run, iterations in (("old", 100), ("new", 900)):
        source = f"def solver(p): return dict(point=spread(p.supply, p.demand), iterations={iterations})\n"
        (tmp_path / "mine.py").write_text(SPREAD + source)
        sweep(tmp_path, "--out", run)

    def iterations_by_solver():
        runs = reports.load(tmp_path / "old", tmp_path / "new")
        assert list(runs["solver"]).count("highs") == 2
        return runs[runs["algo"] == "mine"].set_index("solver")["iterations"].to_dict()

    assert iterations_by_solver() == {"mine @old": 100, "mine @new": 900}
    for run in ("old", "new"):
        rows = [
            {key: row[key] for key in row.keys() - {"solver_version"}} for row in stored_rows(tmp_path / run)
        ]
        (tmp_path / run / "results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert iterations_by_solver() == {"mine @old": 100, "mine @new": 900}


def test_a_solver_is_not_charged_what_the_one_before_it_kept(tmp_path):
    source = "KEPT = []\ndef lean(p): return spread(p.supply, p.demand)\n"
    source += "def hog(p):\n    KEPT.append(b'x' * 100_000_000 * (p.shape[0] == 7))\n    return lean(p)\n"
    (tmp_path / "mine.py").write_text(SPREAD + source)
    configure(
        tmp_path, [{"_target_": f"mine.{name}", "name": name} for name in ("hog", "lean")], 7, reference=None
    )
    sweep(tmp_path)
    megabytes = reports.load(tmp_path / "runs/e").set_index("algo")["megabytes"]
    assert megabytes["hog"] > 90 and megabytes["lean"] < 10


@pytest.mark.parametrize("sign", [1, -1])
def test_a_maximums_duals_may_have_either_sign(tmp_path, sign):
    problem = BlockProblem([3], [None], [2], matrix=[[1]], maximise=True)
    (tmp_path / "mine.py").write_text(f"def solver(p): return dict(point=[2], duals=[{3 * sign}])\n")
    result = solve(problem, f"{tmp_path}/mine.py:solver")
    assert (result.status, result.verified, result.duals.tolist()) == ("optimal", True, [3])
    assert verify(problem, "optimal", point=[2], duals=[3 * sign]).verified
    assert not verify(problem, "optimal", point=[1], duals=[3 * sign]).verified


@pytest.mark.parametrize(
    "block", [{"hydra": {"job": {"chdir": True}}}, {"defaults": [{"override /hydra/launcher": "basic"}]}]
)
def test_hydras_own_settings_are_refused_in_a_config(cli, tmp_path, block):
    configure(tmp_path, ["highs"], **block)
    done = cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out")
    assert done.returncode == 2 and "launcher: slurm" in done.stderr
