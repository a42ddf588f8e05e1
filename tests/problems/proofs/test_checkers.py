"""The exact checkers accept true proofs, written out here by hand, and refuse each kind of false one."""

import ast
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from structlp.problems import BlockProblem, LocationProblem, ProjectionProblem, Status, TransportProblem
from structlp.problems.proofs.checking import check
from structlp.problems.proofs.models import exact_model
from structlp.problems.proofs.perturbation import perturbed
from structlp.problems.proofs.records import Node, Proof, Refuted, rational
from support import ROOT

INF = np.inf


def numbers(*values):
    return [rational(str(value)) for value in values]


def optimal(objective, point, duals):
    return Proof(Status.OPTIMAL, rational(str(objective)), numbers(*point), numbers(*duals))


def refusal(problem, proof):
    with pytest.raises(Refuted) as refused:
        check(problem, proof)
    return str(refused.value)


# Minimise 1 + x + y with x + y ≥ 2, x − y ≤ 1, 0 ≤ x ≤ 1.5 and y ≥ 0.25.
LP = BlockProblem([1, 1], [2, -INF], [INF, 1], [0, 0.25], [1.5, INF], matrix=[[1, 1], [1, -1]], constant=1)
# The nearest point to (2, −1, 0.3) in the unit box with y + 3z = 1.
QP = ProjectionProblem([[0, 1, 3]], [1], [2, -1, 0.3], 1, 0, 1)


def test_true_optima():
    check(LP, optimal(3, [1, 1], [1, 0]))
    check(QP, optimal("1801/900", [1, 0, "1/3"], ["1/45"]))
    check(ProjectionProblem([[1, 1]], [2], [0, 0]), optimal(2, [1, 1], [2]))


@pytest.mark.parametrize(
    ("proof", "words"),
    [
        (optimal(3, [-1, 3], [1, 0]), "variable 0"),
        (optimal(3, [1.6, 0.4], [1, 0]), "variable 0"),
        (optimal(2, [0.5, 0.5], [0.5, 0]), "row 0"),
        (optimal(3.1, [1.5, 0.4], [1, 0]), "row 0"),
        (optimal(3, [1, 1, 0], [1, 0]), "3 entries"),
        (optimal(3, [1, 1], [1]), "1 multipliers"),
        (optimal(3, [1, 2], [1, 0]), "does not have the stated objective"),
        (optimal(4, [1, 2], [1, 0]), "bound of the duals"),
        (optimal(3, [1, 1], ["999999999999999999999/1000000000000000000000", 0]), "bound of the duals"),
        (optimal(4, [1, 2], [1.5, 0]), "infinite bound"),
        (optimal(3, [1, 1], [1, 1]), "infinite bound"),
    ],
)
def test_false_optima(proof, words):
    assert words in refusal(LP, proof)


def test_a_row_has_an_upper_bound_too():
    problem = BlockProblem([0], [-INF], [1], matrix=[[1]])
    assert "row 0" in refusal(problem, optimal(0, [2], [0]))


def test_floats_are_their_shortest_decimals():
    check(BlockProblem([1, 1], [0.3], [0.3], [0.1, 0.2], matrix=[[1, 1]]), optimal(0.3, [0.1, 0.2], [1]))
    assert Fraction(
        str(exact_model(BlockProblem([1e-5], [], [], matrix=np.zeros((0, 1)))).cost[0])
    ) == Fraction(1, 10**5)


def test_a_supply_is_an_upper_limit_unless_the_totals_are_equal():
    check(TransportProblem([[1], [2]], [1, 1], [2]), optimal(3, [1, 1], [1, 2, 0]))
    assert "infinite bound" in refusal(
        TransportProblem([[1], [2]], [1, 2], [2]), optimal(3, [1, 1], [1, 2, 0])
    )


def test_infeasibility():
    def short(upper):
        return BlockProblem([5], [2], [INF], 0, upper, matrix=[[1]], constant=9)

    check(short(1.9), Proof(Status.INFEASIBLE, ray=numbers(1)))
    assert "can be met" in refusal(short(2), Proof(Status.INFEASIBLE, ray=numbers(1)))
    assert "can be met" in refusal(short(1.9), Proof(Status.INFEASIBLE, ray=numbers(0)))


def test_unboundedness():
    def unbounded(point, ray):
        return Proof(Status.UNBOUNDED, point=numbers(*point), ray=numbers(*ray))

    problem = BlockProblem([-1, 0, 0], [-INF], [5], 1, [INF, INF, 9], matrix=[[1, -1, 0]], constant=-7)
    check(problem, unbounded([1, 1, 1], [1, 1, 0]))
    assert "point violates" in refusal(problem, unbounded([0, 1, 1], [1, 1, 0]))
    assert "ray violates a bound of row 0" in refusal(problem, unbounded([1, 1, 1], [1, 0.5, 0]))
    for last in (1, -1):
        assert "ray violates a bound of variable 2" in refusal(problem, unbounded([1, 1, 1], [1, 1, last]))
    assert "does not fall" in refusal(problem, unbounded([1, 1, 1], [0, 1, 0]))
    assert "curves" in refusal(ProjectionProblem([[0]], [0], [9]), unbounded([0], [1]))


