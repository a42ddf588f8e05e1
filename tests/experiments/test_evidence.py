"""A run keeps its evidence, and anyone can check it again."""

import errno
import json
import os
import shutil
import zipfile

import numpy as np
import pytest
from scipy.sparse import coo_array
from structlp.algos import Answer, certify, witness
from structlp.experiments.launchers import standing
from structlp.experiments.store import archive
from structlp.experiments.store.answers import decoded, encoded
from structlp.experiments.store.directory import open_store, read_rows
from structlp.experiments.store.evidence import Evidence, blob_of
from structlp.generators import generate
from structlp.problems import BlockProblem, InputError, Status, write
from structlp.reports import load
from support import EXAMPLES, run_cli, stored_rows

MINE = """
import numpy as np
from structlp.problems import TransportProblem

def proportional(problem):
    return np.outer(problem.supply, problem.demand) / problem.supply.sum()

def best(problem):
    from structlp.algos import solve
    return solve(problem, "highs").point

def wrong(problem):
    return np.zeros(problem.shape)

def towns(random):
    return TransportProblem(random.randint(1, 9, (3, 3)), [1, 2, 3], [3, 2, 1])
"""
CONFIG = {
    "instances": [{"files": "bakeries.csv"}, "transport_example", "mine.towns"],
    "algos": [
        "highs",
        "exact",
        {"algo": "dual_newton", "epsilon": 0.1},
        "mine.proportional",
        "mine.best",
        "mine.wrong",
    ],
    "repeats": 2,
    "keep_points": True,
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    (project / "mine.py").write_text(MINE)
    shutil.copy(EXAMPLES / "bakeries.csv", project)
    (project / "e.yaml").write_text(json.dumps(CONFIG))
    done = run_cli("run", "--config", "e.yaml", "--out", "out", cwd=project)
    assert done.returncode == 0, done.stderr
    return project


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original / "out", tmp_path / "out")


@pytest.fixture
def bundle(cli, run):
    assert cli("bundle", run, "--out", run.with_name("run.zip")).returncode == 0
    return run.with_name("run.zip")


def edit(run, algo, change):
    rows = stored_rows(run)
    row = next(row for row in rows if row["algo"] == algo and row["instance"] == "bakeries.csv")
    row |= change(row, rows) if callable(change) else change
    (run / "results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))


def repacked(bundle, **changes):
    with zipfile.ZipFile(bundle) as old:
        members = {name: old.read(name) for name in old.namelist()} | changes
    with zipfile.ZipFile(bundle, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in members.items():
            if content is not None:
                new.writestr(name, content)
    return bundle


@pytest.mark.parametrize(
    "point",
    [
        np.arange(6.0).reshape(2, 3),
        np.eye(40),
        np.zeros(3),
        np.zeros(0),
        np.array([np.nan, np.inf, 0, 0, 0]),
        np.array(2.0),
    ],
)
def test_an_answer_comes_back_exactly(point):
    problem = generate("transport_example")
    answer = decoded(
        problem, encoded(problem, Answer(Status.OPTIMAL, point, np.array([0.1]), search_bound=-np.inf))
    )
    assert np.array_equal(answer.point, point, equal_nan=True) and answer.duals.tolist() == [0.1]
    assert (answer.status, answer.ray, answer.search_bound) == ("optimal", None, -np.inf)


def test_so_do_a_sparse_plan_and_a_proof():
    problem, plan = generate("transport_example"), coo_array(np.eye(3, 4)[::-1])
    proof = certify(problem).proof
    answer = decoded(problem, encoded(problem, Answer(Status.OPTIMAL, plan, exact_proof=proof)))
    assert (answer.point != plan).nnz == 0 and answer.exact_proof == proof


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"[]\n",
        b'{"status":"optimal","notes":[],"point":{"shape":[1e11],"values":0, "places": true, "sparse": false}}\n',
    ],
)
def test_other_bytes_are_no_answer(data):
    with pytest.raises(InputError, match="not an answer"):
        decoded(generate("transport_example"), data)


def test_equal_repeats_are_stored_once_in_one_file(run):
    rows = stored_rows(run)
    assert {path.name for path in run.iterdir()} == {
        "results.jsonl",
        "evidence.bin",
        "config.yaml",
        "plan.json",
        "report",
    }
    names = {row["evidence"] for row in rows} | {row.get("instance_evidence") for row in rows} - {None}
    assert len(rows) == 36 and (run / "evidence.bin").read_bytes().count(b"\x89EV\n") == len(names) <= 19


