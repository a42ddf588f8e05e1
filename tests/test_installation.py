"""The package as users get it: built, installed elsewhere, and run outside the checkout without the peers."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import version
from pathlib import Path

import pytest
from support import ROOT, stored_rows

PEERS = ("ot", "pylmcf", "piqp", "clarabel", "pot")


def run(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository_copy(folder):
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "runs", "build", "*.egg-info", "__pycache__")
    )
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--message", "Copy")
    return run(*git, "rev-parse", "HEAD").strip()


def environment_without_structlp(folder):
    """A new environment that borrows this one's libraries, so that nothing is downloaded."""
    venv.create(folder, symlinks=True)
    (site,) = folder.glob("lib/python*/site-packages")
    for item in Path(sysconfig.get_path("purelib")).iterdir():
        name = item.name.lower()
        if "structlp" not in name and name != "__pycache__" and name.partition("-")[0] not in PEERS:
            (site / item.name).symlink_to(item)
    return folder / "bin"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_smoke_runs_from_an_installation(tmp_path, origin):
    commit = repository_copy(tmp_path / "source")
    scripts = environment_without_structlp(tmp_path / "env")
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", tmp_path, tmp_path / "source")
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{(tmp_path / 'source').as_uri()}"
    run(scripts / "python", "-m", "pip", "install", *offline, package)
    shutil.rmtree(tmp_path / "source")

    # Compiling the kernels again for each new path would take minutes and test nothing new.
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    (installed,) = scripts.parent.glob("lib/python*/site-packages/structlp")
    run("chmod", "-R", "a-w", installed)
    files = set(installed.rglob("*"))
    run(scripts / "structlp", "run", "experiment=smoke", cwd=tmp_path, env=environment)
    run(
        scripts / "structlp",
        "run",
        "experiment=transport_example",
        "instances.0.upper=90",
        cwd=tmp_path,
        env=environment,
    )
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run(scripts / "structlp", "run", "--config", "examples/plugins.yaml", cwd=tmp_path, env=environment)
    program = "import structlp; print(structlp.__version__, structlp.run.__name__, structlp.__file__)"
    assert run(scripts / "python", "-c", program, cwd=tmp_path, env=environment).split() == [
        version("structlp"),
        "run",
        str(installed / "__init__.py"),
    ]
    # Permissions do not bind root, so look for writes too.
    assert set(installed.rglob("*")) == files
    run("chmod", "-R", "u+w", installed)

    rows = stored_rows(tmp_path / "runs" / "smoke")
    assert rows and all(row["verified"] for row in rows)
    assert rows[0]["commit"] == (commit if origin == "git" else None)
    assert "POT" not in rows[0]["packages"]
    assert "<table" in (tmp_path / "runs/smoke/report/index.html").read_text()
