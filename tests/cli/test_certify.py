import json
import subprocess
import sys

import pytest
from structlp.generators import generate
from structlp.problems import BlockProblem, ProjectionProblem, write
from support import EXAMPLES, ROOT

CASES = ROOT / "tests" / "cases" / "numbers"
FILES = [
    *(
        EXAMPLES / name
        for name in ("farm.mps", "bakeries.csv", "pipeline.min", "projection.json", "plants.txt")
    ),
    *(CASES / name for name in ("huge_row.json", "rescaled_shortage.json", "claim_forgiven_slope.json")),
]


def tampered(record):
    for key in ("point", "duals", "ray"):
        if key in record:
            yield record | {key: record[key][1:]}
            yield record | {key: [f"{place + 1}/7" for place, _ in enumerate(record[key])]}
    if "objective" in record:
        yield record | {"objective": "1" + record["objective"].lstrip("-")}
        yield record | {"objective": 1.5}
        yield record | {"objective": "1/0"}
    if "nodes" in record:
        yield record | {"nodes": record["nodes"][:-1]}
        yield record | {"nodes": [{"prices": []}]}
    for status in {"optimal", "infeasible", "unbounded", "feasible"} - {record["status"]}:
        yield record | {"status": status}
    yield record | {"family": "other"}
    yield record | {"as_written": "no"}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_a_saved_proof_holds_and_a_tampered_one_does_not(cli, tmp_path, file):
    made = json.loads(cli("certify", file, "--out", proof := tmp_path / "proof", "--json").stdout)
    checked = cli("certify", file, "--check", proof, "--json")
    assert checked.returncode == 0 and made["verified"]
    assert all(json.loads(checked.stdout)[key] == made[key] for key in ("status", "objective", "exact"))
    for record in tampered(json.loads(proof.read_text())):
        proof.write_text(json.dumps(record))
        done = cli("certify", file, "--check", proof, "--json")
        assert (done.returncode, json.loads(done.stdout)["exact"]) == (1, None), record
        assert "refused" in json.loads(done.stdout)["message"]


def test_the_exact_optimum_is_a_fraction_in_the_models_own_sense(cli, tmp_path):
    write(BlockProblem([1], [None], [1], matrix=[[3]], constant=0.1, maximise=True), tmp_path / "m.json")
    assert (
        json.loads(cli("certify", tmp_path / "m.json", "--json", "--out", tmp_path / "p.gz").stdout)["exact"]
        == "13/30"
    )
    assert "13/30" in cli("certify", tmp_path / "m.json", "--check", tmp_path / "p.gz").stdout
    assert cli("certify", CASES / "huge_row.json", "--check", tmp_path / "p.gz").returncode == 1


def test_a_proof_of_format_version_1_still_holds(cli, tmp_path):
    record = {
        "format": "structlp-proof",
        "format_version": 1,
        "family": "block",
        "status": "optimal",
    }
    (tmp_path / "p").write_text(
        json.dumps(record | {"objective": "2", "point": ["1", "0"], "duals": ["2", "0", "0"]})
    )
    assert cli("certify", CASES / "claim_huge_rows.json", "--check", tmp_path / "p").returncode == 0


def test_rounding_errors_are_allowed_for_only_with_a_proof_that_they_matter(cli, tmp_path):
    def model(demand):
        write(BlockProblem([1], [demand], [None], 0, 1 / 3, matrix=[[1]]), tmp_path / "m.json")
        return tmp_path / "m.json"

    made = json.loads(cli("certify", model(1 / 3 + 1e-16), "--out", tmp_path / "p", "--json").stdout)
    assert (made["status"], made["perturbed"]) == ("optimal", True)
    assert "rounding errors" in cli("certify", tmp_path / "m.json", "--check", tmp_path / "p").stdout
    record = json.loads((tmp_path / "p").read_text())
    for forged in (
        {"status": "infeasible", "ray": ["0"]},
        {key: record[key] for key in ("status", "objective", "point", "duals")},
    ):
        (tmp_path / "forged").write_text(json.dumps(record | {"as_written": forged}))
        assert cli("certify", tmp_path / "m.json", "--check", tmp_path / "forged").returncode == 1


def test_checking_loads_no_solver(cli, tmp_path):
    cli("certify", EXAMPLES / "farm.mps", "--out", tmp_path / "p")
    program = (
        "import sys; from structlp.cli.main import main; assert main(sys.argv[1:]) == 0; "
        "assert not [it for it in sys.modules if it.startswith(('structlp.algos', 'highspy', 'numba'))]"
    )
    subprocess.run(
        [sys.executable, "-P", "-c", program, "certify", EXAMPLES / "farm.mps", "--check", tmp_path / "p"],
        check=True,
    )


def test_past_the_limit_nothing_is_claimed_or_saved(cli, tmp_path):
    write(generate("hierarchy"), tmp_path / "m.json")
    done = cli("certify", tmp_path / "m.json", "--time-limit", 0, "--out", tmp_path / "p", "--json")
    assert done.returncode == 1 and not (tmp_path / "p").exists()
    assert [json.loads(done.stdout)[key] for key in ("status", "objective", "exact")] == [
        "time_limit",
        None,
        None,
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--check", "missing"], "no such file"),
        (["--check", EXAMPLES / "farm.mps"], "not valid JSON"),
        (["--check", EXAMPLES / "projection.json"], "not a proof"),
        (["--check", "future"], "format version 2"),
        (["--check", "future", "--out", "p"], "only one"),
        (["--out", EXAMPLES / "farm.mps"], "overwrite"),
        (["--time-limit", "-1"], "time_limit must be"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "future").write_text('{"format": "structlp-proof", "format_version": 2}')
    done = cli("certify", EXAMPLES / "farm.mps", *arguments)
    assert done.returncode == 2 and words in done.stderr


def test_an_entropy_has_no_exact_optimum(cli, tmp_path):
    write(ProjectionProblem([[1]], [1], [1], objective="entropy"), tmp_path / "m.json")
    assert cli("certify", tmp_path / "m.json").returncode == 2
