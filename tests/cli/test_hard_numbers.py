"""Small instances in which one large number once gave a wrong verdict, each with its right answer."""

import csv
import json
import shlex

import pytest
from support import ROOT

CASES = ROOT / "tests" / "cases" / "numbers"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


def is_right(found, case):
    optimum = pytest.approx(float(case["objective"]), rel=1e-6, abs=0) if case["objective"] else None
    return (found["status"], found["objective"]) == (case["status"], optimum)


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["arguments"].split()[0])
def test_solve_and_certify(cli, monkeypatch, case):
    monkeypatch.chdir(CASES)
    arguments = shlex.split(case["arguments"])
    result = json.loads(cli("solve", *arguments, "--json").stdout)
    if case["want"] == "right":
        assert result["verified"] and is_right(result, case), result
    else:
        assert not result["verified"] or is_right(result, case), result
    assert (result["proof"] is not None) == result["verified"]
    assert is_right(json.loads(cli("certify", arguments[0], "--json").stdout), case)
