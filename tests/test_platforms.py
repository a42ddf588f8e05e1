"""Other platforms, as far as Linux can stand in for them."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
from structlp.algos import solve
from structlp.algos.runtime import accelerate
from structlp.experiments.workers.supervisor import Supervisor
from structlp.problems import TransportProblem
from support import EXAMPLES, ROOT

# Other libraries are loaded first, as they tell the platform by its name and would not expect this.
WITHOUT_POSIX = """
import ctypes, os, signal, sys
import highspy, hydra, numba, pandas, psutil, rich.console, scipy.linalg, threadpoolctl, multiprocessing.connection
for module in ("fcntl", "resource", "termios", "pwd", "grp", "pty", "tty"):
    sys.modules[module] = None
for name in "fork killpg setsid getuid pread sched_getaffinity sched_yield sysconf fchmod O_NONBLOCK".split():
    delattr(os, name)
for name in "SIGKILL SIGALRM SIGUSR1 SIGUSR2 SIGHUP SIGPIPE SIGCHLD alarm setitimer pthread_sigmask".split():
    delattr(signal, name)
"""
COMMAND = "from structlp.cli.main import command; command()"


def without_posix(code, *arguments, **settings):
    command = [sys.executable, "-P", "-c", WITHOUT_POSIX + code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **settings)


def test_the_library_and_solve_need_no_posix(tmp_path):
    library = f"""
from structlp import algos, generators, problems, reports
problems.write(generators.generate("euclidean_transport", size=4), "case.npz")
assert algos.solve(problems.read("case.npz")).verified
assert len(reports.load({str(ROOT / "tests/release/written/03aa73e/run")!r})) == 6
"""
    done = without_posix(
        library + COMMAND, "solve", EXAMPLES / "bakeries.csv", "--json", "--out", "x.csv", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["verified"] and (tmp_path / "x.csv").exists()


def test_a_sweep_says_what_it_needs(tmp_path):
    done = without_posix(COMMAND, "run", "--out", tmp_path / "run")
    assert done.returncode == 2 and "needs Linux, macOS or WSL" in done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "run").exists()


@pytest.mark.parametrize(("threads", "expected"), [(1, 1), (2, 1), (4, 0)])
def test_accelerate_is_held_to_threads_during_a_solve(monkeypatch, threads, expected):
    modes, seen = [0], []
    library = SimpleNamespace(BLASGetThreading=lambda: modes[-1], BLASSetThreading=modes.append)
    monkeypatch.setattr(accelerate, "_library", lambda: library)
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    solve(TransportProblem([[1]], [1], [1]), lambda problem: seen.append(modes[-1]) or [[1]], threads=threads)
    assert seen == [expected] and modes[-1] == 0


def test_a_worker_tells_accelerate_its_threads():
    worker = Supervisor(3)
    try:
        assert psutil.Process(worker.process.pid).environ()["VECLIB_MAXIMUM_THREADS"] == "3"
    finally:
        worker.stop()
