"""Small instances of each family that are numerically hard. They may be infeasible or unbounded."""

from typing import NamedTuple

import numpy as np
from numpy.random import RandomState

from ..problems import BlockProblem, LocationProblem, NetworkProblem, ProjectionProblem, TransportProblem
from ..problems.arrays import Floats, net_outflow
from ..problems.options import Count
from .hazards import Hazard, Hazards
from .parameters import within_limit


class Polyhedron(NamedTuple):
    matrix: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    point: Floats
    """The one that it was built around."""


def block(random: RandomState, *, size: Count = 8, hazard: Hazard = "mixed") -> BlockProblem:
    """A badly scaled LP with up to `size` rows and twice as many columns."""
    hazards = Hazards(random, hazard)
    matrix, *bounds, point = _polyhedron(hazards, size)
    cost = hazards.costs(point.size, lowest=-10)
    if "unbounded" not in hazards:
        cost = np.where(np.isinf(bounds[3]), np.abs(cost), cost) * np.isfinite(bounds[2])
    constant = hazards.big_m() * random.choice([-1, 1]) if "constant" in hazards else 0.0
    if "near_zero" in hazards:
        cost = np.abs(cost) * (point == bounds[2])
        constant = float(hazards.written(np.array(random.choice([0, 0, 1e-4]) - cost @ point)))
    sense = random.choice([1, 1, -1])
    return BlockProblem(
        sense * cost, *bounds, matrix=matrix, constant=sense * constant, maximise=bool(sense < 0)
    )


def projection(random: RandomState, *, size: Count = 8, hazard: Hazard = "mixed") -> ProjectionProblem:
    """A badly scaled projection with up to `size` rows and twice as many columns."""
    hazards = Hazards(random, hazard)
    matrix, rhs, rhs_upper, lower, upper, inside = _polyhedron(hazards, size)
    moves = hazards.quantities(inside.size, zeros=0.2) * random.choice([-1, 1], inside.size)
    point = hazards.written(inside + moves * (random.choice([0, 1e-4]) if "near_zero" in hazards else 1))
    weights = np.maximum(hazards.costs(inside.size), hazards.price / 100)
    constant = hazards.big_m() * random.choice([-1, 1]) if "constant" in hazards else 0.0
    return ProjectionProblem(
        matrix, rhs, point, weights, lower, upper, rhs_upper=rhs_upper, constant=constant
    )


def _polyhedron(hazards: Hazards, size: int) -> Polyhedron:
    random = hazards.random
    m, n = within_limit(random.randint(1, size + 1), random.randint(2, 2 * size + 1))
    matrix = random.randint(-3, 6, (m, n)) * hazards.some((m, n), max(0.5, 2 / n)) * 1.0
    if "magnitudes" in hazards:
        matrix *= 10.0 ** (random.randint(-4, 5, (m, n)) * hazards.some((m, n), 0.3))
    if "big_m_links" in hazards:
        matrix[hazards.some(m, 0.6), random.randint(n)] = random.choice(
            [-hazards.big_m(9), 1 / hazards.big_m(10)]
        )
    matrix[hazards.some(m, 0.3 * ("zero_rows" in hazards))] = 0.0
    matrix, offsets = hazards.written(matrix), hazards.offsets(n)
    point = hazards.written(offsets + hazards.quantities(n, zeros=0.4))
    lower = np.where(hazards.some(n, 0.1), -np.inf, offsets)
    upper = np.where(hazards.some(n, 0.5), np.inf, hazards.written(point + hazards.quantities(n, zeros=0.3)))
    activity, kinds = hazards.written(matrix @ point), random.randint(3, size=m)
    room = hazards.quantities(m, zeros=0.4)
    row_lower = hazards.written(np.where(kinds == 2, -np.inf, activity - room * kinds))
    row_upper = hazards.written(np.where(kinds == 1, np.inf, activity + room * (kinds == 2)))
    if sliver := hazards.sliver(float(np.abs(activity).max())):
        # One more row, the sum of the others that have an upper bound, asks for a little more or less than they allow.
        has_upper = np.isfinite(row_upper)
        matrix = np.vstack([matrix, hazards.written(matrix[has_upper].sum(axis=0))])
        row_lower = np.append(row_lower, hazards.written(np.array(row_upper[has_upper].sum() + sliver)))
        row_upper = np.append(row_upper, np.inf)
    if "big_m_rhs" in hazards:
        slack_rows = random.randint(0, 3, (random.randint(1, 2 * m + 1), n)).astype(np.float64)
        matrix = np.vstack([matrix, slack_rows])
        row_lower = np.append(row_lower, np.full(len(slack_rows), -np.inf))
        row_upper = np.append(row_upper, np.full(len(slack_rows), hazards.big_m()))
    lower = np.minimum(hazards.far_bounds(lower, "big_m_bounds", -1), point)
    return Polyhedron(
        matrix,
        row_lower,
        row_upper,
        lower,
        np.maximum(hazards.far_bounds(upper, "big_m_bounds"), point),
        point,
    )


