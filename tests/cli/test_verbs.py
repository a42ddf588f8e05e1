import csv
import json
import subprocess
import sys

import pytest
from structlp.registry.entries import names
from support import EXAMPLES, run_cli


@pytest.mark.parametrize("verb", [[], ["run"], ["solve"], ["generate"], ["report"], ["list"]])
def test_help_imports_no_numerical_library(verb):
    command = [sys.executable, "-X", "importtime", "-P", "-m", "structlp.cli.main", *verb, "--help"]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "usage: structlp" in done.stdout and "argparse" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "highspy", "matplotlib", "hydra"}


def test_json_is_one_object_and_nothing_else():
    done = run_cli("solve", EXAMPLES / "bounded_transport.json", "--json", "--algo", "highs")
    result = json.loads(done.stdout)
    assert (result["status"], result["objective"], result["verified"], result["algo"]) == (
        "optimal",
        365,
        True,
        "highs",
    )
    assert {"bound", "iterations", "seconds"} <= result.keys()


def test_the_plan_is_saved_under_the_files_own_names(cli, tmp_path):
    (tmp_path / "in.csv").write_text(",Київ,[b]x[/b],Supply\n=Mill,1,5,10\nDock,4,2,10\nDemand,6,7,\n")
    done = cli("solve", tmp_path / "in.csv", "--out", tmp_path / "plan.csv")
    assert "optimal, verified" in done.stdout and "surplus of 7" in done.stdout and "[b]x[/b]" in done.stdout
    header, mill, dock = csv.reader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (header, mill[0], dock[0]) == (["", "Київ", "[b]x[/b]"], "'=Mill", "Dock")
    assert [float(cell) for cell in mill[1:] + dock[1:]] == pytest.approx([6, 0, 0, 7])


def test_exit_codes(cli, tmp_path):
    cli("generate", "transport_example", "upper=49", "--out", tmp_path / "tight.npz")
    infeasible = cli("solve", tmp_path / "tight.npz")
    assert infeasible.returncode == 0 and "infeasible, verified" in infeasible.stdout
    assert (
        cli("solve", tmp_path / "tight.npz", "--algo", "dual_ralg", "--set", "max_iterations=1").returncode
        == 1
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.csv"], "absent.csv: no such file"),
        (["solve", EXAMPLES / "bakeries.csv", "--set", "epsilon"], "not KEY=VALUE"),
        (["solve", EXAMPLES / "bakeries.csv", "--set", "algo=highs"], "unknown auto option 'algo'"),
        (["solve", EXAMPLES / "bakeries.csv", "--out", EXAMPLES / "bakeries.csv"], "would overwrite"),
        (["generate", "bounded_transport", "--out", "absent/case.json"], "no directory"),
        (["report", EXAMPLES], "not a run directory"),
        (["run", "reports=[transport_tabel1]"], "did you mean 'transport_table1'"),
        (["slove"], "did you mean 'solve'"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    done = cli(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and done.stderr.count("\n") == 1


def test_list_shows_everything(cli):
    printed = cli("list").stdout
    assert all(name in printed for group in ("experiment", "generator", "algo") for name in names(group))
    assert "alpha=2.0" in printed
