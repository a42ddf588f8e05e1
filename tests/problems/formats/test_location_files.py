from itertools import product

import highspy
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from structlp.problems import InputError, read, write
from structlp.problems.location import LocationProblem
from support import EXAMPLES, public_instances

INF = np.inf
SIMPLE = "FILE: x\n2 3 0\n1 10 1 -2.5 inf\n2 20 4 5 6\n"
UNNAMED = SIMPLE.removeprefix("FILE: x\n")
ORLIB = "2 3\n9 10\n9 20\n1\n1 4\n1\n-2.5 5\n1\ninf 6\n"
TABLE = "Plant,A,B,C,Opening cost\nNorth,1,-2.5,-,10\nSouth,4,5,6,20\n"
TRANSPOSED = ",North,South\nA,1,4\nB,-2.5,5\nC,inf,6\nFixed cost,10,20\n"


@pytest.fixture
def reading(tmp_path):
    def read_text(text, format=None):
        (tmp_path / "p").write_bytes(text.encode())
        return read(tmp_path / "p", format=format)

    return read_text


def numbers_of(problem):
    return problem.fixed_cost.tolist(), problem.cost.tolist()


def random_problem(rng, m, n):
    cost = rng.normal(size=(m, n)) * 10
    cost[1:][rng.random((m - 1, n)) < 0.3] = INF
    return LocationProblem(rng.normal(size=m) * 5 + 4, cost)


@pytest.mark.parametrize(
    "text",
    [
        SIMPLE,
        SIMPLE.lower().replace("\n", " \r\n\r\n"),
        UNNAMED,
        UNNAMED.replace(" -2.5", "\n-2.5").replace(" ", "\t"),
        ORLIB,
        ORLIB.replace("9 ", "Capacity "),
        ORLIB.replace("\n", " "),
        ORLIB.replace(" ", "\n"),
        TABLE,
        TABLE.replace(",", ";").replace("2.5", "2,5").replace(";-;", ";M;"),
        "Costs in 2024\n\n" + TABLE,
        "Site,setup,A,B,C\n7,10,1,-2.5,-\n9,20,4,5,6\n",
        "ID,1,2,3,fixed_cost\n7,1,-2.5,-,10\n9,4,5,6,20\n",
        "Fixed cost,A,B,C\n10,1,-2.5,-\n20,4,5,6\n",
        "A,B,C,Fixed cost\n1,-2.5,-,10\n4,5,6,20\n",
        "Fixed cost,A,B,C,Plant\n10,1,-2.5,-,North\n20,4,5,6,South\n",
        TRANSPOSED,
        "Fixed cost,10,20\nA,1,4\nB,-2.5,5\nC,inf,6\n",
    ],
)
def test_values(reading, text):
    assert numbers_of(reading(text)) == ([10, 20], [[1, -2.5, INF], [4, 5, 6]])


@pytest.mark.parametrize(
    "label",
    [
        "FIXED_COST",
        "FixedCost",
        "Set-up cost (€)",
        "Cost of opening",
        "Eröffnungskosten",
        "Coût d'ouverture",
        "Costo fijo",
        "Koszt stały",
        "Постоянные затраты",
        "Затраты на открытие",
    ],
)
def test_labels_and_names(reading, label):
    for text in (TABLE.replace("Opening cost", label), TRANSPOSED.replace("Fixed cost", label)):
        problem = reading(text)
        assert problem.fixed_cost.tolist() == [10, 20]
        assert (problem.plant_names, problem.customer_names) == (("North", "South"), ("A", "B", "C"))


def test_an_empty_cost_is_forbidden_and_named(reading):
    problem = reading(TABLE.replace(",-,", ",,"))
    assert problem.cost[0, 2] == INF
    assert problem.notes == ("p: line 2, column 4: the cost from North to C is empty, so it is forbidden",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIMPLE.removesuffix(" 6\n"), "line 4: the file is cut off"),
        (SIMPLE + "7\n", "line 5: there are more numbers"),
        (SIMPLE.replace(" inf", ""), "line 4: plant number 2 should come next"),
        (SIMPLE.replace("20", "inf"), "line 4: an opening cost is inf"),
        (SIMPLE.replace("inf", "-inf"), "line 3: '-inf' is not"),
        (SIMPLE.replace("inf", "nan"), "line 3: 'nan' is not"),
        ("FILE: x\n99999999999 99999999999 0\n1 2 3\n", "line 3: the file is cut off"),
        (ORLIB.removesuffix(" 6\n"), "line 9: the file is cut off"),
        (ORLIB.removesuffix("inf 6\n"), "fit ot-dense or a cut-off ufl-orlib"),
        ("3 2\n9 1\n9 2\n9 3\n1 4 5 6\n1\n", "line 6: the file is cut off"),  # the count of ot-dense
        (ORLIB.replace("-2.5 5", "-2.5 5 7"), "line 6: customer 2 should have a demand and 2 costs"),
        (ORLIB.replace("-2.5", "capacity"), "line 7: 'capacity' is not"),
        (ORLIB.replace("9 20", "9 inf"), "line 3: an opening cost is inf"),
        ("2 1 0 1 5 7 2 6 8\n", "fit both ufl-orlib and ufl-simple: say which with --format"),
        (TABLE.replace(",20", ""), "line 3, column 5: the row is short"),
        (TABLE.replace(",20", ",20,1"), "line 3: the row has more cells"),
        (TABLE.replace(",20", ",-"), "line 3, column 5: an opening cost is '-'"),
        (TRANSPOSED.replace(",5\n", ",five\n"), "line 3, column 3: a cost is 'five'"),
        (TABLE.replace(",C,", ",Capacity (t),"), "line 1, column 4: .* no capacities"),
        (TABLE + "Demand,1,2,3,\n", "line 4, column 1: 'Demand' is no plant"),
        (TABLE.replace(",C,", ",Fixed cost,"), "keep one"),
        ("Lp,A,B,Fixed cost\n1,5,6,10\n2,7,8,20\n", "plants' numbers or a customer's costs"),
    ],
)
def test_faults_are_placed(reading, text, message):
    with pytest.raises(InputError, match=message):
        reading(text)


