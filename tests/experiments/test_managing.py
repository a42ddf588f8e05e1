"""Planning, repeating and debugging a sweep."""

import json
import os
import shutil

import pytest
import yaml
from structlp import reports
from structlp.cli.progress import Countdown, duration
from structlp.experiments.config.composition import Request, compose_sweep
from structlp.experiments.config.plan import plan
from structlp.experiments.workers import pace
from structlp.problems import InputError
from support import EXAMPLES, run_cli, stored_rows

TINY = "generator=transport_example", "algo=highs"
CHATTY = """
import ctypes, os, sys
print("imported")
def chatty(p):
    print("python", p.shape[0], end=";")
    print("stderr", end=";", file=sys.stderr)
    ctypes.CDLL(None).printf(b"c")
    return 0 * p.cost - 1
def flood(p):
    print("first" + "x" * 200_000 + "last")
    return 0 * p.cost
def where(p):
    print("pid", os.getpid())
    return 0 * p.cost
"""


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))


def test_each_tolerance_has_its_own_reference():
    def jobs(tolerance):
        overrides = ["generator=transport_example", "algo=highs_ipm", f"tolerance={tolerance}"]
        return plan(compose_sweep(Request(overrides)).experiments)

    both = jobs("[1e-3,1e-6]")
    assert [job.limits.tolerance for job in both] == [1e-3, 1e-3, 1e-6, 1e-6]
    assert [job.reference_key for job in both] == [both[0].key] * 2 + [both[2].key] * 2
    assert both[2:] == jobs("1e-6")
    for bad in ("[]", "[1e-3,0]", "[[1]]"):
        with pytest.raises(InputError, match="tolerance"):
            jobs(bad)


def test_a_dry_run_writes_nothing(cli, tmp_path):
    done = cli(
        "run", *TINY, "repeats=5", "workers=2", "time_limit=50", "--dry-run", "--out", tmp_path / "out"
    )
    assert "5 solves, 0 stored, 5 to run" in done.stdout and "2 min 30 s with 2 workers" in done.stdout
    assert not list(tmp_path.iterdir())
    assert "unbounded" in cli("run", *TINY, "time_limit=null", "--dry-run", "--out", tmp_path).stdout


def test_the_time_left(monkeypatch):
    monkeypatch.setattr("structlp.cli.progress.monotonic", iter([100, 140, 150]).__next__)
    countdown = Countdown(4)
    assert [countdown.advance() for _ in range(4)] == ["", "about 1 min 20 s left", "about 25 s left", ""]
    assert (duration(7199), duration(90000)) == ("2 h", "1 d 1 h")


def test_a_pace_is_shared_within_a_repeat_only(monkeypatch):
    monkeypatch.setattr(pace, "FRESH_SECONDS", 1e9)
    monkeypatch.setattr(pace, "pace", iter([1.0, 2.0]).__next__)
    shared = pace.SharedPace()
    assert [shared.now(repeat) for repeat in (0, 0, 1)] == [1, 1, 2]


def test_output_is_kept_and_the_config_runs_in_a_moved_project(cli, tmp_path):
    project = tmp_path / "mine [1]"
    experiment = {
        "description": "costs \\${5}",
        "instances": [{"generator": "bounded_transport", "size": 5}, {"files": "../data/*.csv"}],
        "algos": [{"_target_": f"mine.{name}", "name": name} for name in ("chatty", "flood")],
        "keep_points": True,
    }
    write(
        project,
        {"mine.py": CHATTY, "conf/e.yaml": experiment, "data/b.csv": (EXAMPLES / "bakeries.csv").read_text()},
    )
    done = run_cli("run", "--config", "conf/e.yaml", cwd=project)
    assert done.returncode == 0 and " left\n" in done.stderr, done.stderr
    reference, chatty, flood, _, second, _ = stored_rows(project / "runs/e")
    assert "output" not in reference
    assert (chatty["output"], second["output"]) == ("python 5;stderr;c", "python 3;stderr;c")
    assert not chatty["verified"] and chatty["point"] == [[-1] * 5] * 5
    assert flood["output"].startswith("first") and flood["output"].endswith("last\n")
    assert "183,626 bytes left out" in flood["output"] and len(flood["output"]) < 17000

    config = shutil.move(project, tmp_path / "theirs") / "runs/e/config.yaml"
    assert str(tmp_path) not in config.read_text()
    done = run_cli("run", "--config", config, "repeats=2", "--dry-run", cwd=tmp_path)
    assert "10 solves, 6 stored, 4 to run" in done.stdout and f"is {config.parent}." in done.stdout, (
        done.stderr
    )
    assert compose_sweep(Request(config=config)).experiments[0].description == "costs ${5}"
    (tmp_path / "theirs/data/b.csv").unlink()
    assert "no file matches 'data/*.csv'" in run_cli("run", "--config", config, cwd=tmp_path).stderr


