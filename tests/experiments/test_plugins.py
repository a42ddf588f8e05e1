"""Users' own solvers and generators, from outside the checkout."""

import json
import os
import shutil
import signal
import sys

import psutil
import pytest
from support import EXAMPLES, ROOT, is_gone, run_cli, start_sweep, stored_rows, wait_until

PLAN = "[[0, 0, 60, 140], [150, 30, 0, 0], [0, 100, 90, 0]]"


def test_the_manuals_example_and_an_edit_to_it(tmp_path):
    manual = (ROOT / "docs/extending.md").read_text()
    for name in ("greedy.py", "roads.py", "plugins.yaml"):
        assert (EXAMPLES / name).read_text() in manual
        shutil.copy(EXAMPLES / name, tmp_path)
    command = "run", "--config", "plugins.yaml"
    assert run_cli(*command, cwd=tmp_path).returncode == 0
    rows = [row for row in stored_rows(tmp_path / "runs/plugins") if row["algo"] == "greedy"]
    assert len(rows) == 12 and all(row["verified"] for row in rows)
    assert {(row["status"], row["error"] < 1e-6) for row in rows} == {("optimal", True), ("feasible", False)}

    with (tmp_path / "greedy.py").open("a") as file:
        file.write("# edited\n")
    assert "24 solves, 12 stored, 12 to run" in run_cli(*command, cwd=tmp_path).stdout


def test_an_entry_point(tmp_path):
    (tmp_path / "mine.py").write_text(f"def known(problem):\n    return {PLAN}\n")
    (folder := tmp_path / "mine-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (folder / "entry_points.txt").write_text("[structlp.algos]\nknown = mine:known\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run_cli("run", "generator=transport_example", "algo=known", "--out", tmp_path / "out", env=environment)
    assert [(row["algo"], row["status"]) for row in stored_rows(tmp_path / "out")][1] == ("known", "optimal")


@pytest.mark.parametrize(("source", "cause"), [("def f(:", "SyntaxError"), ("g = 1", "has no attribute 'f'")])
def test_a_file_that_cannot_be_loaded(cli, tmp_path, source, cause):
    (tmp_path / "bad.py").write_text(source)
    done = cli("solve", EXAMPLES / "bakeries.csv", "--algo", f"{tmp_path}/bad.py:f")
    assert done.returncode == 2 and cause in done.stderr


PROGRAM = f"""
import json, subprocess, sys, time
mode, instance, solution = sys.argv[1:4]
if mode in ("hang", "json"):
    stray = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"], start_new_session=True)
    open(__file__ + "." + mode, "w").write(str(stray.pid))
    time.sleep(100 * (mode == "hang"))
assert mode != "crash" and open(instance).read().startswith("NAME")
flat = sum({PLAN}, [])
texts = {{"json": json.dumps({{"point": flat}}), "names": "".join(f"C{{j}} {{x}}\\n" for j, x in enumerate(flat) if x)}}
open(solution, "w").write(texts.get(mode, mode))
"""


def outside(folder, modes, time_limit):
    (folder / "program.py").write_text(PROGRAM)
    algos = [
        {"name": mode, "command": [sys.executable, "program.py", mode, "{instance}", "{solution}"]}
        for mode in modes
    ]
    (folder / "e.yaml").write_text(
        json.dumps({"instances": ["transport_example"], "algos": algos, "time_limit": time_limit})
    )
    return "--config", folder / "e.yaml"


def test_an_outside_program(cli, tmp_path):
    expected = {
        "json": "optimal",
        "names": "optimal",
        "hang": "time_limit",
        "crash": "error",
        "; touch owned": "error",
    }
    cli("run", *outside(tmp_path, expected, 3), "--out", tmp_path / "out")
    rows = stored_rows(tmp_path / "out")[1:]
    assert {row["algo"]: row["status"] for row in rows} == expected
    assert "AssertionError" in rows[3]["message"] and "';'" in rows[4]["message"]
    assert not any(
        psutil.pid_exists(int((tmp_path / f"program.py.{mode}").read_text())) for mode in ("json", "hang")
    )


def test_a_programs_children_die_with_a_killed_sweep(tmp_path):
    sweep, _ = start_sweep(tmp_path / "out", *outside(tmp_path, ["hang"], 60), rows=1)
    wait_until(lambda: (note := tmp_path / "program.py.hang").exists() and note.read_text())
    family = psutil.Process(sweep.pid).children(recursive=True)
    sweep.send_signal(signal.SIGKILL)
    sweep.wait()
    assert len(family) >= 4
    wait_until(lambda: all(map(is_gone, family)), 10)
