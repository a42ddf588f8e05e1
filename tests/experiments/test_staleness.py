"""A resumed sweep is never stale, and loses nothing."""

import errno
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import structlp
from structlp.experiments.store import keys
from structlp.problems import BlockProblem, fingerprint, write
from structlp.reports import load
from support import stored_rows

MINE = """
import functools, os, pathlib, shutil, subprocess
from structlp.problems import BlockProblem

here = pathlib.Path(__file__).parent
AT_IMPORT = float((here / "value.txt").read_text())
value = functools.cache(lambda: float((here / "value.txt").read_text()))

def cached(problem): return [value()]
def by_program(problem): return [float(subprocess.check_output([here / "program.sh"]))]
def by_shell(problem): return [float(subprocess.check_output(f"cat {here}/value.txt | cat", shell=True))]
def from_variable(problem): return [float(os.environ["VALUE"])]
def at_import(problem): return [AT_IMPORT]
def instance(random): return BlockProblem([value()], [1], [None], matrix=[[1]])
def instance_by_variable(random): return BlockProblem([float(os.environ["VALUE"])], [1], [None], matrix=[[1]])

def optional(problem):
    try:
        return [float((here / "later.txt").read_text())]
    except FileNotFoundError:
        return [1.0]
""".replace("[None]", "[float('inf')]")
OTHERS = """
import pathlib, shutil, subprocess
here = pathlib.Path(__file__).parent

def one(problem): return [1.0]

def writes(problem):
    (here / "log.txt").write_text((here / "log.txt").read_text() + ".")
    subprocess.run(["sh", "-c", f"date +%N > {here}/made.txt"])
    return [1.0 + 0 * len((here / "made.txt").read_text())]

def edits(problem):
    if (here / "other.json").exists():
        shutil.copy(here / "other.json", here / "second.json")
    return [1.0]
"""


def lp(path, cost):
    path.parent.mkdir(exist_ok=True)
    write(BlockProblem([cost], [1], [float("inf")], matrix=[[1]]), path)


@pytest.fixture
def sweep(cli, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "others.py").write_text(OTHERS)
    lp(tmp_path / "first.json", 1)

    def run(name="e", **config):
        (tmp_path / f"{name}.yaml").write_text(json.dumps({"instances": {"files": "first.json"}} | config))
        return cli("run", "--config", tmp_path / f"{name}.yaml", "--out", tmp_path / "out")

    return run


def test_what_a_solver_reads_or_starts_is_its_input(sweep, tmp_path, monkeypatch):
    (tmp_path / "log.txt").touch()
    (tmp_path / "by_option.py").write_text(
        "import sys, shutil\nshutil.copy(sys.argv[1][6:], sys.argv[4])\nopen(sys.argv[2][6:], 'a').write('.')"
    )
    (tmp_path / "program.log").touch()
    options = [f"--cfg={tmp_path}/value.txt", f"--log={tmp_path}/program.log"]
    algos = [
        *(f"mine.{name}" for name in ("at_import", "cached", "by_program", "by_shell", "optional")),
        {"_target_": "mine.from_variable", "depends": "$VALUE"},
        {"name": "program", "command": [sys.executable, "by_option.py", *options], "format": "json"},
        "others.writes",
    ]
    for value in (1, 7):
        (tmp_path / "value.txt").write_text(str(value))
        (tmp_path / "program.sh").write_text(f"#!/bin/sh\necho {value}")
        (tmp_path / "program.sh").chmod(0o755)
        monkeypatch.setenv("VALUE", str(value))
        done = sweep(algos=algos, repeats=2, reference=None)
        assert load(tmp_path / "out").groupby("algo")["objective"].mean().tolist() == [value] * 4 + [
            value,
            1,
            1,
            value,
        ]
    assert (
        "4 stored, 12 to run" in done.stdout
        and "0 to run" in sweep(algos=algos, repeats=2, reference=None).stdout
    )
    (tmp_path / "later.txt").write_text("3")
    assert "2 to run" in sweep(algos=algos, repeats=2, reference=None).stdout


