"""Building the package and installing it elsewhere, as users get it."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from support import ROOT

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


def installed_from(origin, folder):
    """The commit that was installed, and the new environment's scripts."""
    commit = repository_copy(folder / "source")
    scripts = environment_without_structlp(folder / "env")
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", folder, folder / "source")
        (package,) = folder.glob("*.whl")
    else:
        package = f"git+{(folder / 'source').as_uri()}"
    run(scripts / "python", "-m", "pip", "install", *offline, package)
    shutil.rmtree(folder / "source")

    return commit, scripts
