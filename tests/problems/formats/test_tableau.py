import codecs
import gzip

import numpy as np
import pytest
from structlp.problems import InputError, TransportProblem, read, write
from support import EXAMPLES

COST, SUPPLY, DEMAND = [[4, 8, 6], [5, 9, 7]], [20, 50], [40, 10, 20]
LABELLED = ",X,Y,Z,Supply\nA,4,8,6,20\nB,5,9,7,50\nDemand,40,10,20,\n"
NAMES = (("A", "B"), ("X", "Y", "Z"))
NO_NAMES = (None, None)


@pytest.fixture
def parse(tmp_path):
    def parsed(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / "t.csv", **options)

    return parsed


def contents(problem):
    numbers = problem.cost.tolist(), problem.supply.tolist(), problem.demand.tolist()
    return *numbers, (problem.supplier_names, problem.consumer_names)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (LABELLED, NAMES),
        (LABELLED.replace(",", ";"), NAMES),
        (LABELLED.replace(",", "\t"), NAMES),
        (LABELLED.replace(",", " , "), NAMES),
        (LABELLED.replace("\n", "\r"), NAMES),
        (LABELLED.replace("\n", ",,\r\n,,,\r\n"), NAMES),
        (LABELLED.replace("20,\n", "20,70"), NAMES),
        (LABELLED.replace("20,\n", "20,-\n"), NAMES),
        (LABELLED.replace("20,\n", "20"), NAMES),
        (LABELLED.replace("Supply", "Tarjonta").replace("Demand", "Kysyntä"), NAMES),
        ("Plan for May, in tonnes\n\n" + LABELLED + "\nSource: our own\n", NAMES),
        ("sep=;\n" + LABELLED.replace(",", ";"), NAMES),
        (LABELLED.replace("Supply\n", "Supply\n,$/t,$/t,$/t,t\n"), NAMES),
        (",To,,,\n" + LABELLED, NAMES),
        ("Year,2024\n" + LABELLED, NAMES),
        (",,X,Y,Z,Supply\n,A,4,8,6,20\n,B,5,9,7,50\n,Demand,40,10,20,\n", NAMES),
        ('"","",40,10,20\n"","",X,Y, Z\n20,A,4,8,6\n50,B, 5,9,7', NAMES),
        (",Supply,X,Y,Z\nDemand,,40,10,20\nA,20,4,8,6\nB,50,5,9,7\n", NAMES),
        (",X,Y,Z,Supply\nDemand,40,10,20,\nA,4,8,6,20\nB,5,9,7,50\n", NAMES),
        (",A,B,Demand\nX,4,5,40\nY,8,9,10\nZ,6,7,20\nSupply,20,50,\n", NAMES),
        ("Depots,1,2,3,Varasto\n1,4,8,6,20\n2,5,9,7,50\nTarve,40,10,20,70\n", (("1", "2"), ("1", "2", "3"))),
        (",1,2,3,\n1,4,8,6,20\n2,5,9,7,50\n,40,10,20,\n", (("1", "2"), ("1", "2", "3"))),
        (",9,3,5,Supply\n7,4,8,6,20\n2,5,9,7,50\nDemand,40,10,20,\n", (("7", "2"), ("9", "3", "5"))),
        ("A,4,8,6,20\nB,5,9,7,50\nDemand,40,10,20,\n", (NAMES[0], None)),
        ("X,Y,Z,Supply\n4,8,6,20\n5,9,7,50\n40,10,20,\n", (None, NAMES[1])),
        ("\ufeff;40;10;20\r\n20;4;8;6\r\n50;5;9;7\r\n", NO_NAMES),
        ("70,40,10,20\n20,4,8,6\n50,5,9,7\n", NO_NAMES),
        ("4,8,6,20\n5,9,7,50\n40,10,20\n", NO_NAMES),
        ("4,8,6,20\n5,9,7,50\n40,10,20,70\n", NO_NAMES),
    ],
)
def test_layouts_agree(parse, text, names):
    assert contents(parse(text)) == (COST, SUPPLY, DEMAND, names)


def test_two_demands_between_tabs_are_not_taken_for_sizes(parse):
    assert parse("\t2\t3\n1\t4\t8\n4\t5\t9\n").demand.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("Київ", lambda text: gzip.compress(text.encode())),
        ("Київ", lambda text: text.encode("utf-16")),
        ("Київ", lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be")),
        ("Київ", lambda text: text.encode("utf-16-le")),
        ("Київ", lambda text: text.encode("cp1251")),
        ("Б1", lambda text: text.encode("cp1251")),
        ("Köln", lambda text: text.encode("cp1252")),
        ("Conceição", lambda text: text.encode("cp1252")),
    ],
)
def test_encodings_agree(parse, name, encode):
    assert contents(parse(encode(LABELLED.replace("A", name)))) == (
        *(COST, SUPPLY, DEMAND),
        ((name, "B"), NAMES[1]),
    )


