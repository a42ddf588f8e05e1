"""A change that leaves the answer alone never gets a wrong answer accepted, or a right one refused."""

from typing import NamedTuple

import numpy as np
import pytest
from structlp.algos import certify, solve
from structlp.problems import (
    BlockProblem,
    LocationProblem,
    NetworkProblem,
    ProjectionProblem,
    TransportProblem,
    verify,
)

SEEDS = range(6)


class Case(NamedTuple):
    """Rows with a feasible point; LPs and projections are built on them."""

    cost: np.ndarray
    matrix: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    constant: float = 0.0

    def lp(self):
        return BlockProblem(self.cost, *self[2:6], matrix=self.matrix, constant=self.constant)


def ordinary(seed, rows):
    random = np.random.RandomState(seed)
    matrix = random.randint(-2, 6, (rows, 2 * rows)) * (random.rand(rows, 2 * rows) < 4 / rows)
    point = random.randint(1, 9, 2 * rows)
    activity, is_equation = 1.0 * matrix @ point, np.arange(rows) % 2 == 0
    return Case(
        random.randint(1, 20, 2 * rows) * 1.0,
        matrix,
        activity,
        np.where(is_equation, activity, np.inf),
        0.0 * point,
        point + 9.0,
    )


def slack_row(case):
    wider = case._replace(
        matrix=np.vstack([case.matrix, np.ones(case.cost.size)]),
        row_lower=np.append(case.row_lower, -np.inf),
        row_upper=np.append(case.row_upper, 1e12),
    )
    return wider, lambda x: x, lambda y: np.append(y, 0), 1


def with_columns(case, cost, columns):
    return case._replace(
        cost=np.append(case.cost, cost),
        matrix=np.column_stack([case.matrix, *columns]),
        lower=np.append(case.lower, np.zeros(len(cost))),
        upper=np.append(case.upper, np.full(len(cost), 1e12)),
    )


def big_m_column(case):
    return (
        with_columns(case, [1e15], [np.full(case.row_lower.size, 1e6)]),
        lambda x: np.append(x, 0),
        lambda y: y,
        1,
    )


def costless_cycle(case):
    """Two opposite columns in every row, and a row that holds them equal."""
    ones = np.ones(case.row_lower.size)
    wider = with_columns(case, [0, 0], [ones, -ones])
    equal = np.append(0 * case.cost, [1, -1])
    wider = wider._replace(
        matrix=np.vstack([wider.matrix, equal]),
        row_lower=np.append(case.row_lower, 0),
        row_upper=np.append(case.row_upper, 0),
    )
    return wider, lambda x: np.append(x, [1e9, 1e9]), lambda y: np.append(y, -y.sum()), 1


def shifted_origin(case):
    shift = 1e8 * (np.arange(case.cost.size) % 3)
    moves = case.matrix @ shift
    moved = Case(
        case.cost,
        case.matrix,
        case.row_lower + moves,
        case.row_upper + moves,
        case.lower + shift,
        case.upper + shift,
        -case.cost @ shift,
    )
    return moved, lambda x: x + shift, lambda y: y, 1


def other_units(case):
    """By powers of two, so that the data stay exact. Each row and column has its own."""
    rows, columns = (2.0 ** (np.arange(size) * 7 % 25 - 8) for size in case.matrix.shape)
    scaled = Case(
        case.cost * columns * 2**20,
        case.matrix * np.outer(rows, columns),
        case.row_lower * rows,
        case.row_upper * rows,
        case.lower / columns,
        case.upper / columns,
    )
    return scaled, lambda x: x / columns, lambda y: y / rows * 2**20, 2**20


CHANGES = [slack_row, big_m_column, costless_cycle, shifted_origin, other_units]


@pytest.mark.parametrize("rows", [5, 60], ids=["small", "large"])
@pytest.mark.parametrize("change", CHANGES)
def test_linear_programs(change, rows):
    for seed in SEEDS:
        case = ordinary(seed, rows)
        right = solve(case.lp(), "highs_simplex")
        dear = solve(case._replace(cost=-case.cost).lp(), "highs_simplex").point
        changed, point, duals, price = change(case)
        problem = changed.lp()
        verdict = verify(problem, "optimal", point=point(right.point), duals=duals(right.duals))
        assert verdict.verified and verdict.objective == pytest.approx(price * right.objective, rel=1e-6), (
            seed
        )
        assert verify(problem, "feasible", point=point(dear)).verified, seed
        for wrong in (dear, 0.999 * right.point + 0.001 * dear):
            assert not verify(problem, "optimal", point=point(wrong), duals=duals(right.duals)).verified, seed
        for status in ("optimal", "feasible"):
            assert not verify(
                problem, status, point=point(0.999 * right.point), duals=duals(right.duals)
            ).verified, seed
        assert not verify(problem, "infeasible", ray=duals(right.duals)).verified
        assert not verify(
            problem, "unbounded", point=point(dear), ray=point(right.point) - point(dear)
        ).verified
        result = solve(problem)
        assert result.verified and result.objective == pytest.approx(price * right.objective, rel=1e-6), seed


