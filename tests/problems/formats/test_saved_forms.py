"""Every example as people really save it, and damaged at random."""

import gzip
import random
import shutil
import time

import numpy as np
import openpyxl
import pytest
from structlp.generators import generate
from structlp.problems import InputError, Problem, read, write
from support import EXAMPLES

INSTANCES = [
    *(
        ["bakeries.csv"],
        ["warehouses.csv"],
        ["image_a.csv", "image_b.csv"],
        ["dairy_arcs.csv", "dairy_nodes.csv"],
    ),
    *(["bounded_transport.json"], ["projection.json"], ["ot_dense.txt"], ["pipeline.min"], ["plants.txt"]),
    *(["farm.mps", "farm.dec"], ["feed.lp"], ["kiosk.cor", "kiosk.tim", "kiosk.sto"]),
]
FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
}
EVERY_INSTANCE = pytest.mark.parametrize("names", INSTANCES, ids=lambda names: names[0])


def assert_same(ours, clean, *, names=True):
    for key, value in clean.fields().items():
        if names or "names" not in key:
            np.testing.assert_equal(ours.fields()[key], value, err_msg=key)


@EVERY_INSTANCE
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_as_the_clean_file(tmp_path, names, form):
    (folder := tmp_path / "мои файлы é").mkdir()
    for name in names:
        (folder / name.upper()).write_bytes(FORMS[form]((EXAMPLES / name).read_text()))
    assert_same(read(*(folder / name.upper() for name in names)), read(*(EXAMPLES / name for name in names)))


@pytest.mark.parametrize("names", INSTANCES[:4] + INSTANCES[6:], ids=lambda names: names[0])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_keywords_in_any_case(tmp_path, names, case):
    for name in names:
        (tmp_path / name).write_text(case((EXAMPLES / name).read_text()))
    assert_same(
        read(*(tmp_path / name for name in names)), read(*(EXAMPLES / name for name in names)), names=False
    )


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "вода"), ("cp1252", "rivière")])
def test_code_pages_in_a_model(tmp_path, encoding, word):
    (tmp_path / "m.mps").write_text((EXAMPLES / "farm.mps").read_text().replace("water", word), encoding)
    assert read(tmp_path / "m.mps").row_names[0] == word


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    sheet = book.create_sheet("Данные")
    for row in [["Week 12"], [], *rows]:
        sheet.append([None, *row])
    book.save(path)
    return path


def cells_of(name):
    lines = (EXAMPLES / name).read_text().splitlines()
    return [
        [
            float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell or None
            for cell in line.split(",")
        ]
        for line in lines
    ]


@pytest.mark.parametrize("names", [INSTANCES[at] for at in (0, 1, 3)], ids=lambda names: names[0])
def test_a_workbook_reads_as_its_csv(tmp_path, names):
    books = [workbook(tmp_path / name.replace(".csv", ".XLSX"), cells_of(name)) for name in names]
    assert_same(read(books[0]), read(*(EXAMPLES / name for name in names)))


def test_a_workbooks_numbers_are_never_taken_for_thousands(tmp_path):
    rows = [[None, "A", "B", "Supply"], ["P", 1.234, "2,5", 10], ["Demand", 4, 6]]
    assert read(workbook(tmp_path / "t.xlsx", rows)).cost.tolist() == [[1.234, 2.5]]
    rows[1][1] = "=1+1"
    with pytest.raises(InputError, match="row 4 has a formula with no stored value"):
        read(workbook(tmp_path / "t.xlsx", rows))


WORDS = [
    b"",
    b"nan",
    b"inf",
    b"-inf",
    b"-1",
    b"0",
    b"1e400",
    b"99999999999999999999",
    b"x",
    b"\n",
    b'"',
    b"\xff",
    b",",
    b" ",
    b"1e-320",
]


def mutated(data, chance):
    lines, at = data.splitlines(keepends=True), chance.randrange(len(data))
    line = chance.randrange(len(lines))
    match chance.randrange(6):
        case 0:
            return data[:at]
        case 1:
            return b"".join(lines[:line] + lines[line + 1 :])
        case 2:
            return b"".join([*lines[:line], chance.choice(lines), *lines[line:]])
        case 3:
            words = data.split(b" ")
            words[chance.randrange(len(words))] = chance.choice(WORDS + words)
            return b" ".join(words)
    return data[:at] + chance.choice(WORDS) + data[at + chance.randrange(4) :]


@pytest.mark.parametrize(
    "names",
    [*INSTANCES, ["p.qps"], ["p.npz"], ["b.json"], ["t.xlsx"], ["farm.mps", "farm.block"], ["l.orlib"]],
    ids="+".join,
)
def test_mutations_give_a_problem_or_a_refusal(tmp_path, names):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    for name in ("p.qps", "p.npz"):
        write(generate("sparse_projection", rows=2, columns=3), tmp_path / name)
    write(read(EXAMPLES / "farm.mps"), tmp_path / "b.json")
    write(read(EXAMPLES / "plants.txt"), tmp_path / "l.orlib")
    workbook(tmp_path / "t.xlsx", cells_of("bakeries.csv"))
    (tmp_path / "farm.block").write_text("0 2\n2 3\n1 3\n4 5 4\n")
    chance, refusals, paths = random.Random(0), 0, [tmp_path / name for name in names]
    for turn in range(300):
        clean = (path := paths[turn % len(paths)]).read_bytes()
        path.write_bytes(mutated(clean, chance))
        try:
            problem = read(*paths)
            assert isinstance(problem, Problem) and np.isfinite(problem.program().cost).all()
        except InputError as error:
            refusals += 1
            assert str(tmp_path) in str(error) and "\n" not in str(error)
        path.write_bytes(clean)
    assert 30 < refusals < 300


@pytest.mark.parametrize(
    "text",
    ["*\n" * 10**5, " " * 10**5 + "x", "\\*" * 10**5, "min\n" + "a" * 10**6, "ROWS\n" + "\n" * 10**5],
    ids=range(5),
)
def test_long_runs_of_one_thing_are_refused_without_a_hang(tmp_path, text):
    (tmp_path / "f").write_text(text)
    started = time.process_time()
    with pytest.raises(InputError):
        read(tmp_path / "f")
    # Quadratic work would take minutes.
    assert time.process_time() - started < 10