@pytest.mark.parametrize(
    ("text", "cost", "supply"),
    [
        (";1;2\n1.200;4,5;0,25\n", [4.5, 0.25], 1200),
        (";1;2\n1 200;4,125;0,25\n", [4.125, 0.25], 1200),
        (";1;2\n1,200;4.5;1,000.25\n", [4.5, 1000.25], 1200),
        (',1,2\n"1,200",4.125,3\n', [4.125, 3], 1200),
        (',1,2\n1200,"4,5",−3\n', [4.5, -3], 1200),
        (",1,2\n1.2e3,$4,3 €\n", [4, 3], 1200),
    ],
)
def test_number_spellings(parse, text, cost, supply):
    assert contents(parse(text))[:2] == ([cost], [supply])


@pytest.mark.parametrize("mark", ["-", "—", "M", "М", "inf", "Inf", ""])
def test_forbidden_routes(parse, mark):
    problem = parse(LABELLED.replace("A,4", f"A,{mark}"))
    assert problem.upper.tolist() == [[0, np.inf, np.inf], [np.inf] * 3]
    note = "t.csv: line 2, column 2: the cost from A to X is empty, so it is forbidden"
    assert problem.notes == (() if mark else (note,))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LABELLED.replace("9", "nine"), "line 3, column 3: a cost is 'nine'"),
        (LABELLED.replace("9", "NaN"), "line 3, column 3: a cost is 'NaN'"),
        (LABELLED.replace("50", ""), "line 3, column 5: a supply is empty"),
        (LABELLED.replace("50", "-50"), "line 3, column 5: a supply is -50"),
        (LABELLED.replace("10", "M"), "line 4, column 3: a demand is 'M'"),
        (LABELLED.replace("9,", ""), "line 3, column 5: the row is short"),
        (LABELLED.replace("9,", "9,9,"), "line 3: the row has more cells"),
        (LABELLED.replace("20,\n", "20,99\n"), "line 4, column 5: the corner"),
        (",X,Y,Supply\nA,1,2,20\nB,3,4,30\nC,5,6,50\n", "line 4.*demand row missing"),
        (",X,Y,Supply\nP1,1,2,20\nP2,3,4,30\nP3,5,6,\n", "line 4.*cut off"),
        (";40;30;30\n;4;8;6\n50;5;9;7\n", "line 2, column 1: a supply is empty"),
        (";40;30;30\n20;4;8;6\n50;5;9\n", "line 3, column 4: the row is short"),
        ("four,8,6,20\n5,9,7,50\n40,10,20,\n", "line 1, column 1: a cost is 'four'"),
        (";1;2\n1.200;4;3\n", "line 2, column 1: '1.200' may mean 1.2 or 1200"),
        (";9;2\n7;4;3\n8;5;\n", "unclear which cells are the margins"),
        (";n/a;30\n20;4;8\n50;5;9\n30;6;3\n", "line 1, column 2: a demand is 'n/a'"),
        (LABELLED.replace("20,\n", "20,70\nTotal,49,27,33,140\n"), "line 4.*'Demand' stands among the names"),
    ],
)
def test_faults_are_placed(parse, text, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        parse(text)


def test_a_cut_anywhere_is_refused(parse):
    text = (EXAMPLES / "bakeries.csv").read_text().rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError):
            parse(text[:length])


@pytest.mark.parametrize(
    "text",
    ["plant,rent,X,Y\nA,100,4,8\nB,120,5,9\nC,90,1,2\n", "3 4 5 6\n10 100\n"],
)
def test_files_of_other_kinds_are_not_claimed(parse, text):
    with pytest.raises(InputError, match="not recognised"):
        parse(text)


@pytest.mark.parametrize("names", [("=A1", "a,b"), ("9", "3"), ("M", "Demand"), ("Київ", "-")])
def test_a_written_tableau_reads_back(tmp_path, names):
    problem = TransportProblem([[1.125, np.inf], [1 / 3, -2]], [5, 7.5], [6, 6], 0, np.inf, names, names)
    write(problem, tmp_path / "t.csv")
    again = read(tmp_path / "t.csv")
    assert contents(again) == contents(problem)
    assert again.upper.tolist() == [[np.inf, 0], [np.inf, np.inf]]


@pytest.mark.parametrize("name", ["bounded_transport.json", "projection.json"])
def test_what_a_tableau_cannot_hold_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot hold"):
        write(read(EXAMPLES / name), tmp_path / "t.csv")
    assert list(tmp_path.iterdir()) == []
