"""Suites are fetched only from a folder or a loopback server that the test sets up."""

import bz2
import csv
import shutil
import threading
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from structlp.cli.main import main
from structlp.experiments.config.instances import expand_instances
from structlp.experiments.suites import catalogue
from structlp.experiments.suites.catalogue import Member, RemoteFile, Suite
from structlp.experiments.suites.known import Known, OptimaFile
from structlp.problems import InputError
from support import DATA, EXAMPLES, needs_public_data, stored_rows

MODEL = "Minimize\n x + 2 y\nSubject To\n c: x + y >= {}\nEnd\n"


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("STRUCTLP_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("STRUCTLP_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "mirror" / "lab").mkdir(parents=True)
    return tmp_path / "mirror"


@pytest.fixture
def toy(mirror, monkeypatch):
    """A suite whose second optimum is listed wrongly."""
    members = []
    for name, demand, optimum in (("right", 3, 3.0), ("wrong", 4, 4.001)):
        data = bz2.compress(MODEL.format(demand).encode())
        (mirror / "lab" / f"{name}.lp.bz2").write_bytes(data)
        file = RemoteFile(f"lab/{name}.lp.bz2", sha256(data).hexdigest())
        members.append(Member(name, (file,), len(data), (Known("optimal", optimum, "published"),)))
    monkeypatch.setitem(catalogue.suites(), "toy", Suite("toy", "Two LPs.", "a test", False, tuple(members)))


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_fetch_from_a_server_then_offline(toy, mirror, tmp_path, monkeypatch, capsys):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=mirror)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("STRUCTLP_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        assert main(["fetch", "toy", "--only", "r*"]) == 0
        assert "[1/1] right  100%" in capsys.readouterr().err
        (mirror / "lab" / "wrong.lp.bz2").unlink()
        assert main(["fetch", "toy"]) == 2
        assert "answered 404" in capsys.readouterr().err
        server.shutdown()
        # It still listens, but no longer answers.
        monkeypatch.setattr("structlp.experiments.suites.fetching.TIMEOUT_SECONDS", 0.05)
        assert main(["fetch", "toy", "--only", "right"]) == 0
        assert main(["fetch", "toy"]) == 2
    message = capsys.readouterr().err
    assert "offline" in message and "STRUCTLP_MIRROR" in message
    assert cached(tmp_path) == ["right.lp.bz2"]


def test_a_wrong_file_is_not_kept_and_a_damaged_one_is_fetched_again(toy, mirror, tmp_path, capsys):
    (mirror / "lab" / "wrong.lp.bz2").write_bytes(b"something else")
    assert main(["fetch", "toy"]) == 2
    assert "checksum" in capsys.readouterr().err
    assert cached(tmp_path) == ["right.lp.bz2"]
    (copy := tmp_path / "cache" / "lab" / "right.lp.bz2").write_bytes(b"damaged")
    assert expand_instances([{"suite": "toy", "only": "right"}])[0].load().size == 2
    assert copy.read_bytes() == (mirror / "lab" / "right.lp.bz2").read_bytes()


def test_a_sweep_fetches_and_flags_and_a_dry_run_does_neither(toy, tmp_path, capsys):
    config, out = tmp_path / "sweep.yaml", tmp_path / "run"
    config.write_text("instances: [{suite: toy}]\nalgos: [highs]\n")
    command = ["run", "--config", str(config), "--out", str(out)]
    assert main([*command, "--dry-run"]) == 0
    assert "To fetch from the suite toy: 2 instances" in capsys.readouterr().out
    assert not (tmp_path / "cache").exists()
    assert main([*command, "--in-process"]) == 0
    keys = ("instance", "suite", "known_objective", "differs_from_known", "rows", "columns", "nonzeros")
    assert [[row[key] for key in keys] for row in stored_rows(out)] == [
        ["right", "toy", 3, False, 1, 2, 2],
        ["wrong", "toy", 4.001, True, 1, 2, 2],
    ]
    for text in (capsys.readouterr().err, (out / "report" / "index.html").read_text()):
        assert "wrong differs from its known answer, optimal at 4.001" in text
        assert "right differs" not in text


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"suite": "kenington"}, "kennington"),
        ({"suite": ["netlib"]}, "one name"),
        ({"suite": "netlib", "only": ["afiro", "afyro"]}, "afyro"),
        ({"suite": "netlib", "only": []}, "empty"),
        ({"suite": "netlib", "olny": "afiro"}, "only"),
        ({"suite": "netlib", "only": "afiro"}, "no such file.*STRUCTLP_MIRROR"),
    ],
)
def test_bad_entries_are_refused(entry, message):
    with pytest.raises(InputError, match=message):
        expand_instances([entry])


def test_the_catalogue_is_whole():
    listed = catalogue._table("instances.csv")
    assert sum(len(suite.members) for suite in catalogue.suites().values()) == len(listed)
    chosen = expand_instances([{"suite": "kennington", "only": ["ken-*", "cre-a"]}], fetches=False)
    assert [it.name for it in chosen] == ["cre-a", "ken-13", "ken-18"]


@needs_public_data
def test_a_real_entry_has_its_checksum_and_is_read(mirror):
    (member,) = catalogue.suite_named("netlib").chosen(["kb2"])
    (file := mirror / member.files[0].path).parent.mkdir(parents=True)
    file.write_bytes(bz2.compress((DATA / "large" / "netlib" / "kb2.mps").read_bytes()))
    assert expand_instances([{"suite": "netlib", "only": "kb2"}])[0].load().dimensions()[:3] == (43, 41, 286)


@needs_public_data
@pytest.mark.parametrize("listing", [DATA / "optima.csv", DATA / "large" / "optima.csv"])
def test_every_public_optimum_is_found(listing):
    optima = OptimaFile(listing)
    for line in csv.DictReader(listing.read_text().splitlines()):
        answers = optima.answers("", [str(listing.parent / name) for name in line["file"].split(";")])
        expected = line["status"], float(line["objective"]) if line["objective"] else None
        assert expected in [known[:2] for known in answers] if line["status"] else answers == ()


def known_of(tmp_path, text, pattern="*/farm.mps"):
    for folder in "ab":
        (tmp_path / folder).mkdir(exist_ok=True)
        shutil.copy(EXAMPLES / "farm.mps", tmp_path / folder)
    (tmp_path / "optima.csv").write_text(text)
    instances = expand_instances([{"files": str(tmp_path / pattern), "optima": str(tmp_path / "optima.csv")}])
    return {Path(it.files[0]).parent.name: [known.objective for known in it.known] for it in instances}


def test_a_line_names_a_path_or_a_name(tmp_path):
    assert known_of(tmp_path, "file,objective\nb/farm.mps,5\n") == {"a": [], "b": [5]}
    assert known_of(tmp_path, "file,objective\nfarm.mps.gz,5\n", "a/*") == {"a": [5]}
    assert known_of(tmp_path, "Instance, objective\nfarm, 5\n\n", "a/*") == {"a": [5]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("file,value\nfarm.mps,1\n", "first line"),
        ("file,objective\nfarm.mps,nan\n", "line 2.*finite"),
        ("file,objective\nfarm.mps,1,5\n", "line 2.*3 cells"),
        ("file,objective,status\nfarm.mps,1,optimum\n", "line 2.*optimal"),
        ("file,objective\nfarm.mps,1\nfarm.mps,2\n", "line 3.*line 2"),
        ("file,objective\nc/farm.mps,1\n", "names none"),
    ],
)
def test_a_bad_file_of_optima_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        known_of(tmp_path, text)
