import csv
import gzip
import os
import random
import zipfile

import numpy as np
import pytest
from structlp.problems import InputError, read, write
from structlp.problems.formats.text import files
from structlp.problems.formats.text.sheets import write_csv
from support import EXAMPLES

BAKERIES = EXAMPLES / "bakeries.csv"
NETWORKS = ["pipeline.min", "dairy_arcs.csv", "dairy_nodes.csv"]
LOCATIONS = ["plants.txt", "warehouses.csv"]
PARTNERS = {
    "image_a.csv": "image_b.csv",
    "dairy_arcs.csv": "dairy_nodes.csv",
    "dairy_nodes.csv": "dairy_arcs.csv",
}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(range(256)), "binary data"),
        (b"just some words\n", "not recognised"),
        (b"\x1f\x8bnot gzip at all", "damaged"),
        ("1,2".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_unreadable_content_is_refused(tmp_path, content, message):
    (tmp_path / "p").write_bytes(content)
    with pytest.raises(InputError, match=f"/p: .*{message}"):
        read(tmp_path / "p")


def test_wrong_requests_are_refused(tmp_path):
    problem = read(BAKERIES)
    for request, message in [
        (lambda: read(tmp_path / "absent"), "absent: no such file"),
        (lambda: read(tmp_path), "is a directory"),
        (lambda: read(BAKERIES, format="tableau"), "did you mean 'tableau-csv'"),
        (lambda: read(BAKERIES, BAKERIES), "2 files were given, but the tableau-csv format takes one"),
        (lambda: write(problem, tmp_path / "p.txt"), r"p\.txt: the name must end in"),
        (lambda: write(problem, tmp_path / "p", "ot-dense"), "not written"),
        (lambda: write(problem, tmp_path, "json"), "is a directory"),
        (lambda: write(problem, tmp_path / "absent" / "p.json"), "there is no directory"),
    ]:
        with pytest.raises(InputError, match=message):
            request()


def test_a_damaged_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="cut off or damaged"):
        read(tmp_path / "p.xlsx")


def test_the_content_decides_the_format(tmp_path):
    write(read(BAKERIES), tmp_path / "p.csv", format="npz")
    assert read(tmp_path / "p.csv").supply.tolist() == [120, 90, 110]


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10_000)
    (tmp_path / "p.gz").write_bytes(gzip.compress(b"1 " * 10_000))
    np.savez_compressed(tmp_path / "p.npz", cost=np.zeros(10_000))
    for name in ("p.gz", "p.npz"):
        with pytest.raises(InputError, match="over 10,000 bytes"):
            read(tmp_path / name)


def test_a_failed_write_loses_nothing(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "p").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space left"):
        files.write_atomically(tmp_path / "p", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("p", b"old")]


def test_a_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "p").touch(mode=0o600)
    (tmp_path / "link").symlink_to("p")
    files.write_atomically(tmp_path / "link", b"new")
    assert ((tmp_path / "p").read_bytes(), (tmp_path / "p").stat().st_mode & 0o777) == (b"new", 0o600)


def test_a_sheet_holds_exact_numbers_and_no_formulas(tmp_path):
    rows = [("-x", 3.0, np.float64(-0.1)), ("Київ, 2", -0.0, 7), ("\rb", 1e22, 1 / 3)]
    write_csv(tmp_path / "s.csv", ("", "=A1", "@b"), rows)
    with (tmp_path / "s.csv").open(newline="", encoding="utf-8") as sheet:
        assert list(csv.reader(sheet)) == [
            ["", "'=A1", "'@b"],
            ["'-x", "3", "-0.1"],
            ["Київ, 2", "0", "7"],
            ["'\rb", "1e+22", repr(1 / 3)],
        ]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "name", ["bakeries.csv", "projection.json", "ot_dense.txt", "image_a.csv", "p.npz", *NETWORKS, *LOCATIONS]
)
def test_mutations_give_a_problem_or_a_refusal(tmp_path, name):
    write(read(BAKERIES), tmp_path / "p.npz")
    original = (tmp_path / name if name == "p.npz" else EXAMPLES / name).read_bytes()
    companions = [EXAMPLES / PARTNERS[name]] if name in PARTNERS else []
    pieces = [b"", b"\n", b",", b";", b'"', b"-", b"0", b"1e999", b"\xff", b"\t", b"M", b"[", b"9" * 30]
    rng = random.Random(5)
    for _ in range(150):
        data = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 1, 9])] = rng.choice(pieces)
        (tmp_path / "mutant").write_bytes(data)
        try:
            assert np.isfinite(read(tmp_path / "mutant", *companions).program().cost).all()
        except InputError as error:
            assert any(path.name in str(error) for path in [tmp_path / "mutant", *companions])