def test_rows_solved_in_process_stay_apart(cli, tmp_path):
    write(tmp_path, {"mine.py": CHATTY, "e.yaml": {"instances": "transport_example", "algos": "mine.where"}})
    command = "run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out"
    done = cli(*command, "--in-process")
    assert done.stdout.count(f"pid {os.getpid()}") == 1 and "not isolated" in done.stderr
    assert "0 stored" in cli(*command).stdout
    assert [row.get("in_process") for row in stored_rows(tmp_path / "out")] == [True, True, None, None]
    assert len(reports.load(tmp_path / "out")) == 2
    assert "0 stored" in cli(*command, "--in-process").stdout
    assert "2 stored" in cli(*command, "--dry-run").stdout


def test_defaults_lists_and_the_environment(cli, tmp_path, monkeypatch):
    experiment = {
        "defaults": ["base", {"limits": "quick"}, {"algo": "highs_ipm"}, "_self_"],
        "repeats": "${oc.env:REPEATS}",
        "hydra": {"run": {"dir": "out/${name}"}},
    }
    files = {
        f"limits/{name}.yaml": f"# @package _global_\ntime_limit: {it}"
        for name, it in (("quick", 1), ("long", 9))
    }
    files |= {"e.yaml": experiment, "base.yaml": {"instances": ["transport_example"]}, "instances/a.txt": ""}
    write(tmp_path, files)
    monkeypatch.setenv("REPEATS", "3")
    composed = compose_sweep(Request(config=tmp_path / "e.yaml"))
    (it,) = composed.experiments
    assert (it.instances, it.algos, it.time_limit, it.repeats) == (
        ["transport_example"],
        [{"algo": "highs_ipm"}],
        1,
        3,
    )
    assert str(composed.directory) == "out/e"
    composed = compose_sweep(
        Request(["limits=long", "instances=[staircase]", "hydra.run.dir=x"], tmp_path / "e.yaml")
    )
    (it,) = composed.experiments
    assert (it.time_limit, it.instances, str(composed.directory)) == (9, ["staircase"], "x")
    command = "run", "--config", tmp_path / "e.yaml", "--cfg", "job"
    assert yaml.safe_load(cli(*command).stdout)["repeats"] == "${oc.env:REPEATS}"
    assert yaml.safe_load(cli(*command, "--resolve").stdout)["repeats"] == 3
    write(tmp_path, {"base.yaml": {"hydra": {"job": {"chdir": True}}}})
    assert "hydra.job.chdir is not supported" in cli(*command).stderr


def test_a_config_dir_and_glob(tmp_path):
    files = {
        "experiment/own.yaml": "# @package _global_\ninstances: [transport_example]",
        "algo/highs_like.yaml": {"_target_": "mine.where"},
        "mine.py": CHATTY,
    }
    write(tmp_path, files)
    request = Request(["experiment=own", "algo=glob(highs*)"], multirun=True, config_dir=tmp_path)
    jobs = plan(compose_sweep(request).experiments)
    assert [job.algo for job in jobs] == [
        f"highs{it}" for it in ("", "_hipo", "_ipm", "_ipx", "_like", "_simplex")
    ]
    assert jobs[4].target == f"{tmp_path}/mine.py:where"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--info", "--info is not supported"),
        ("--config-name=x", "--config-name is not supported; name the file"),
        ("--cfg hydra", "--cfg hydra is not supported"),
        ("hydra/launcher=joblib", "hydra/launcher=joblib is not supported"),
        ("hydra.launcher.n_jobs=2", "n_jobs=2 without launcher=slurm"),
        ("hydra.sweep.dir=x", "hydra.sweep.dir=x is not supported"),
        ("hydra.run.dir=x --out y", "not both"),
        ("-m hydra.run.dir=x,y", "share one store"),
        ("-m algo=glob(none*)", "matches nothing"),
        ("--config-dir nowhere", "no such folder"),
    ],
)
def test_the_rest_of_hydra_is_refused_by_name(cli, arguments, message):
    done = cli("run", *TINY, "--dry-run", *arguments.split())
    assert done.returncode == 2 and message in done.stderr