def test_a_torn_record_costs_no_other_and_nor_does_a_damaged_one(tmp_path):
    blobs = [dict([blob_of(bytes([number]) * 100)]) for number in range(4)]
    (evidence := Evidence(tmp_path)).add(blobs[0] | blobs[1] | blobs[2])
    evidence.close()
    whole = evidence.path.read_bytes()
    for cut in range(len(whole)):
        evidence.path.write_bytes(whole[:cut])
        before = Evidence(tmp_path)
        kept = [name for blob in blobs for name in blob if name in before]
        before.add(blobs[3])
        before.close()
        assert all(Evidence(tmp_path).read(name) for name in (*kept, *blobs[3]))
    evidence.path.write_bytes(whole[:45] + b"?" + whole[46:])
    assert [name in Evidence(tmp_path) for blob in blobs[:3] for name in blob] == [False, True, True]


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_full_disk_leaves_no_row_without_its_evidence(run, monkeypatch, failing_write):
    before, calls, write_some = stored_rows(run), [], os.write

    def write_until_full(descriptor, data):
        calls.append(descriptor)
        if len(calls) > failing_write:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_some(descriptor, data[:9] if len(calls) == failing_write else data)

    with open_store(run) as store, monkeypatch.context() as patch:
        patch.setattr(os, "write", write_until_full)
        with pytest.raises(InputError, match="No space left"):
            store.append(before[0] | {"key": "new"}, dict([blob_of(b"new")]))
    assert stored_rows(run) == before and all(Evidence(run).read(row["evidence"]) for row in before)


def test_an_honest_run_is_borne_out_without_the_users_code(cli, original, tmp_path):
    moved = shutil.copytree(original, tmp_path / "moved")
    (moved / "mine.py").write_text("raise SystemExit('this must not run')")
    (moved / "out/results.jsonl").write_text(
        (moved / "out/results.jsonl").read_text().replace(str(original), "/gone/away")
    )
    before, done = stored_rows(moved / "out"), cli("verify", moved / "out")
    assert (
        done.returncode == 0
        and "36 rows: 36 borne out" in done.stdout
        and "cannot be checked again" in done.stdout
    )
    assert stored_rows(moved / "out") == before


@pytest.mark.parametrize(
    ("algo", "change", "cause"),
    [
        ("highs", {"objective": 1.0}, "has the objective 1, but"),
        (
            "highs",
            lambda row, rows: {"point": (0 * np.array(row["point"])).tolist()},
            "not that of its evidence",
        ),
        ("mine.wrong", {"verified": True, "status": "optimal", "objective": 0.0}, "violates"),
        ("mine.proportional", {"status": "optimal"}, "stored as verified optimal"),
        ("mine.proportional", {"own": {"status": "optimal"}}, "stored as verified optimal"),
        ("highs", lambda row, rows: {"evidence": rows[5]["evidence"], "point": None}, "violates"),
        ("highs", {"evidence": "0" * 32}, "is not in evidence.bin"),
        ("highs", {"evidence": None, "objective": 1.0}, "has the objective 1, but"),
        ("highs", {"options": 3}, "wrong kind"),
    ],
)
def test_a_row_that_its_evidence_does_not_bear_out_is_named(cli, run, algo, change, cause):
    edit(run, algo, change)
    done = cli("verify", run)
    if cause == "wrong kind":
        assert done.returncode == 2 and "not a result row" in done.stderr
        return
    (line,) = [line for line in done.stdout.splitlines() if line.startswith("NOT BORNE OUT")]
    assert done.returncode == 1 and f"bakeries.csv  {algo}  repeat 0" in line and cause in line


def test_changed_evidence_is_noticed(cli, run):
    data = bytearray((run / "evidence.bin").read_bytes())
    data[70] ^= 1
    (run / "evidence.bin").write_bytes(data)
    done = cli("verify", run)
    assert done.returncode == 1 and "damaged or was changed" in done.stdout


def test_another_tolerance(cli, tmp_path):
    (tmp_path / "near.py").write_text("def near(problem): return {'point': [1 + 1e-4], 'duals': [1.0]}")
    write(BlockProblem([1], [1], [np.inf], matrix=[[1]]), tmp_path / "m.json")
    cli(
        "run",
        "--files",
        tmp_path / "m.json",
        f"algos=['{tmp_path}/near.py:near']",
        "tolerance=1e-3",
        "--out",
        tmp_path,
    )
    assert [cli("verify", tmp_path, *flags).returncode for flags in ([], ["--tolerance", "1e-6"])] == [0, 1]


@pytest.mark.parametrize("setting", ["evidence=false", "evidence_limit=1e-6"])
def test_rows_without_evidence_are_listed(cli, tmp_path, setting):
    cli("run", "generator=transport_example", "algos=[highs]", setting, "--out", tmp_path)
    done = cli("verify", tmp_path)
    assert not (tmp_path / "evidence.bin").exists()
    assert done.returncode == 0 and "not checked  transport_example(seed=0)  highs" in done.stdout


