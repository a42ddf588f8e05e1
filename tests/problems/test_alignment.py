"""Labelled and masked data mean what their labels and masks say."""

import numpy as np
import pandas as pd
import pytest
from structlp.algos import solve
from structlp.problems import (
    BlockProblem,
    InputError,
    LocationProblem,
    NetworkProblem,
    ProjectionProblem,
    TransportProblem,
)

COST = pd.DataFrame([[1, 10], [10, 1]], index=["A", "B"], columns=["x", "y"])


def test_transport_is_aligned_and_keeps_its_labels():
    problem = TransportProblem(COST, pd.Series({"B": 1, "A": 9}), pd.Series({"y": 1, "x": 9}, dtype="Int64"))
    assert solve(problem).objective == 10
    assert problem.names() == (("A", "B"), ("x", "y"))
    assert TransportProblem(COST, [9, 1], [9, 1], upper=COST.iloc[::-1, ::-1] * 9).upper.tolist() == [
        [9, 90],
        [90, 9],
    ]


def test_the_other_families():
    assert LocationProblem(pd.Series({"B": 5, "A": 7}), COST).fixed_cost.tolist() == [7, 5]
    lp = BlockProblem(pd.Series({"y": 2, "x": 3}), pd.Series({"B": 4, "A": 5}), np.inf, matrix=COST)
    assert (lp.cost.tolist(), lp.row_lower.tolist(), lp.column_names) == ([3, 2], [5, 4], ("x", "y"))
    assert ProjectionProblem(COST, [1, 1], pd.Series({"y": 2, "x": 3})).point.tolist() == [3, 2]
    arcs = pd.DataFrame({"tail": [0, 1], "head": [1, 2], "cost": [3, 4]})
    network = NetworkProblem(
        arcs["tail"], arcs["head"], arcs["cost"][::-1], 9, pd.Series({2: -1, 1: 0, 0: 1})
    )
    assert (network.cost.tolist(), network.supply.tolist(), network.node_names) == ([3, 4], [1, 0, -1], None)


def test_a_default_index_goes_by_position():
    assert TransportProblem(COST, pd.Series([9, 1]), pd.Series([9, 1])).supply.tolist() == [9, 1]


@pytest.mark.parametrize(
    ("supply", "words"),
    [
        (pd.Series({"A": 9, "C": 1}), "supply has the supplier 'C', and cost does not"),
        (pd.Series({"A": 9}), "cost has the supplier 'B', and supply does not"),
        (pd.Series([1, 2, 3], ["B", "A", "A"]), "repeated"),
        (pd.Series({"B": 9, "A": None}), "not a number"),
        (np.ma.array([9, 1], mask=[False, True]), r"supply\[1\] is masked"),
    ],
)
def test_what_cannot_be_aligned_is_refused(supply, words):
    with pytest.raises(InputError, match=words):
        TransportProblem(COST, supply, [9, 1])


def test_a_masked_cost_forbids_its_route():
    assert solve(TransportProblem(np.ma.array(COST, mask=np.eye(2)), [1, 1], [1, 1])).objective == 20
