"""What each release had keeps working: its API, flags and options, and the files that it wrote."""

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
from structlp.cli.arguments import _add_verbs, _Parser
from structlp.generators import generate
from structlp.problems import read
from structlp.registry.entries import entry, names
from support import stored_rows

WRITTEN = Path(__file__).with_name("written")


@pytest.fixture(params=sorted(WRITTEN.iterdir()), ids=lambda folder: folder.name)
def written(request):
    return request.param


@pytest.fixture
def surface(written):
    return json.loads((written / "surface.json").read_text())


def test_a_program_written_for_the_release_runs(written, tmp_path):
    command = [sys.executable, "-P", WRITTEN.with_name("program.py"), written]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_released_call_still_binds(surface):
    calls = [(module, *item) for module, members in surface["modules"].items() for item in members.items()]
    for module, name, parameters in calls:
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


def test_every_released_flag_option_and_experiment_is_still_there(surface):
    verbs = _add_verbs(_Parser())
    for verb, flags in surface["flags"].items():
        assert set(flags) <= set(verbs[verb]._option_string_actions), verb
    for group, entries in surface["options"].items():
        for name, options in entries.items():
            assert set(options) <= set(entry(group, name).defaults), name
    assert set(surface["experiments"]) <= set(names("experiment"))


def test_an_instance_file_of_the_release_has_the_same_optimum(written):
    for file, optimum in json.loads((written / "optima.json").read_text()).items():
        result = solve(read(written / file), "highs")
        assert result.verified and result.objective == pytest.approx(optimum, rel=1e-6), file


def test_a_seed_gives_the_instance_that_it_gave_then(written):
    then, now = read(written / "instances/transport.npz"), generate("bounded_transport", size=3)
    assert all(
        np.array_equal(getattr(then, it), getattr(now, it)) for it in ("cost", "supply", "demand", "upper")
    )


def test_a_run_directory_of_the_release_is_reported_resumed_and_compared(written, cli, tmp_path):
    old, new = (
        shutil.copytree(written / "run", tmp_path / "old"),
        shutil.copytree(written / "run", tmp_path / "new"),
    )
    before = stored_rows(old)
    assert cli("report", old).returncode == 0 and "dual_newton" in (old / "report/index.html").read_text()

    checked = cli("verify", old)
    assert checked.returncode == 0 and "6 rows: 6 with no evidence" in checked.stdout

    assert cli("run", "--config", written / "experiment.yaml", "--out", new).returncode == 0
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
