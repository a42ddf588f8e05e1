import ctypes
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from structlp.algos import solve
from structlp.algos.runtime.clock import STOPWATCH
from structlp.cli import compile as compile_verb
from structlp.cli import first_solve
from structlp.cli import solve as solve_verb
from structlp.cli.compile_cases import CASES
from structlp.generators import generate
from structlp.problems import read
from structlp.registry.entries import entry, names
from support import EXAMPLES, run_cli


@pytest.mark.parametrize(
    "name", ["farm.mps", "bakeries.csv", "pipeline.min", "warehouses.csv", "projection.json"]
)
def test_a_first_small_solve_compiles_nothing(tmp_path, name):
    done = run_cli("solve", EXAMPLES / name, "--json", env=os.environ | {"STRUCTLP_CACHE": str(tmp_path)})
    result = json.loads(done.stdout)
    assert (result["status"], result["verified"]) == ("optimal", True)
    assert f"{result['algo']} stood in" in done.stderr
    assert not list(tmp_path.rglob("*.nbc"))
    assert result["objective"] == pytest.approx(solve(read(EXAMPLES / name)).objective, rel=1e-6)


def test_a_compiled_solver_is_not_stood_in_for():
    problem = read(EXAMPLES / "bakeries.csv")
    usual = solve(problem)
    result = first_solve.solve_without_compiling(problem, {})
    assert (result.algo, result.notes) == ("network_simplex", usual.notes)


def test_a_stand_in_that_fails_leaves_it_to_auto(monkeypatch):
    def uncompiled(problem, algo, **settings):
        if algo == "auto":
            STOPWATCH.on_compile()
        return solve(problem, algo, **settings)

    monkeypatch.setattr(first_solve, "solve", uncompiled)
    assert first_solve.solve_without_compiling(generate("three_index", objective="entropy"), {}) is None
    assert first_solve.solve_without_compiling(generate("assignment"), {}).algo == "highs"


UNREACHED = """
import pkgutil, importlib, structlp.algos
from structlp.cli.compile import CASES, _prepare
assert not [failure for part in CASES for failure in _prepare(part)[1]]
for module in pkgutil.walk_packages(structlp.algos.__path__, "structlp.algos."):
    if ".peers" not in module.name:
        for name, it in vars(importlib.import_module(module.name)).items():
            if getattr(it, "targetoptions", {}).get("nogil") and not it.overloads:
                print(name)
"""


def test_compile_reaches_every_kernel():
    unreached = subprocess.check_output([sys.executable, "-P", "-c", UNREACHED], text=True).split()
    # Only other kernels call these, and a caller that is loaded from the cache has them built in.
    assert set(unreached) <= {"_ranks", "_plan_segments", "_gathered", "breadth_first_forest"}


def test_what_compile_prepares_is_kept(cli):
    assert cli("compile", "projection").returncode == 0
    assert cli("compile", "projection").stdout.split("\n")[1].endswith("already compiled")


def test_compile_has_a_valid_case_for_each_algorithm_of_ours():
    cases = [case for part in CASES.values() for case in part]
    for generator, parameters, algo, options in cases:
        entry("generator", generator).checked(parameters)
        entry("algo", algo).checked({key: options[key] for key in options.keys() - {"threads"}})
    modules = {name: entry("algo", name).function.__module__ for name in names("algo")}
    ours = {name for name, module in modules.items() if ".algos." in module and ".peers." not in module}
    assert ours == {case[2] for case in cases}


def test_compile_reports_a_failure(cli, monkeypatch):
    monkeypatch.setitem(CASES, ("block", "wrong"), [("assignment", {}, "block_simplex", {})])
    assert "block_simplex on assignment" in compile_verb._prepare(("block", "wrong"))[1][0]
    assert "did you mean 'block'" in cli("compile", "blok").stderr


def test_on_windows_solve_asks_for_its_c_library_and_a_sweep_is_refused(cli, monkeypatch):
    asked = []
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "CDLL", lambda name: asked.append(name) or SimpleNamespace(fflush=id))
    solve_verb._flush()
    done = cli("run")
    monkeypatch.undo()
    assert asked == ["ucrtbase"]
    assert (done.returncode, done.stderr) == (2, "structlp: run needs Linux, macOS or WSL\n")