def test_so_is_what_a_generator_reads(sweep, tmp_path, monkeypatch):
    instances = ["mine.instance", {"_target_": "mine.instance_by_variable", "depends": ["env:VALUE"]}]
    for value, algos in ((1, ["highs", "exact"]), (7, ["highs"])):
        (tmp_path / "value.txt").write_text(str(value))
        monkeypatch.setenv("VALUE", str(value))
        assert sweep(instances=instances, algos=algos).returncode == 0
    assert load(tmp_path / "out")[["objective", "error"]].to_numpy().tolist() == [[7, 0]] * 2


def test_a_reference_that_is_added_later_judges_earlier_rows(sweep, tmp_path):
    sweep(algos=["others.one"], reference=None)
    assert load(tmp_path / "out")["status"].tolist() == ["feasible"]
    assert "1 stored, 1 to run" in sweep(algos=["others.one"]).stdout
    assert load(tmp_path / "out")[["status", "error"]].to_numpy().tolist() == [["optimal", 0]] * 2


def test_two_files_of_one_name_do_not_hide_each_other(sweep, tmp_path):
    for cost in (1, 2):
        lp(tmp_path / f"d{cost}/m.json", cost)
        assert sweep(f"e{cost}", instances={"files": f"d{cost}/m.json"}, algos=["highs"]).returncode == 0
    runs = load(tmp_path / "out")
    assert runs["objective"].tolist() == [1, 2] and runs["instance"].nunique() == 2


def test_a_file_that_changes_during_a_sweep_leaves_no_row(sweep, tmp_path):
    lp(tmp_path / "second.json", 2)
    lp(tmp_path / "other.json", 9)
    config = {"instances": {"files": ["first.json", "second.json"]}, "algos": ["others.edits"]}
    done = sweep(**config)
    assert done.returncode == 1 and "second.json has changed since the sweep began" in done.stderr
    assert {row["instance"] for row in stored_rows(tmp_path / "out")} == {"first.json"}
    (tmp_path / "other.json").unlink()
    lp(tmp_path / "second.json", 2)
    assert sweep(**config).returncode == 0 and load(tmp_path / "out")["objective"].tolist() == [1, 1, 2, 2]


def test_a_full_disk_is_not_the_programs_fault(cli, tmp_path, monkeypatch):
    def refuse(path, data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "e.yaml").write_text(
        "{instances: transport_example, algos: [{command: ['true']}], reference: null}"
    )
    monkeypatch.setattr(Path, "write_bytes", refuse)
    done = cli("run", "--config", tmp_path / "e.yaml", "--in-process", "--out", tmp_path)
    assert done.returncode == 1 and "No space left" in done.stderr and stored_rows(tmp_path) == []


@pytest.mark.parametrize(
    "file", ["verifiers/screen.py", "algos/witness.py", "algos/grading.py", "exact/simplex.py"]
)
def test_the_grading_code_is_in_no_key_but_in_the_graders_fingerprint(file, monkeypatch):
    def fingerprints():
        for cached in (
            fingerprint.source_fingerprint,
            keys.code_fingerprint,
            keys.solver_fingerprint,
            keys.grader_fingerprint,
        ):
            cached.cache_clear()
        return (
            keys.solver_fingerprint("highs"),
            keys.code_fingerprint(keys.entry("generator", "netgen")),
            keys.grader_fingerprint(),
        )

    before, source = fingerprints(), fingerprint._source
    with monkeypatch.context() as patch:
        patch.setattr(fingerprint, "_source", lambda path: source(path) + "#" * str(path).endswith(file))
        after = fingerprints()
    assert fingerprints() == before and after[:2] == before[:2] and after[2] != before[2]


def test_sweeps_run_from_other_threads(tmp_path):
    def run(size):
        config = {
            "instances": [{"generator": "bounded_transport", "size": size}],
            "algos": [lambda problem: 0 * problem.cost],
        }
        return structlp.run(config, tmp_path / str(size))

    with ThreadPoolExecutor() as pool:
        assert [frame["verified"].tolist() for frame in pool.map(run, (3, 4))] == [[True, False]] * 2