def test_lines_settle_equal_counts(reading):
    assert reading("1 2 0\n1 5 7 8\n").family == "location"
    assert reading("2 3\n0 1\n1 0 0\n3 2 3\n4 5 6\n").family == "transport"
    assert numbers_of(reading("2 1 0\n1 5 7\n2 6 8\n")) == ([5, 6], [[7], [8]])
    assert numbers_of(reading("2 1\n0 1\n5 7\n2 6 8\n")) == ([1, 7], [[6], [8]])


def test_tableaux_and_location_tables_are_kept_apart(reading):
    assert reading(",A,Setup,Supply\nNorth,1,2,5\nDemand,2,3,\n").family == "transport"
    with pytest.raises(InputError, match=r"no label of the opening costs.*headed 'Opening cost'"):
        read(EXAMPLES / "bakeries.csv", format="location-csv")
    with pytest.raises(InputError, match="not recognised"):
        reading(TABLE.replace("Opening cost", "Rent"))


@pytest.mark.parametrize("name", ["p.txt", "p.UFL", "p.orlib.gz", "p.csv", "p.json", "p.npz"])
def test_what_is_written_reads_back(tmp_path, name):
    rng = np.random.default_rng(1)
    for m, n in product(range(1, 5), repeat=2):
        rounded = LocationProblem(np.full(m, 1.234), np.ones((m, n)))
        for problem in (random_problem(rng, m, n), rounded):
            write(problem, tmp_path / name)
            again = read(tmp_path / name)
            assert (numbers_of(again), again.notes) == (numbers_of(problem), ())


@pytest.mark.parametrize("name", ["p.csv", "p.json", "p.npz"])
def test_names_survive(tmp_path, name):
    problem = LocationProblem([1, 2], [[3, INF], [5, 6]], ["7", "=Київ, 2"], ["Setup", "M"])
    write(problem, tmp_path / name)
    assert read(tmp_path / name).names() == problem.names()


def test_writing_goes_by_family(tmp_path):
    problem = read(EXAMPLES / "plants.txt")
    write(problem, tmp_path / "p.txt", format="ufl-orlib")
    assert (tmp_path / "p.txt").read_text().startswith("4 6\n6 30\n")
    with pytest.raises(
        InputError, match=r"\.csv, \.json, \.mps, \.npz, \.orlib, \.qps, \.txt, \.ufl, .* a location"
    ):
        write(problem, tmp_path / "p.min")
    with pytest.raises(InputError, match="cannot hold a transport problem"):
        write(read(EXAMPLES / "bakeries.csv"), tmp_path / "p", format="ufl-simple")


def test_mps_has_the_optimum_of_brute_force(tmp_path):
    rng = np.random.default_rng(2)
    odd_cycle = LocationProblem([1, 1, 1], [[0, 0, INF], [INF, 0, 0], [0, INF, 0]])  # its relaxation has 1.5
    for problem in [
        odd_cycle,
        read(EXAMPLES / "warehouses.csv"),
        *(random_problem(rng, 4, 5) for _ in range(5)),
    ]:
        write(problem, tmp_path / "p.mps")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "p.mps"))
        highs.run()
        choices = [np.array(flags) for flags in product([False, True], repeat=problem.shape[0]) if any(flags)]
        best = min(problem.fixed_cost[each].sum() + problem.cost[each].min(axis=0).sum() for each in choices)
        assert highs.getObjectiveValue() == pytest.approx(best)


@pytest.mark.parametrize(("files", "optimum"), public_instances("ufl-orlib", "ufl-simple"))
def test_public_files(files, optimum):
    problem = read(*files)
    assert problem.cost.min(axis=0).sum() < optimum <= (problem.fixed_cost + problem.cost.sum(axis=1)).min()
    if files[0].name in ("cap71.txt", "cap131.txt", "50.1", "B1.1"):
        program = problem.program()
        rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
        found = milp(program.cost, constraints=rows, integrality=program.integer, bounds=Bounds(0, 1))
        assert found.fun == pytest.approx(optimum, rel=1e-9)
