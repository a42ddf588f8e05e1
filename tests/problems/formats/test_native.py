import gzip
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from structlp.problems import InputError, ProjectionProblem, TransportProblem, read, write
from structlp.problems.families import FAMILIES

FIXTURES = Path(__file__).parent / "fixtures"
SMALL = {"family": "transport", "cost": [[1, 2]], "supply": [3], "demand": [1, 2]}


def awkward_transport():
    rng = np.random.default_rng(1)
    cost = rng.normal(size=(3, 4)) * 10.0 ** rng.integers(-30, 18, (3, 4))
    cost[0, :3] = -0.0, 5e-324, np.inf
    return TransportProblem(cost, rng.random(3) + 2, rng.random(4), supplier_names=["Київ", 'a "b"', "true"])


def awkward_projection():
    rng = np.random.default_rng(2)
    return ProjectionProblem(
        rng.normal(size=(2, 3)), [0.1, 1 / 3], [1, 2, 3], 0.7, [-np.inf, 0, -1], [4, np.inf, -1]
    )


@pytest.mark.parametrize("name", ["p.json", "p.npz", "p.JSON.GZ", "p.npz.gz", "два слова.Npz"])
@pytest.mark.parametrize("make", [awkward_transport, awkward_projection])
def test_round_trip_keeps_every_bit_and_every_byte(tmp_path, make, name):
    problem, path = make(), tmp_path / name
    write(problem, path)
    first = path.read_bytes()
    again = read(str(path))
    for key, value in problem.fields().items():
        assert np.asarray(again.fields()[key]).tobytes() == np.asarray(value).tobytes(), key
    write(again, path)
    assert path.read_bytes() == first
    assert first.startswith(b"\x1f\x8b") == name.lower().endswith(".gz")


def test_json_is_strict_with_one_row_a_line(tmp_path):
    write(TransportProblem([[1, 2.5], [3, 4]], [1, 1], [1, 1]), tmp_path / "p.json")
    text = (tmp_path / "p.json").read_text()
    entries = json.loads(text, parse_constant=pytest.fail)
    assert "    [1, 2.5],\n    [3, 4]\n" in text
    assert (entries["format_version"], entries["upper"]) == (1, None)
    assert "supplier_names" not in entries


def test_npz_is_plain_numpy_and_has_no_clock_in_it(tmp_path):
    write(awkward_projection(), tmp_path / "p.npz")
    with np.load(tmp_path / "p.npz", allow_pickle=False) as archive:
        assert (archive["family"], archive["rhs"][1]) == ("projection", 1 / 3)
    with zipfile.ZipFile(tmp_path / "p.npz") as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}


def test_npz_saved_by_numpy_is_read(tmp_path):
    np.savez_compressed(tmp_path / "p.npz", **{**SMALL, "family": b"transport"}, comment="mine")
    assert read(tmp_path / "p.npz").demand.tolist() == [1, 2]


@pytest.mark.parametrize("extension", ["json", "npz"])
def test_any_family_is_stored_through_its_fields(tmp_path, monkeypatch, extension):
    class Record:
        family, notes = "record", ()

        def __init__(self, tail, nothing, no_rows, no_names, absent=None):
            self.values = {"tail": tail, "nothing": nothing, "no_rows": no_rows, "no_names": no_names}

        def fields(self):
            return {**self.values, "absent": None}

    monkeypatch.setitem(FAMILIES, "record", Record)
    write(Record(np.array([0, 2**60 + 1]), np.empty(0), np.empty((0, 3)), ()), tmp_path / f"p.{extension}")
    values = read(tmp_path / f"p.{extension}").values
    assert list(values.pop("tail")) == [0, 2**60 + 1]
    assert [len(value) for value in values.values()] == [0, 0, 0]


@pytest.mark.parametrize("name", ["version_1.json", "version_1.npz"])
def test_version_1_files_keep_opening(name):
    problem = read(FIXTURES / name)
    assert problem.cost.tolist() == [[1.5, 2], [3, 0.1]]
    assert problem.upper.tolist() == [[4, np.inf], [np.inf, 6]]
    assert (problem.supply.tolist(), problem.demand.tolist()) == ([5, 7], [6, 6])
    assert (problem.supplier_names, problem.consumer_names) == (("Köln", "Київ"), None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({**SMALL, "uper": 3}), "unknown key 'uper'; did you mean 'upper'"),
        (json.dumps({**SMALL, "family": "transprot"}), "did you mean 'transport'"),
        (json.dumps({**SMALL, "family": []}), "family must be a name"),
        (json.dumps({**SMALL, "format_version": 4}), "format_version is 4.*upgrade"),
        (json.dumps({**SMALL, "format_version": "one"}), "whole number"),
        (json.dumps({**SMALL, "supply": [-3]}), r"supply\[0\] is -3"),
        (json.dumps({**SMALL, "demand": [False, 2]}), "demand holds true or false"),
        (json.dumps({**SMALL, "demand": [None, 2]}), r"demand\[0\] is null"),
        (json.dumps({**SMALL, "demand": [float("nan"), 2]}), "not a number"),
        (json.dumps({**SMALL, "demand": [10**400, 2]}), r"demand\[0\]"),
        ('{"family": "transport", "cost": [[1]]}', "missing keys 'supply', 'demand'"),
        ('{"cost": [[1]]}', "missing key 'family'"),
        ('{"cost": 1, "cost": 2}', "'cost' is given twice"),
        ('{"family": "transport",\n"cost": [[1,', "line 2: the JSON is cut off"),
        ('{"family": "transport",\n"cost": [1 2]}', "line 2: not valid JSON"),
        ("[1, 2]", "one object"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_json_is_refused(tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(InputError, match=rf"p\.json.*{message}"):
        read(tmp_path / "p.json")


def test_pickles_are_never_loaded(tmp_path):
    np.savez(tmp_path / "p.npz", **{**SMALL, "cost": np.array([[1, None]])})
    with pytest.raises(InputError, match="cost holds pickled objects"):
        read(tmp_path / "p.npz")


def test_a_declared_shape_is_checked_before_allocating(tmp_path):
    header = io.BytesIO()
    description = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    np.lib.format.write_array_header_1_0(header, description)
    with zipfile.ZipFile(tmp_path / "p.npz", "w") as archive:
        archive.writestr("cost.npy", header.getvalue())
    with pytest.raises(InputError, match="cost declares the shape"):
        read(tmp_path / "p.npz")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_cut_off_archive_is_refused(tmp_path, pack):
    (tmp_path / "p.npz").write_bytes(pack((FIXTURES / "version_1.npz").read_bytes())[:-30])
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path / "p.npz")
