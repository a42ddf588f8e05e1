import numpy as np
import pytest
from scipy.optimize import linprog
from structlp.problems import InputError, NetworkProblem, read, write
from structlp.problems.formats.text import tokens
from support import EXAMPLES, public_instances

INF = np.inf
SMALL = "p min 3 2\nn 1 4\nn 3 -4\na 1 2 0 9 1.5\na 2 3 1 6 2\n"
LARGEST_SOLVED = 10_000


def read_text(tmp_path, text):
    (tmp_path / "p").write_text(text)
    return read(tmp_path / "p")


def optimum(problem):
    program = problem.program()
    bounds = np.column_stack([program.lower, program.upper])
    return linprog(program.cost, A_eq=program.matrix, b_eq=program.row_lower, bounds=bounds).fun


def test_the_example_has_its_optimum():
    # Five units are forced from 3 to 4, which the second well makes up for at station 3.
    cost = 30 * 2 + 10 * 5 + 5 * 4 + 20 * 3 + 5 * 1 + 30 * 3 + 35 * 2.5
    assert optimum(read(EXAMPLES / "pipeline.min")) == pytest.approx(cost)


@pytest.mark.parametrize(("paths", "objective"), public_instances("dimacs-min"))
def test_public_files(paths, objective):
    problem = read(*paths)
    assert problem.supply.sum() == 0
    if problem.size <= LARGEST_SOLVED:
        assert optimum(problem) == pytest.approx(objective, rel=1e-9)


def test_loose_spelling(tmp_path):
    text = "C x\n\n P\tMIN 3 4\nA 1 2 0 INF -1.5\nc---\nN 3 -4\na 2 3 -2 1e20 2\nn 1 4\n"
    problem = read_text(tmp_path, text + "a 1 3 0 -1 7\na 3 3 -3 -1 0\n")
    assert (problem.tail.tolist(), problem.head.tolist()) == ([0, 1, 0, 2], [1, 2, 2, 2])
    assert (problem.lower.tolist(), problem.capacity.tolist()) == ([0, -2, 0, -3], [INF, INF, INF, -1])
    assert (problem.cost.tolist(), problem.supply.tolist()) == ([-1.5, 2, 7, 0], [4, 0, -4])
    assert problem.notes == ("p: a capacity of -1 was read as infinite (1 in all, the first on line 9)",)


def test_an_unended_last_arc_is_noted(tmp_path):
    assert "line 5 has no line end" in read_text(tmp_path, SMALL.rstrip()).notes[0]


@pytest.mark.parametrize("chunk", [1, 2**20])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2\n", "3 3\n", "5: line 1 declares 3 arcs, but the file has 2"),
        ("3 2\n", "3 1\n", "5: line 1 declares 1 arcs, but the file has 2"),
        ("3 2\n", "3 999999999999\n", "5: .*cut off"),
        ("min 3", "min 999999999999", "1: the number of nodes .* from 1 to 50,000,000"),
        ("min 3", "min three", "1: the number of nodes is 'three'"),
        ("min", "max", "1: .*maximum flow"),
        ("min", "sp", "1: .*shortest path"),
        ("p min 3 2\n", "", "1: 'p min NODES ARCS' must come first"),
        ("n 1 4", "p min 3 2", "2: there is a second"),
        ("n 1 4", "x 1 4", "2: the line begins with 'x'"),
        ("6 2\n", "6", "5: .*cut off"),
        ("a 2 3", "a 2 4", "5: the head is 4: .* from 1 to 3"),
        ("a 1 2", "a 0 2", "4: the tail is 0"),
        ("n 3 -4", "n 2.5 -4", "3: the node is 2.5"),
        ("n 3 -4", "n 1 -4", "3: the node is 1: it is listed twice"),
        ("1.5", "cheap", "4: the cost is 'cheap': not a number"),
        ("1.5", "1_5", "4: the cost is '1_5'"),
        ("1.5", "inf", "4: the cost is inf"),
        ("9", "NaN", "4: the capacity is 'NaN'"),
        ("1 6", "7 6", "5: the capacity is 6: it is below the lower bound"),
        ("1 6", "1 -1", "5: the capacity is -1"),
    ],
)
def test_faults_are_refused_with_their_line(tmp_path, monkeypatch, chunk, old, new, message):
    monkeypatch.setattr(tokens, "_CHUNK_CHARACTERS", chunk)
    with pytest.raises(InputError, match=f"/p, line {message}"):
        read_text(tmp_path, SMALL.replace(old, new))


@pytest.mark.parametrize("name", ["p.min", "p.DIMACS", "p.dmx.gz"])
@pytest.mark.parametrize(
    "problem",
    [
        NetworkProblem([0, 1], [1, 1], [1 / 3, -2e15], [INF, -1], [0.1, -0.1, 0], lower=[0, -4]),
        NetworkProblem([], [], [], [], [0]),
    ],
)
def test_a_written_file_reads_back_exactly(tmp_path, name, problem):
    write(problem, tmp_path / name)
    np.testing.assert_equal(read(tmp_path / name).fields(), problem.fields())


@pytest.mark.parametrize(
    ("name", "message"), [("dairy_arcs.csv", "variable nodes"), ("bakeries.csv", "a transport problem")]
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=f"cannot hold {message}"):
        write(read(EXAMPLES / name), tmp_path / "p.min")