def test_only_computed_numbers_are_perturbed():
    assert "have none" in refusal(LP, replace(optimal(3, [1, 1], [1, 0]), is_perturbed=True))
    third = 1 / 3
    problem = BlockProblem(
        [third, third, third, 1],
        [third, 2],
        [third, 2],
        [0, -INF, -INF, third],
        [INF, 1, INF, third],
        matrix=np.ones((2, 4)),
    )
    model = exact_model(problem)
    looser = perturbed(problem, model)

    def moves(name):
        pairs = zip(getattr(looser, name), getattr(model, name), strict=False)
        return [
            0 if old is None else round(float((new - old) / model.cost[0] * 10**13), 6) for new, old in pairs
        ]

    assert (moves("row_lower"), moves("row_upper")) == ([-1, 0], [1, 0])
    assert (moves("lower"), moves("upper"), moves("cost")) == ([0, 0, 0, -1], [0, 0, 0, 1], [1, -1, 1, 0])
    assert (looser.lower[2], looser.lower[4:], list(looser.column(4))) == (0, [0], [(0, -1), (1, -1)])
    assert looser.cost[2] + looser.cost[4] > 0


# Each plant serves two of three customers. The LP bound is 3, and the optimum 4.
GAP = LocationProblem([2, 2, 2], np.where(np.eye(3), INF, 0))
ROOT_NODE = Node(numbers(1, 1, 1), [], [], 0)
OPEN_LEAF, CLOSED_LEAF = Node(numbers(2, 0, 0), [], [], None), Node(numbers(0, 2, 2), [], [], None)


def search(*nodes, flags=(1, 1, 0), objective=4):
    return Proof(Status.OPTIMAL, rational(objective), numbers(*flags), nodes=list(nodes))


def test_a_whole_search():
    check(GAP, search(ROOT_NODE, OPEN_LEAF, CLOSED_LEAF))
    check(GAP, search(ROOT_NODE, OPEN_LEAF, Node(numbers(0, 9, 0), [2], [], None), CLOSED_LEAF))
    dear = LocationProblem([1, 9], [[1], [0]])
    check(
        dear,
        search(Node(numbers(1), [], [1], None), Node(numbers(2), [], [], None), flags=(1, 0), objective=2),
    )


@pytest.mark.parametrize(
    ("proof", "words"),
    [
        (search(ROOT_NODE, OPEN_LEAF), "leaves nodes"),
        (search(ROOT_NODE, OPEN_LEAF, CLOSED_LEAF, CLOSED_LEAF), "after the end"),
        (search(ROOT_NODE, CLOSED_LEAF, OPEN_LEAF), "leaves room"),
        (search(ROOT_NODE._replace(branch=None)), "leaves room"),
        (search(ROOT_NODE, ROOT_NODE), "not free"),
        (search(ROOT_NODE._replace(branch=-1)), "not free"),
        (search(ROOT_NODE._replace(branch=None, opened=[0]), OPEN_LEAF), "opened without cause"),
        (search(ROOT_NODE._replace(branch=None, closed=[0]), CLOSED_LEAF), "closed without cause"),
        (search(Node(numbers(9), [], [], None)), "price each customer"),
        (search(ROOT_NODE, OPEN_LEAF, CLOSED_LEAF, objective=3), "stated cost"),
        (search(ROOT_NODE, OPEN_LEAF, CLOSED_LEAF, flags=(1, 1, 1), objective=6), "leaves room"),
        (search(flags=(1, 0, 0), objective=2), "no link"),
        (search(flags=(1, 0.5, 0)), "neither 0 nor 1"),
        (search(flags=(1, 1)), "each plant"),
        (Proof(Status.INFEASIBLE), "every customer"),
        (Proof(Status.UNBOUNDED), "never unbounded"),
        (replace(search(ROOT_NODE, OPEN_LEAF, CLOSED_LEAF), is_perturbed=True), "have none"),
    ],
)
def test_a_false_search(proof, words):
    assert words in refusal(GAP, proof)


def test_the_step_between_plans_is_the_datas():
    leaf = Node(numbers("1.45"), [], [], None)
    check(LocationProblem([1], [[0.5]]), search(leaf, flags=[1], objective="3/2"))
    assert "leaves room" in refusal(
        LocationProblem([1, 9], [[0.5], [9.01]]), search(leaf, flags=[1, 0], objective="3/2")
    )
    check(LocationProblem([1], [[INF]]), Proof(Status.INFEASIBLE))


@pytest.mark.parametrize("name", ["convex", "branching", "records"])
def test_the_checkers_are_short_and_have_no_floats(name):
    source = (ROOT / "problems" / "proofs" / f"{name}.py").read_text()
    nodes = list(ast.walk(ast.parse(source)))
    assert len(source.splitlines()) < 110 and "numpy" not in source
    assert not [node for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, float)]
    assert not [node for node in nodes if isinstance(node, ast.Name) and node.id == "float"]
