"""The numerical faults that other solvers' users report, for every algorithm that they could touch."""

import numpy as np
import pytest
from instances import (
    assert_agrees,
    awkward_block,
    awkward_location,
    awkward_network,
    awkward_projection,
    awkward_transport,
    network_optimum,
    transport_optimum,
)
from structlp.algos import solve
from structlp.generators import generate
from structlp.problems import NetworkProblem, TransportProblem, verify

TRANSPORT = ["network_simplex", "dual_newton", "dual_ralg", "dual_ralg_reduced", "highs"]
OURS = {
    "transport": (awkward_transport, TRANSPORT[:-1]),
    "network": (awkward_network, ["network_simplex", "support"]),
    "location": (awkward_location, ["location_bnb", "integral_simplex"]),
    "block": (awkward_block, ["block_simplex", "block_ipm"]),
    "projection": (awkward_projection, ["dual_newton", "dual_ralg"]),
}
PAIRS = [(family, algo) for family, (_, algos) in OURS.items() for algo in algos]
COSTS = {
    "transport": ["cost"],
    "network": ["cost", "node_cost"],
    "location": ["cost", "fixed_cost"],
    "block": ["cost", "constant"],
    "projection": ["weights"],
}
QUANTITIES = {
    "transport": ["supply", "demand", "lower", "upper"],
    "network": ["supply", "capacity", "lower", "node_lower", "node_upper", "side_rhs"],
    "location": [],
    "block": ["row_lower", "row_upper", "lower", "upper", "constant"],
    "projection": ["rhs", "point", "lower", "upper"],
}
# The fields that each permutation acts on, with their axes; a negative axis marks values that are indices.
SIDES = {
    "transport": [
        {"cost": 0, "supply": 0, "lower": 0, "upper": 0},
        {"cost": 1, "demand": 0, "lower": 1, "upper": 1},
    ],
    "network": [
        dict.fromkeys(["tail", "head", "cost", "capacity", "lower"], 0),
        {"supply": 0, "tail": -1, "head": -1, "variable_nodes": -1},
    ],
    "location": [{"cost": 0, "fixed_cost": 0}, {"cost": 1}],
    "block": [
        {"row_lower": 0, "row_upper": 0, "row_home": 0, "rows": -1},
        {"cost": 0, "lower": 0, "upper": 0, "column_home": 0, "columns": -1},
    ],
    "projection": [{"matrix": 0, "rhs": 0}, {"matrix": 1, "point": 0, "weights": 0, "lower": 0, "upper": 0}],
}


def rescaled(problem, price, unit):
    fields = problem.fields()
    for names, factor in ((COSTS, price), (QUANTITIES, unit)):
        fields |= {
            name: fields[name] * factor for name in names[problem.family] if fields.get(name) is not None
        }
    return type(problem)(**fields), price * unit ** {"location": 0, "projection": 2}.get(problem.family, 1)


def permuted(problem, random):
    fields = problem.fields()
    for axes in SIDES[problem.family]:
        first, axis = next(iter(axes.items()))
        order = random.permutation(fields[first].shape[axis])
        for name, axis in axes.items():
            if np.ndim(fields.get(name)):
                fields[name] = np.argsort(order)[fields[name]] if axis < 0 else fields[name].take(order, axis)
    return type(problem)(**fields)


def solved(problem, algo):
    return solve(problem, algo, time_limit=20, **({"finish": True} if algo == "integral_simplex" else {}))


@pytest.mark.parametrize(("family", "algo"), PAIRS)
def test_units_and_order_change_the_answer_only_as_they_should(family, algo):
    for seed in range(30):
        problem = OURS[family][0](seed)
        plain = solved(problem, algo)
        changes = [rescaled(problem, *factors) for factors in ((1e-6, 1), (1e6, 1), (1, 1e-6), (1, 1e6))]
        for other, factor in [*changes, (permuted(problem, np.random.RandomState(seed)), 1)]:
            result = solved(other, algo)
            assert (result.status, result.verified) == (plain.status, True), (seed, factor, result)
            if plain.status == "optimal":
                assert result.objective / factor == pytest.approx(plain.objective, rel=2e-6, abs=1e-6), (
                    seed,
                    factor,
                )


