import gzip

import numpy as np
import pytest
from structlp.problems import InputError, read
from structlp.problems.formats import instance_files
from support import EXAMPLES

INF = np.inf
ARCS, NODES = EXAMPLES / "dairy_arcs.csv", EXAMPLES / "dairy_nodes.csv"
DAIRY = {
    "tail": [0, 1, 1, 2, 2],
    "head": [2, 2, 3, 3, 4],
    "cost": [2, 1.5, 6, 1, 0.5],
    "capacity": [INF, 70, 20, INF, 45],
    "lower": [0, 0, 0, 10, 0],
    "supply": [30, 0, 0, -60, 0],
    "node_names": ("Hill Farm", "Meadow Farm", "Creamery", "Town", "Cheese Works"),
    "variable_nodes": [1, 4],
    "sign": [1, -1],
    "node_cost": [3, -8],
    "node_lower": [10, 0],
    "node_upper": [90, 50],
    "side_matrix": [[1, 0.5]],
    "side_rhs": [75],
}


def read_texts(tmp_path, arcs, nodes):
    (tmp_path / "a").write_text(arcs)
    (tmp_path / "n").write_text(nodes)
    return read(tmp_path / "n", tmp_path / "a")


@pytest.mark.parametrize("paths", [(ARCS, NODES), (NODES, ARCS), (ARCS,), (NODES,)])
def test_the_example(paths):
    problem = read(*paths)
    np.testing.assert_equal(problem.fields(), DAIRY)
    assert problem.notes == ()


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: f"Dairy plan, 2031\n\n{text}\nFigures in tonnes\n",
        lambda text: text.replace("from,to,cost", "Source,TARGET,Unit_Cost (€/t)"),
        lambda text: text.replace("producer", "+1").replace("consumer", "-1.0").replace("role", "Sign"),
        lambda text: text.replace("\n", "\n,,(t)\n", 1),
    ],
)
def test_other_spellings(tmp_path, change):
    problem = read_texts(tmp_path, change(ARCS.read_text()), change(NODES.read_text()))
    np.testing.assert_equal(problem.fields(), DAIRY)


def test_what_is_assumed_is_noted(tmp_path):
    arcs = "from,to,weight,colour\nA,X,1,red\nX,B,2,red\nA,B,M,blue\n"
    problem = read_texts(tmp_path, arcs, "name,demand,region\nC,,east\nA,-5,east\nB,5,west\n")
    assert (problem.node_names, problem.supply.tolist()) == (("C", "A", "B", "X"), [0, 5, -5, 0])
    assert problem.capacity.tolist() == [INF, INF, 0]
    for part in ("'colour'", "'region'", "transshipment nodes: 'X'", "these nodes: 'C'", "forbidden"):
        assert part in "\n".join(problem.notes)


@pytest.mark.parametrize("arc", ["9,7", "B,A"])
def test_arcs_may_use_ids_or_names(tmp_path, arc):
    problem = read_texts(tmp_path, f"from,to,cost\n{arc},1\n", "id,name,supply\n7,A,-2\n9,B,2\n")
    assert (problem.node_names, problem.tail.tolist(), problem.head.tolist()) == (("A", "B"), [1], [0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity", "capacty", "a, line 1.*did you mean 'capacity'"),
        ("capacity", "weight", "a, line 1.*both head the cost"),
        ("to,cost", "to,colour", "a, line 1: .*no 'cost' column"),
        ("1.5", "", "a, line 3.*the cost is empty"),
        ("1.5", "1,5,5", "a, line 3: .*more cells"),
        ("70", "NaN", "a, line 3.*'NaN': not a number"),
        ("70", "-", "a, line 3.*write 0 for none"),
        ("1,,10", "1,5,10", "a, line 5.*below the lower bound"),
        (",45,\n", ",4", "a, line 6: .*cut off"),
        ("Creamery,Town", "Creamery,town", "a, line 5.*did you mean 'Town'"),
        ("Creamery,Town", "Creamery,Ｔown.", "a, line 5.*did you mean 'Town'"),
        ("Creamery,Town", "Creamery,", "a, line 5.*the head is missing"),
        ("Creamery,,", "Town,,", "n, line 5.*listed twice"),
        (",60", ",-60", "n, line 5.*positive"),
        ("producer", "farmer", "n, line 3.*must be producer"),
        ("producer", "", "n, line 3.*role is producer or consumer"),
        ("rhs,,,,,,,75\n", "", "n: the right-hand side of 'side:quota' is missing"),
        (",75", ",", "n, line 7.*is empty"),
        ("rhs,", "rhs,5", "n, line 7.*only right-hand sides"),
        ("node,", "place,", "n: a node list needs a header"),
    ],
)
def test_faults_are_refused_with_their_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"/{message}"):
        read_texts(tmp_path, ARCS.read_text().replace(old, new), NODES.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("arcs", "nodes"),
    [("x.arcs.csv", "x.nodes.csv"), ("edges.csv", "nodes.csv"), ("X_Arcs.CSV", "x_nodes.csv.gz")],
)
def test_the_node_list_is_found_by_name(tmp_path, arcs, nodes):
    (tmp_path / arcs).write_bytes(ARCS.read_bytes())
    (tmp_path / "other_nodes.csv").write_bytes(NODES.read_bytes())
    assert instance_files(tmp_path / arcs) == [tmp_path / arcs]
    with pytest.raises(InputError, match="takes an arc list and a node list"):
        read(tmp_path / arcs)
    (tmp_path / nodes).write_bytes((gzip.compress if nodes.endswith(".gz") else bytes)(NODES.read_bytes()))
    assert instance_files(tmp_path / arcs) == [tmp_path / arcs, tmp_path / nodes]
    np.testing.assert_equal(read(tmp_path / arcs).fields(), DAIRY)


def test_a_tableau_is_not_taken_for_a_node_list(tmp_path):
    (tmp_path / "p").write_text("Name,A,B,Supply\nS,1,2,5\nT,3,4,5\nDemand,4,6,\n")
    assert read(tmp_path / "p").family == "transport"
