"""Helpers that tests of every folder share."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
DATA = ROOT.parent / "shared" / "data"

needs_public_data = pytest.mark.skipif(
    not (DATA / "optima.csv").exists(), reason="the public instances (../shared/data) are absent"
)


def needs_program(*names):
    """Skip without these programs, except in CI, which installs them."""
    missing = [name for name in names if shutil.which(name) is None]
    return pytest.mark.skipif(
        bool(missing) and "STRUCTLP_CI" not in os.environ, reason=f"{', '.join(missing)} is not installed"
    )


def public_instances(*formats):
    """Parameters (files, optimum) for each public instance in the given formats.

    None stands for infeasible and -inf for unbounded. An integer model counts with its relaxation's optimum.
    """
    if not (DATA / "optima.csv").exists():
        return [pytest.param([], None, marks=needs_public_data)]
    with (DATA / "optima.csv").open(newline="") as listing:
        rows = {row["file"]: row for row in csv.DictReader(listing) if row["format"] in formats}
    return [
        pytest.param(
            [DATA / name for name in files.split(";")],
            None if row["status"] == "infeasible" else float(row["objective"] or "-inf"),
            id=Path(files.split(";")[0]).name,
        )
        for files, row in rows.items()
    ]


STRUCTLP = [sys.executable, "-P", "-m", "structlp.cli.main"]


def run_cli(*arguments, **settings):
    """The command in a process of its own, as a user runs it."""
    return subprocess.run([*STRUCTLP, *map(str, arguments)], capture_output=True, text=True, **settings)


def stored_rows(directory):
    return [json.loads(line) for line in (directory / "results.jsonl").read_text().splitlines()]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start_sweep(directory, *overrides, rows):
    """A sweep in the background, once it has stored so many rows, and its workers."""
    sweep = subprocess.Popen(
        [*STRUCTLP, "run", *overrides, "--out", directory],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    store = directory / "results.jsonl"
    wait_until(
        lambda: sweep.poll() is not None or (store.exists() and store.read_bytes().count(b"\n") >= rows)
    )
    return sweep, psutil.Process(sweep.pid).children(recursive=True)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
