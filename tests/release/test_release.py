"""What commit 03aa73e released keeps working: its API, flags and options, and the files that it wrote."""

import json
import shutil
import subprocess
import sys
from importlib import import_module
from inspect import Parameter, signature
from pathlib import Path

import numpy as np
import pytest
from structlp.algos import solve
from structlp.generators import generate
from structlp.problems import read
from structlp.registry.entries import entry, names
from support import stored_rows

WRITTEN = Path(__file__).with_name("written")
SURFACE = json.loads((WRITTEN / "surface.json").read_text())
OPTIMA = json.loads((WRITTEN / "optima.json").read_text())


def test_a_program_written_for_the_release_runs(tmp_path):
    command = [sys.executable, "-P", WRITTEN.with_name("program.py"), WRITTEN]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("module", SURFACE["modules"])
def test_every_released_call_still_binds(module):
    for name, parameters in SURFACE["modules"][module].items():
        member = getattr(import_module(module), name)
        if not parameters:
            continue
        now = signature(member)
        in_order = [key for key, kind, _ in parameters if kind.startswith("POSITIONAL")]
        assert list(now.parameters)[: len(in_order)] == in_order, name
        for key, kind, is_required in parameters:
            if kind.startswith("VAR"):
                assert kind in [it.kind.name for it in now.parameters.values()], name
            else:
                assert now.parameters[key].kind.name in (kind, "POSITIONAL_OR_KEYWORD"), (name, key)
                assert is_required or now.parameters[key].default is not Parameter.empty, (name, key)
        required = [(key, kind) for key, kind, needed in parameters if needed and not kind.startswith("VAR")]
        now.bind(
            *(key for key, kind in required if kind != "KEYWORD_ONLY"),
            **{key: None for key, kind in required if kind == "KEYWORD_ONLY"},
        )


def test_every_released_flag_option_and_experiment_is_still_there(cli):
    for verb, flags in SURFACE["flags"].items():
        assert set(flags) <= set(cli(verb, "--help").stdout.replace(",", " ").split()), verb
    for group, entries in SURFACE["options"].items():
        for name, options in entries.items():
            assert set(options) <= set(entry(group, name).defaults), name
    assert set(SURFACE["experiments"]) <= set(names("experiment"))


@pytest.mark.parametrize("file", OPTIMA)
def test_an_instance_file_of_the_release_has_the_same_optimum(file):
    result = solve(read(WRITTEN / file), "highs")
    assert result.verified and result.objective == pytest.approx(OPTIMA[file], rel=1e-6)


def test_a_seed_gives_the_instance_that_it_gave_then():
    then, now = read(WRITTEN / "instances/transport.npz"), generate("bounded_transport", size=3)
    assert all(
        np.array_equal(getattr(then, it), getattr(now, it)) for it in ("cost", "supply", "demand", "upper")
    )


def test_a_run_directory_of_the_release_is_reported_resumed_and_compared(cli, tmp_path):
    old, new = (
        shutil.copytree(WRITTEN / "run", tmp_path / "old"),
        shutil.copytree(WRITTEN / "run", tmp_path / "new"),
    )
    before = stored_rows(old)
    assert cli("report", old).returncode == 0 and "dual_newton" in (old / "report/index.html").read_text()

    assert cli("run", "--config", WRITTEN / "experiment.yaml", "--out", new).returncode == 0
    assert (new / "results.jsonl").read_bytes().startswith((old / "results.jsonl").read_bytes())
    latest = {(row["instance"], row["algo"]): row for row in stored_rows(new)}
    assert len(latest) == len(before) == 6
    for row in before:
        again = latest[row["instance"], row["algo"]]
        assert again["verified"] and again["objective"] == pytest.approx(row["objective"], rel=1e-6)
        assert row.keys() <= again.keys()
    assert cli("compare", old, new, "--threshold", 1e6).returncode == 0

    planned = cli("run", "--config", old / "config.yaml", "--dry-run", "--out", new)
    assert planned.returncode == 0 and "6 stored" in planned.stdout