def transport(random: RandomState, *, size: Count = 8, hazard: Hazard = "mixed") -> TransportProblem:
    """A badly scaled transport problem of up to `size` suppliers and consumers."""
    hazards = Hazards(random, hazard)
    m, n = shape = within_limit(*random.randint(1, size + 1, 2).tolist())
    plan, lower = hazards.quantities(shape, zeros=0.6), hazards.offsets(shape) * hazards.some(shape, 0.3)
    if "zero_rows" in hazards:
        plan *= np.outer(hazards.some(m, 0.7), hazards.some(n, 0.7))
    cost = hazards.costs(shape, lowest=random.choice([0, 0, -5]))
    if "near_zero" in hazards:
        cost = np.abs(cost) * (plan + lower == 0)
    if "constant" in hazards:
        cost = hazards.written(cost + hazards.big_m(9) * random.randint(0, 2, n))
    if "big_m_links" in hazards:
        cost = np.where(
            (plan + lower == 0) & hazards.some(shape, 0.7), random.choice([np.inf, hazards.big_m(15)]), cost
        )
    plan = hazards.written(plan + lower)
    upper = np.where(
        hazards.some(shape, random.choice([0, 0, 0.6])),
        hazards.written(plan + hazards.quantities(shape, 0.4)),
        np.inf,
    )
    supply, demand = (
        plan.sum(axis=1) + hazards.quantities(m, zeros=random.choice([1, 1, 0.5])),
        plan.sum(axis=0),
    )
    supply = np.where(
        hazards.some(m, 0.4 * ("big_m_rhs" in hazards)), np.maximum(supply, hazards.big_m()), supply
    )
    if sliver := hazards.sliver(supply[largest := supply.argmax()]):
        supply[largest] = max(supply[largest] - sliver, 0.0)
        supply[random.randint(m)] += abs(sliver) * random.randint(2)
    upper = np.maximum(hazards.far_bounds(upper, "big_m_bounds"), plan)
    return TransportProblem(cost, hazards.written(supply), hazards.written(demand), lower, upper)


def network(random: RandomState, *, size: Count = 8, hazard: Hazard = "mixed") -> NetworkProblem:
    """A badly scaled network of up to `size` + 1 nodes; half of them have variable nodes and side rows."""
    hazards = Hazards(random, hazard)
    nodes, arcs = random.randint(2, size + 2), within_limit(random.randint(1, 4 * size + 1))[0]
    tail, head = random.randint(0, max(nodes - 2 * ("zero_rows" in hazards), 1), (2, arcs))
    lower = hazards.offsets(arcs) * hazards.some(arcs, 0.3)
    flow = hazards.written(lower + hazards.quantities(arcs, zeros=0.5))
    capacity = np.where(
        hazards.some(arcs, 0.5), np.inf, hazards.written(flow + hazards.quantities(arcs, zeros=0.3))
    )
    cost = hazards.costs(arcs, lowest=random.choice([0, -5]))
    cost = cost if "unbounded" in hazards else np.where(np.isinf(capacity), np.abs(cost), cost)
    cost = np.abs(cost) * (flow == 0) if "near_zero" in hazards else cost
    count = random.randint(1, nodes + 1) * random.randint(2)
    variable, sign = random.permutation(nodes)[:count], random.choice([-1, 1], count)
    intensity, side_matrix = (
        hazards.quantities(count, zeros=0.3),
        random.randint(-2, 4, (random.randint(3) * (count > 0), count)) * 1.0,
    )
    if "big_m_links" in hazards:
        side_matrix[hazards.some(side_matrix.shape, 0.3)] = hazards.big_m(9)
    node_upper = np.where(
        hazards.some(count, 0.5), np.inf, hazards.written(intensity + hazards.quantities(count, zeros=0.3))
    )
    supply = net_outflow(tail, head, flow, nodes)
    supply[variable] -= sign * intensity
    supply[[supply.argmax(), supply.argmin()]] += hazards.sliver(supply.max()) * np.array(
        [1, -random.randint(2)]
    )
    return NetworkProblem(
        tail,
        head,
        cost,
        np.maximum(hazards.far_bounds(capacity, "big_m_bounds"), flow),
        hazards.written(supply),
        lower,
        variable,
        sign,
        hazards.costs(count) * ("near_zero" not in hazards),
        0.0,
        np.maximum(hazards.far_bounds(node_upper, "big_m_rhs"), intensity),
        side_matrix,
        hazards.written(side_matrix @ intensity),
    )


def location(random: RandomState, *, size: Count = 8, hazard: Hazard = "mixed") -> LocationProblem:
    """A badly scaled plant location problem of up to `size` plants and twice as many customers."""
    hazards = Hazards(random, hazard)
    m, n = shape = within_limit(random.randint(1, size + 1), random.randint(1, 2 * size + 1))
    fixed_cost, cost = (
        hazards.written(3 * hazards.costs(m, lowest=random.choice([0, 0, -2]))),
        hazards.costs(shape),
    )
    if "zero_rows" in hazards:
        fixed_cost[hazards.some(m, 0.3)], cost[:, hazards.some(n, 0.3)] = 0.0, 0.0
    if "big_m_bounds" in hazards or "big_m_rhs" in hazards:
        fixed_cost[hazards.some(m, 0.4)] = hazards.big_m(15)
    if "constant" in hazards or "distant" in hazards:
        cost = hazards.written(cost + hazards.big_m() * random.randint(-1, 2, n))
    if "near_zero" in hazards:
        cost = hazards.written(cost - cost.min(axis=0))
        fixed_cost = hazards.written(fixed_cost * random.choice([0, 1e-6], m))
    if "big_m_links" in hazards:
        cost[hazards.some(shape, 0.5)] = hazards.big_m(15)
    if "nearly_infeasible" in hazards:
        cost[hazards.some(shape, 0.6)] = np.inf
    return LocationProblem(fixed_cost, cost)