def assert_only_the_right_answer_passes(problem, point, duals, dear, invalid):
    optimum = certify(problem).objective
    verdict = verify(problem, "optimal", point=point, duals=duals)
    assert verdict.verified and verdict.objective == pytest.approx(optimum, rel=1e-6)
    assert not verify(problem, "optimal", point=dear, duals=duals).verified
    assert not verify(problem, "feasible", point=invalid).verified
    result = solve(problem)
    assert result.verified and result.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("rows", [5, 60], ids=["small", "large"])
@pytest.mark.parametrize(
    ("shift", "unit", "far"), [(0, 1, 1e12), (1e8, 1, np.inf), (0, 2.0**-14, 1e12), (0, 2.0**20, np.inf)]
)
def test_projections(rows, shift, unit, far):
    for seed in SEEDS[: 1 if rows > 5 else None]:
        case, centre = ordinary(seed, rows), np.random.RandomState(seed).randint(-9, 9, 2 * rows)

        def moved(centre, shift=0, unit=1, far=np.inf, case=case):
            moves = case.matrix.sum(axis=1) * shift
            rhs, rhs_upper = unit * case.row_lower + moves, np.minimum(unit * case.row_upper + moves, far)
            box = unit * case.lower + shift, unit * case.upper + shift
            return ProjectionProblem(case.matrix, rhs, unit * centre + shift, 1, *box, rhs_upper=rhs_upper)

        right, other = solve(moved(centre)), solve(moved(-centre)).point
        point, dear, invalid = (
            unit * x + shift for x in (right.point, 0.99 * right.point + 0.01 * other, 0.999 * right.point)
        )
        assert_only_the_right_answer_passes(
            moved(centre, shift, unit, far), point, unit * right.duals, dear, invalid
        )


@pytest.mark.parametrize("size", [4, 30], ids=["small", "large"])
def test_transport_with_an_unlimited_supplier_at_big_m_and_cells_far_from_zero(size):
    for seed in SEEDS:
        random = np.random.RandomState(seed)
        cost, margins = random.randint(1, 20, (size, size)), random.randint(1, 9, size)
        cost = cost - np.diag(cost)
        right, dear = (solve(TransportProblem(sign * cost, margins, margins)) for sign in (1, -1))
        lower = np.vstack([1e8 * np.eye(size), np.zeros(size)])
        cost = np.vstack([cost, np.full(size, 1e15)])
        problem = TransportProblem(cost, np.append(margins + 1e8, 1e12), margins + 1e8, lower)
        point, worse, invalid = (
            lower + np.vstack([x, np.zeros(size)]) for x in (right.point, dear.point, 0.999 * right.point)
        )
        at_suppliers, at_consumers = np.split(right.duals, 2)
        duals = np.r_[at_suppliers - at_suppliers.max(), 0, at_consumers + at_suppliers.max()]
        assert_only_the_right_answer_passes(problem, point, duals, worse, invalid)


@pytest.mark.parametrize("nodes", [5, 60], ids=["small", "large"])
def test_networks_with_a_costless_cycle_at_every_node_and_big_m_arcs(nodes):
    for seed in SEEDS:
        random, ring = np.random.RandomState(seed), np.arange(nodes)
        tail, head = np.tile(ring, 2), np.append(np.roll(ring, 1), random.permutation(nodes))
        cost, supply = random.randint(1, 20, 2 * nodes), random.permutation(ring) - ring
        right, dear = (solve(NetworkProblem(tail, head, sign * cost, nodes**2, supply)) for sign in (1, -1))
        problem = NetworkProblem(
            np.r_[tail, ring, nodes + ring, ring],
            np.r_[head, nodes + ring, ring, ring[::-1]],
            np.r_[cost, np.zeros(2 * nodes), np.full(nodes, 1e15)],
            np.repeat([nodes**2, 1e12], [2 * nodes, 3 * nodes]),
            np.append(supply, 0 * ring),
        )
        padding = np.repeat([1e9, 0], [2 * nodes, nodes])
        point, worse, invalid = (
            np.append(x, padding) for x in (right.point, dear.point, 0.999 * right.point)
        )
        assert_only_the_right_answer_passes(problem, point, np.tile(right.duals, 2), worse, invalid)


@pytest.mark.parametrize(("price", "shift"), [(1, 0), (2.0**-14, 0), (2.0**20, 0), (1, 1e9)])
def test_plant_location_with_a_big_m_plant(price, shift):
    for seed in SEEDS:
        random = np.random.RandomState(seed)
        fixed_cost, cost = random.randint(5, 30, 6), random.randint(0, 30, (6, 8))
        right = solve(LocationProblem(fixed_cost, cost))
        shifts = shift * np.resize([1, -1], 8)
        problem = LocationProblem(
            np.append(price * fixed_cost, 1e15), np.vstack([price * cost + shifts, shifts])
        )
        best, dear = (problem.point_with(np.append(flags, 0)) for flags in (right.point[:6], np.ones(6)))
        assert verify(problem, "optimal", point=best, search_bound=price * right.objective).verified
        claimed = verify(problem, "feasible", point=dear).objective
        assert not verify(problem, "optimal", point=dear, search_bound=claimed).verified
        assert solve(problem).objective == price * right.objective
