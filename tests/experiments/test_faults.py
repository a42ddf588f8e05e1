"""Solvers that misbehave and machines that fail, with real processes."""

import json
import multiprocessing
import os
import random
import resource
import signal
import subprocess
import time

import psutil
from structlp.cli.main import main
from support import EXAMPLES, STRUCTLP, is_gone, run_cli, start_sweep, stored_rows, wait_until

TINY = ["generator=bounded_transport", "generator.size=3", "algos=[highs]"]
SOLVER = """
import ctypes, os, pathlib, subprocess, sys
import numpy as np
from structlp.algos import Answer, solve

def faulty(problem, fault=""):
    right = solve(problem, "highs")
    if fault == "always loops" or (fault == "loops" and problem.shape == (3, 4)):
        while True: pass
    if problem.shape != (3, 4) or pathlib.Path(__file__).with_name("mended").exists():
        return right.point
    if fault == "segfaults": ctypes.string_at(0)
    if fault == "exits": sys.exit(3)
    if fault == "raises": 1 / 0
    if fault == "hoards": hoard = [np.ones(10**6) for _ in range(10**3)]
    while fault == "floods": os.write(1, b"x" * 10**5)
    if fault == "tampers": problem.demand[:] = 0
    dear = np.outer(problem.supply, problem.demand) / problem.supply.sum()
    replies = {"nan": right.point * np.nan, "lies": dear, "tampers": 0 * dear, "babbles": "done"}
    if fault == "denies": return Answer("infeasible", ray=right.duals)
    return Answer("optimal", replies[fault], right.duals)
"""
FAULTS = {
    **dict.fromkeys(["segfaults", "exits", "raises", "nan", "tampers", "babbles"], "error"),
    **dict.fromkeys(["loops", "always loops", "floods"], "time_limit"),
    **{"hoards": "memory_limit", "lies": "feasible", "denies": "infeasible"},
}


def test_each_fault_becomes_one_unverified_row_and_only_those_run_again(cli, tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    algos = [{"_target_": "solver.faulty", "fault": list(FAULTS)}]
    experiment = {
        "instances": ["transport_example"],
        "algos": algos,
        "time_limit": 1,
        "memory_limit": 200,
        "workers": 2,
    }
    (tmp_path / "e.yaml").write_text(json.dumps(experiment))
    command = "run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out"
    assert cli(*command).returncode == 0
    reference, *rows = stored_rows(tmp_path / "out")
    assert {row["options"]["fault"]: row["status"] for row in rows} == FAULTS
    assert reference["verified"] and not any(row["verified"] for row in rows)
    assert (tmp_path / "out/results.jsonl").stat().st_size < 10**5

    assert ", 0 to run" in cli(*command).stdout
    (tmp_path / "mended").touch()
    assert "1 stored, 12 to run" in cli(*command, "--rerun-failed").stdout
    assert sum(row["status"] == "optimal" for row in stored_rows(tmp_path / "out")[13:]) == 10


def essence(directory):
    return sorted(
        (row["key"], row["status"], row["objective"], row["error"]) for row in stored_rows(directory)
    )


def test_fifty_kills_lose_and_double_nothing(cli, tmp_path):
    # Forked from a process that has the imports, so that the kills fall on the work.
    context, chance = multiprocessing.get_context("forkserver"), random.Random(0)
    context.set_forkserver_preload(["structlp.cli.run"])
    command = ["run", *TINY, "generator.seeds=500", "--out"]
    store, whole_lines, families = tmp_path / "killed/results.jsonl", b"", []
    for turn in range(50):
        size = store.stat().st_size if store.exists() else 0
        (sweep := context.Process(target=main, args=([*command, str(store.parent)],))).start()
        if waits := turn % 4 == 3:
            wait_until(
                lambda size=size, sweep=sweep: (
                    not sweep.is_alive() or (store.exists() and store.stat().st_size > size)
                )
            )
        time.sleep(chance.uniform(0, 0.01 if waits else 0.6))
        families += psutil.Process(sweep.pid).children(recursive=True)
        sweep.kill()
        sweep.join()
        assert sweep.exitcode == -signal.SIGKILL
        content = store.read_bytes() if store.exists() else b""
        assert content.startswith(whole_lines)
        whole_lines = content[: content.rfind(b"\n") + 1]
    wait_until(lambda: all(map(is_gone, families)), 20)
    assert len(families) >= 24 and whole_lines.count(b"\n") >= 12
    cli(*command, store.parent)
    cli(*command, tmp_path / "calm")
    assert essence(store.parent) == essence(tmp_path / "calm")
    assert "500 rows: 500 borne out" in cli("verify", store.parent).stdout


def test_a_full_disk_keeps_the_rows_so_far(cli, tmp_path):
    command = "run", *TINY, "generator.seeds=40", "--out", tmp_path
    full = run_cli(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))
    assert (
        full.returncode == 2 and "the same command resumes" in full.stderr and "Traceback" not in full.stderr
    )
    before = stored_rows(tmp_path)
    cli(*command)
    assert 0 < len(before) < 40 and stored_rows(tmp_path)[: len(before)] == before
    assert [row["seed"] for row in stored_rows(tmp_path)] == list(range(40))


def test_a_second_sweep_on_a_directory_is_turned_away(cli, tmp_path):
    first, _ = start_sweep(tmp_path, *TINY, "generator.seeds=300", rows=1)
    first.send_signal(signal.SIGSTOP)
    second = cli("run", *TINY, "generator.seeds=300", "--out", tmp_path)
    first.send_signal(signal.SIGCONT)
    assert second.returncode == 2 and "another sweep" in second.stderr
    assert first.wait(60) == 0 and [row["seed"] for row in stored_rows(tmp_path)] == list(range(300))


SOLVE = [*STRUCTLP, "solve", EXAMPLES / "bakeries.csv", "--algo", "dual_ralg"]


def test_two_first_runs_compile_at_once_and_only_what_they_need(tmp_path):
    settings = {
        "env": os.environ | {"STRUCTLP_CACHE": str(tmp_path)},
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.PIPE,
    }
    firsts = [subprocess.Popen(SOLVE, **settings) for _ in range(2)]
    assert b"Compiling" in b"".join(first.communicate()[1] for first in firsts)
    third = subprocess.run(SOLVE, **settings)
    assert [run.returncode for run in (*firsts, third)] == [0, 0, 0] and third.stderr == b""
    assert {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")} == {
        "objectives",
        "margin_operators",
        "minimisers",
    }

    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert subprocess.run(SOLVE, **settings).returncode == 0


def test_with_nowhere_to_keep_kernels_it_still_solves(tmp_path):
    (tmp_path / "file").touch()
    assert (
        subprocess.run(
            SOLVE, env=os.environ | {"STRUCTLP_CACHE": str(tmp_path / "file/cache")}, capture_output=True
        ).returncode
        == 0
    )
