"""`history` measures whole commits only, and takes an adapter that is in none."""

import json
import shutil
import subprocess
from hashlib import sha256

import pytest
from structlp.experiments.history.exporting import export
from structlp.problems import InputError
from support import run_cli

SETTINGS = ["user.name=test", "user.email=test@localhost", "protocol.file.allow=always"]
ADAPTER = """
import pathlib, subprocess
def solve(problem):
    return [float(subprocess.check_output([pathlib.Path(__file__).with_name("built")]))]
"""


def git(folder, *words):
    command = ["git", *(word for it in SETTINGS for word in ("-c", it)), "-C", folder, *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def commit(folder, **files):
    folder.mkdir(exist_ok=True)
    git(folder, "init", "--quiet")
    for name, text in files.items():
        (folder / name).write_text(text)
    git(folder, "add", "--all")
    git(folder, "commit", "--quiet", "-m", "change")
    return git(folder, "rev-parse", "HEAD")


def test_a_partial_clone_is_completed_from_its_remote_or_refused(tmp_path):
    first, origin, clone = commit(tmp_path / "origin", a="old"), tmp_path / "origin", tmp_path / "clone"
    commit(origin, a="new")
    git(origin, "config", "uploadpack.allowFilter", "true")
    git(origin, "config", "uploadpack.allowAnySHA1InWant", "true")
    git(tmp_path, "clone", "--quiet", "--filter=blob:none", origin.as_uri(), clone)
    export(clone / ".git", clone, first, tmp_path / "one")
    assert (tmp_path / "one/a").read_text() == "old"
    shutil.rmtree(origin)
    with pytest.raises(InputError, match="partial clone"):
        export(clone / ".git", clone, first, tmp_path / "two")


def test_an_lfs_file_comes_from_the_store_or_is_refused(tmp_path):
    oid, top = sha256(b"weights").hexdigest(), tmp_path / "top"
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{oid}\nsize 7\n"
    sha = commit(top, table=pointer, **{".gitattributes": "table filter=lfs"})
    with pytest.raises(InputError, match="git lfs fetch"):
        export(top / ".git", top, sha, tmp_path / "one")
    (folder := top / ".git/lfs/objects" / oid[:2] / oid[2:4]).mkdir(parents=True)
    (folder / oid).write_bytes(b"weights")
    export(top / ".git", top, sha, tmp_path / "two")
    assert (tmp_path / "two/table").read_text() == "weights"


def test_a_submodule_is_found_after_it_has_moved(tmp_path):
    top = tmp_path / "top"
    commit(tmp_path / "library", a="code")
    commit(top, b="")
    git(top, "submodule", "add", "--quiet", tmp_path / "library", "old")
    sha = commit(top)
    git(top, "mv", "old", "new")
    export(top / ".git", top, sha, tmp_path / "one")
    assert (tmp_path / "one/old/a").read_text() == "code"
    shutil.rmtree(top / ".git/modules")
    with pytest.raises(InputError, match="submodule old"):
        export(top / ".git", top, sha, tmp_path / "two")


@pytest.mark.parametrize("ignored", ["", "adapter.py"])
def test_an_uncommitted_adapter_runs_each_commits_program(tmp_path, ignored):
    top = tmp_path / "top"
    first = commit(top, source="#!/bin/sh\necho 1", **{".gitignore": ignored})
    commit(top, source="#!/bin/sh\necho 0")
    (top / "adapter.py").write_text(ADAPTER)
    (top / "m.lp").write_text("Minimize\n x\nSubject To\n c: x >= 1\nEnd\n")
    (top / "e.yaml").write_text(
        json.dumps({"instances": {"files": "m.lp"}, "algos": "adapter.solve", "repeats": 3})
    )
    arguments = (
        "--config",
        "e.yaml",
        "--build",
        "cp source built && chmod +x built",
        "--out",
        tmp_path / "out",
    )
    done = run_cli("history", f"{first}..HEAD", *arguments, cwd=top)
    assert done.returncode == 1 and "no longer verified" in done.stdout, done.stderr
