import json
import os
import sys
from pathlib import Path

import pytest
from structlp.experiments.history.checkout import Checkout, Recipe
from structlp.experiments.history.exporting import export
from structlp.experiments.history.repository import Repository
from structlp.problems import InputError
from support import ROOT, needs_program, run_cli, stored_rows

sys.path.append(str(ROOT))
from benchmarks.history_trials import commit, git

pytestmark = needs_program("git")


CONFIG = "instances: [{generator: euclidean_transport, size: 2}]\nreference: null\nrepeats: 3\nalgos: [%s]\n"
# With this threshold, no verdict depends on a time.
UNTIMED = ("--threshold", "1000")
SOLVER = """import numpy as np
from haul.count import STEPS

def solve(problem):
    return {"point": np.outer(problem.supply, problem.demand) / problem.supply.sum(), "iterations": STEPS}
"""
# As an editable install's does, it finds the package and its modules in the working tree.
FINDER = """import sys
from importlib.machinery import PathFinder

class Finder:
    def find_spec(name, path=None, target=None):
        if name.startswith("haul"):
            return PathFinder.find_spec(name, [%r + "/haul" * ("." in name)])

sys.meta_path.insert(0, Finder)
"""


def contents(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()
    }


def test_an_editable_package_is_measured_at_each_commit_and_the_repository_is_untouched(tmp_path):
    repository, out, count = tmp_path / "repository", tmp_path / "out", "lib/haul/count.py"
    start = commit(repository, "Start", {"lib/haul/__init__.py": "", "lib/haul/solver.py": SOLVER})
    good = commit(repository, "Add the count", {count: "STEPS = 1"})
    bad = commit(repository, "<script>x</script> | *more*", {count: "STEPS = 5000"})
    (repository / count).write_text("STEPS = 77")
    (tmp_path / "sitecustomize.py").write_text(FINDER % str(repository / "lib"))
    (tmp_path / "bench.yaml").write_text(CONFIG % "haul.solver.solve")
    before = contents(repository)

    def history():
        arguments = [f"{start}..HEAD", "--config", tmp_path / "bench.yaml", "--out", out, *UNTIMED]
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "GIT_DIR": str(repository / ".git")}
        return run_cli("history", *arguments, cwd=repository / "lib/haul", env=environment)

    done = history()
    assert done.returncode == 1, done.stderr
    assert f"the first bad commit is {bad[:8]}" in done.stdout
    assert "haul.count is in the working tree, but not in this commit" in done.stdout
    assert "uncommitted changes" in done.stderr
    counts = [[row["iterations"] for row in stored_rows(out / "commits" / sha)] for sha in (good, bad)]
    assert counts == [[1] * 3, [5000] * 3]
    assert contents(repository) == before
    assert "<script>x" not in (out / "report/index.html").read_text()
    assert r"&lt;script>x&lt;/script> \| \*more\*" in (out / "history.md").read_text()

    newest = commit(repository, "Count less", {})
    assert "3 new solves" in history().stdout
    assert stored_rows(out / "commits" / newest)[0]["iterations"] == 77


def test_a_built_program_whose_last_commit_does_not_build_fails(tmp_path):
    repository, answer = tmp_path / "repository", {"point": [[1, 0], [0, 1]]}
    instance = {"family": "transport", "cost": [[1, 2], [2, 1]], "supply": [1, 1], "demand": [1, 1]}
    files = {
        "bench/case.json": json.dumps(instance),
        "bench/it.yaml": "{instances: [{files: case.json}], reference: null, repeats: 3,"
        " algos: [{command: [./solver], format: json}]}",
        "solver.in": f"#!/bin/sh\necho '{json.dumps(answer)}' > $2\n",
        "build.sh": "cp solver.in solver && chmod +x solver",
    }
    start = commit(repository, "Start", files)
    last = commit(repository, "Break", {"build.sh": "echo 'error: no compiler'; exit 1"})
    arguments = ["--config", "bench/it.yaml", "--out", tmp_path / "out", "--build", "sh build.sh", "--bisect"]
    done = run_cli("history", f"{start}..", *arguments, cwd=repository)
    assert done.returncode == 1, done.stderr
    assert f'{last[:8]} "Break" does not build: error: no compiler' in done.stdout
    assert [row["objective"] for row in stored_rows(tmp_path / "out/commits" / start)] == [2] * 3


def test_a_solver_that_uses_no_commit_is_refused(tmp_path):
    start = commit(tmp_path, "Start", {"bench.yaml": CONFIG % "solver.py:solve"})
    commit(tmp_path, "Next", {})
    (tmp_path / "solver.py").write_text(SOLVER.replace("from haul.count import STEPS", "STEPS = 1"))
    done = run_cli("history", f"{start}..HEAD", "--config", "bench.yaml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 2
    assert "loads no code from it" in done.stderr.splitlines()[-1]


@pytest.fixture(scope="module")
def merged(tmp_path_factory):
    """main has start, ahead, merge; side has start, aside."""
    folder = tmp_path_factory.mktemp("merged")
    commit(folder, "start", {"kept": "", ".gitattributes": "kept export-ignore"})
    git(folder, "tag", "--annotate", "--message=first", "v1")
    git(folder, "switch", "--create", "side")
    commit(folder, "aside", {"a": ""})
    git(folder, "switch", "main")
    commit(folder, "ahead", {"b": ""})
    git(folder, "merge", "side", "--message=merge")
    return folder


@pytest.mark.parametrize(
    ("revisions", "subjects", "is_warned"),
    [
        ("v1..main", "start ahead merge", False),
        ("side..", "aside merge", False),
        ("main^..side", "start aside", True),
    ],
)
def test_a_range_is_one_line_of_descent(merged, revisions, subjects, is_warned):
    commits, warnings = Repository(merged).commits(revisions)
    assert ([it.subject for it in commits], bool(warnings)) == (subjects.split(), is_warned)


@pytest.mark.parametrize(
    ("revisions", "words"),
    [
        ("main", "not a range"),
        ("v1...main", "not a range"),
        ("main..v1", "older commit first"),
        ("main..HEAD", "same commit"),
        ("--all..main", "no commit '--all'"),
    ],
)
def test_a_bad_range_is_refused(merged, revisions, words):
    with pytest.raises(InputError, match=words):
        Repository(merged).commits(revisions)


def test_a_shallow_clone_works_within_its_depth_and_says_what_it_lacks(merged, tmp_path):
    git(tmp_path, "clone", "--depth=2", merged.as_uri(), "clone")
    repository = Repository(tmp_path / "clone")
    with pytest.raises(InputError, match="git fetch --unshallow"):
        repository.commits("HEAD~2..HEAD")
    export(
        repository.git_folder, repository.top, repository.commits("HEAD~1..HEAD")[0][0].sha, tmp_path / "copy"
    )
    assert git(tmp_path / "copy", "log", "--format=%s") == "ahead"


def test_a_build_sees_all_the_files_and_the_tags(merged, tmp_path):
    repository = Repository(merged)
    recipe = Recipe(repository, Path(), "ls kept && git describe", 60, [])
    Checkout(repository.commits("v1..main")[0][0], recipe, tmp_path / "copy", tmp_path / "log")
    assert (tmp_path / "log").read_text().split() == ["kept", "v1"]