def test_what_was_undecided_is_shown_apart_and_then_finished(cli, tmp_path, monkeypatch):
    write(BlockProblem([1, 1], [1e9, 3], [np.inf] * 2, matrix=np.eye(2), constant=-1e9), tmp_path / "m.json")
    with monkeypatch.context() as patch:
        patch.setitem(vars(witness.SOLVERS), "exact_work", 1)
        patch.setattr("structlp.problems.verifiers.truth._found", {})
        done = cli("run", "--files", tmp_path / "m.json", "algos=[highs]", "--in-process", "--out", tmp_path)
    assert (
        "1 undecided" in done.stdout
        and "neither verified nor shown" in (tmp_path / "report/index.html").read_text()
    )
    assert load(tmp_path)[["undecided", "verified"]].to_numpy().tolist() == [[True, False]]
    assert "verified optimal" in cli("verify", tmp_path).stdout
    assert load(tmp_path)[["undecided", "verified", "objective"]].to_numpy().tolist() == [[False, True, 3]]


def test_a_changed_verifier_checks_again_and_solves_nothing(cli, original, run):
    before = load(run)
    rows = [row | {"grader": "earlier"} for row in stored_rows(run)]
    rows[5] |= {"verified": True, "status": "optimal", "objective": 0.0}
    rows[6]["evidence"] = None
    (run / "results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert "Another version of the verifier" in cli("report", run).stderr
    done = cli("run", "--config", original / "e.yaml", "--out", run)
    assert "35 stored answers are checked again" in done.stdout and "1 to run" in done.stdout
    after = load(run)
    assert (
        after["status"].tolist() == before["status"].tolist()
        and (after["seconds"] != before["seconds"]).sum() == 1
    )
    assert {row["grader"] for row in read_rows(run)[36:]} == {standing.grader_fingerprint()}


class TestBundles:
    def test_it_is_checked_and_reported_on_its_own(self, cli, run, bundle, tmp_path):
        frame = load(run)
        shutil.rmtree(run)
        assert "36 rows: 36 borne out" in cli("verify", bundle).stdout
        assert cli("report", bundle).returncode == 0 and (tmp_path / "run-report/index.html").exists()
        assert load(bundle)["objective"].equals(frame["objective"])
        with zipfile.ZipFile(bundle) as archive:
            assert "report/index.html" in archive.namelist()
            citations = archive.read("citations.bib").decode()
        assert "@misc{structlp" in citations and "Huangfu" in citations and "Clarabel" not in citations

    def test_an_edited_row_or_instance_is_named(self, cli, run, bundle):
        with zipfile.ZipFile(bundle) as archive:
            (name,) = [it for it in archive.namelist() if it.endswith("bakeries.csv")]
        edit(run, "highs", {"objective": 1.0})
        assert (
            cli(
                "verify", repacked(bundle, **{"results.jsonl": (run / "results.jsonl").read_bytes()})
            ).returncode
            == 1
        )
        assert "missing or has changed" in cli("verify", repacked(bundle, **{name: b"1"})).stdout

    def test_no_code_that_it_names_is_run(self, cli, run, bundle, tmp_path):
        (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'sprung')!r}, 'w')")
        trap = f"{tmp_path}/trap.py:f"
        rows = [
            row | dict.fromkeys(("target", "generator_target", "generator", "algo"), trap)
            for row in stored_rows(run)
        ]
        repacked(bundle, **{"results.jsonl": "".join(json.dumps(row) + "\n" for row in rows)})
        assert [cli(verb, bundle).returncode for verb in ("verify", "report")] == [0, 0]
        assert not (tmp_path / "sprung").exists()

    @pytest.mark.parametrize("verb", ["verify", "report"])
    @pytest.mark.parametrize(
        ("changes", "cause"),
        [
            ({"../outside": b"1"}, "leads out"),
            ({"/outside": b"1"}, "leads out"),
            ({"bundle.json": None}, "not a bundle"),
            ({"results.jsonl": b"{\n"}, "not valid JSON"),
            ({"instances/large": bytes(10**7)}, "too large"),
            ("cut", "cut off or damaged"),
            ("flipped", "cut off or damaged"),
        ],
    )
    def test_a_bad_one_is_refused(self, cli, bundle, verb, changes, cause, monkeypatch):
        monkeypatch.setattr(archive, "HARMLESS_BYTES", 10**6)
        data = bundle.read_bytes()
        if isinstance(changes, dict):
            repacked(bundle, **changes)
        else:
            bundle.write_bytes(data[:-99] if changes == "cut" else data[:200] + bytes(50) + data[250:])
        done = cli(verb, bundle)
        assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1
        assert not (bundle.parent / "outside").exists()
