import numpy as np
import pytest
from structlp.problems import InputError, NetworkProblem, ProjectionProblem, TransportProblem

GOOD = {"cost": [[1, 2], [3, 4]], "supply": [5, 5], "demand": [4, 6]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [[1, 2], [3]]}, "cost has rows of different lengths"),
        ({"cost": [[1, "x"], [3, 4]]}, r"cost\[0, 1\] is 'x': not a number"),
        ({"cost": [[1, np.nan], [3, 4]]}, r"cost\[0, 1\] is nan"),
        ({"cost": [[1, -np.inf], [3, 4]]}, "must be finite"),
        ({"supply": [5, 5, 5]}, "supply must be a list of 2 numbers, but is a list of 3"),
        ({"supply": [5, None]}, r"supply\[1\] is null"),
        ({"demand": [4, -6]}, r"demand\[1\] is -6: it must not be negative"),
        ({"lower": 3, "upper": [[9, 9], [2, 9]]}, r"lower\[1, 0\] is 3: above its upper bound"),
        ({"lower": 1, "cost": [[1, np.inf], [3, 4]]}, "forbidden"),
        ({"supplier_names": ["only one"]}, "supplier_names must be a list of 2 names"),
    ],
)
def test_bad_transport_data_are_named(change, message):
    with pytest.raises(InputError, match=message):
        TransportProblem(**GOOD | change)


def test_weights_must_be_positive():
    with pytest.raises(InputError, match=r"weights\[1\] is 0"):
        ProjectionProblem([[1, 1]], [1], [0, 0], [1, 0])


@pytest.mark.parametrize(
    ("supply", "surplus", "word"),
    [
        ([5, 7], 2, "unshipped"),
        ([5, 4], -1, "shortage"),
        ([5, 5.000005], 5e-6, "unshipped"),
        ([5, 4.999995], 0, "rescaled"),
    ],
)
def test_unequal_totals_are_explained(supply, surplus, word):
    problem = TransportProblem(**GOOD | {"supply": supply})
    assert problem.surplus == surplus
    assert problem.supply.sum() == pytest.approx(10 + surplus, rel=1e-15)
    assert word in problem.notes[0]


def test_equal_totals_need_no_note():
    assert TransportProblem([[1, 1]], [0.3], [0.1, 0.2]).notes == ()


@pytest.mark.parametrize(
    ("supply", "demand", "surplus"),
    [
        ([1200000, 800001], [2000000], 1),
        ([1200000, 800000], [2000001], -1),
        ([1e15, 1], [1e15], 1),
        ([1200000.5, 799999.5], [2000001], -1),
        ([1200000.25, 800000], [2000001], -0.75),
        ([1200000.1], [1200000.11], -0.01),
        ([1e12, 0.00001], [1e12, 0.00002], -0.00001),
        ([1 / 3, 1e12], [1 / 3, 1e12 + 1], -1),
    ],
)
def test_totals_that_are_meant_stay_as_given(supply, demand, surplus):
    table = TransportProblem(np.ones((len(supply), len(demand))), supply, demand)
    network = NetworkProblem([], [], [], [], np.append(supply, np.negative(demand)))
    assert table.supply.tolist() == network.supply[: len(supply)].tolist() == supply
    assert table.surplus == network.surplus == surplus


@pytest.mark.parametrize("total", [1, 1e6])
def test_single_precision_leaves_no_shortage(total):
    for seed in range(50):
        masses = np.random.RandomState(seed).rand(2, 40).astype(np.float32)
        supply, demand = masses / masses.sum(axis=1, keepdims=True) * np.float32(total)
        assert TransportProblem(np.ones((40, 40)), supply, demand).surplus >= 0
        assert NetworkProblem([], [], [], [], np.append(supply, -demand)).surplus == 0


def test_the_total_that_is_a_whole_number_is_never_the_one_to_move():
    problem = TransportProblem([[1, 1]], [1], [0.33333334, 0.6666667])
    assert problem.supply.tolist() == [1] and "demands were rescaled" in problem.notes[0]


def test_rescaled_totals_balance_even_if_a_product_rounds_to_a_whole_number():
    assert NetworkProblem([], [], [], [], [9000009.00001, 4, -9000013]).supply.tolist() == [
        9000009,
        4,
        -9000013,
    ]