@pytest.mark.parametrize(
    "generator", ["bounded_transport", "random_network", "hierarchy", "dense_projection", "uniform_location"]
)
@pytest.mark.parametrize(("price", "unit"), [(1, 1), (1e-6, 1), (1e6, 1), (1, 1e-6), (1, 1e6), (1e-6, 1e-6)])
def test_the_verifier_rejects_wrong_answers_at_every_scale(generator, price, unit):
    problem, _ = rescaled(generate(generator), price, unit)
    fields, name = problem.fields(), COSTS[problem.family][0]
    other = type(problem)(
        **fields | {name: fields[name] * np.random.RandomState(0).uniform(0.5, 1.5, fields[name].shape)}
    )
    right, dear = solve(problem), solve(other)
    assert right.verified and verify(problem, "feasible", point=dear.point).verified
    assert not verify(problem, "optimal", point=dear.point, duals=right.duals).verified
    assert not verify(problem, "feasible", point=right.point * 1.001).verified
    assert not verify(problem, "infeasible", ray=right.duals).verified
    assert not verify(problem, "unbounded", point=right.point, ray=right.point - dear.point).verified


@pytest.mark.parametrize("algo", [*TRANSPORT, "pot"])
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_rounded_margins_and_rows_of_zero_mass(algo, precision):
    for seed in range(25):
        random = np.random.RandomState(seed)
        masses = (random.rand(2, 9) * (random.rand(2, 9) < 0.7) + 0.1 * np.eye(2, 9)).astype(precision)
        problem = TransportProblem(random.rand(9, 9), *(masses / masses.sum(axis=1, keepdims=True)))
        assert_agrees(result := solved(problem, algo), transport_optimum(problem), seed)
        assert (problem.cost - result.duals[:9, None] - result.duals[9:]).min() > -1e-6, seed


@pytest.mark.parametrize("algo", ["network_simplex", "support"])
def test_fractional_data_ends(algo):
    for seed in range(25):
        random = np.random.RandomState(seed)
        tail, head = random.randint(0, 15, (2, 90))
        capacity = random.choice([0.1, 0.2, 0.3, 1 / 3], 90)
        flow = capacity * random.randint(0, 2, 90)
        supply = np.bincount(tail, flow, 15) - np.bincount(head, flow, 15)
        problem = NetworkProblem(tail, head, random.choice([0.1, 0.2, 0.3, -0.1], 90), capacity, supply)
        assert_agrees(solved(problem, algo), network_optimum(problem), seed)


@pytest.mark.parametrize("algo", [*TRANSPORT, "pot", "lemon"])
def test_large_whole_costs_do_not_overflow(algo):
    cost, amount = np.array([[2**33, 3 * 2**33], [2**35, 2**33 + 1]]), np.full(2, 2**31 - 1, np.int32)
    assert_agrees(solved(TransportProblem(cost, amount, amount), algo), (2**34 + 1) * (2**31 - 1))


@pytest.mark.parametrize(("family", "algo"), PAIRS)
def test_a_limit_never_returns_a_partial_plan_as_solved(family, algo):
    generator = {
        "transport": "euclidean_transport",
        "network": "random_network",
        "location": "gap_location",
        "block": "hierarchy",
    }
    problem = generate(generator.get(family, "dense_projection"))
    for status, limit in [("iteration_limit", {"max_iterations": 1}), ("time_limit", {"time_limit": 0})]:
        result = solve(problem, algo, **limit)
        assert (result.status, result.verified) == (status, False)
        assert result.objective is None or verify(problem, "feasible", point=result.point).verified
