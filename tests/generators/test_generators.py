import numpy as np
import pytest
from instances import transport_optimum
from structlp.generators import generate
from structlp.problems import InputError
from structlp.registry.entries import names


def same(first, second):
    return all(np.array_equal(value, second.fields()[key]) for key, value in first.fields().items())


@pytest.mark.parametrize("name", names("generator"))
def test_a_seed_fixes_the_instance(name):
    assert same(generate(name, seed=3), generate(name, seed=3))
    assert name.endswith("example") or not same(generate(name, seed=3), generate(name, seed=4))


def test_the_stream_is_numpys_frozen_one():
    assert generate("bounded_transport", size=2).cost.tolist() == [[6, 1], [4, 4]]


def test_table3_recipe():
    problem = generate("bounded_transport", size=30, consumers=20)
    plan = 2 * problem.lower
    assert set(np.unique(plan)) == set(np.unique(problem.cost)) == set(range(1, 11))
    assert np.array_equal(problem.upper, 1.5 * plan)
    assert np.array_equal(plan.sum(axis=1), problem.supply) and np.array_equal(
        plan.sum(axis=0), problem.demand
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (7, 2), (12, 12)])
def test_feasibility_is_as_promised(shape):
    sizes = {"size": shape[0], "consumers": shape[1]}
    for seed in range(3):
        assert generate("euclidean_transport", seed, **sizes).surplus == 0
        for cause in ("cut", "shortage"):
            assert transport_optimum(generate("infeasible_transport", seed, cause=cause, **sizes)) is None


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("bounded_transprot", {}, "did you mean 'bounded_transport'"),
        ("bounded_transport", {"sise": 3}, "did you mean 'size'"),
        ("bounded_transport", {"size": 0}, "size must be at least 1"),
        ("bounded_transport", {"size": 2.5}, "whole number"),
        ("bounded_transport", {"size": 10**6}, "above the limit"),
        ("bounded_transport", {"seed": -1}, "seed must be"),
        ("infeasible_transport", {"cause": "luck"}, "one of cut, shortage"),
    ],
)
def test_bad_parameters(name, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(name, **parameters)
