"""Small seeded instances with every awkward feature, and optima worked out without structlp's solvers."""

import numpy as np
from scipy.optimize import linprog
from structlp.generators import generate
from structlp.problems import LocationProblem, NetworkProblem, ProjectionProblem, TransportProblem

LEAF_KINDS = ["dense", "sparse", "narrow", "transport", "two_component"]


def awkward_transport(seed):
    """Ties, negative and real costs, empty rows, surplus, shortage, forbidden routes and tight bounds."""
    random = np.random.RandomState(seed)
    m, n = random.randint(1, 9, 2)
    cost = random.randint(-3, 10, (m, n)) if random.rand() < 0.6 else random.uniform(0, 10, (m, n))
    plan = random.randint(0, 6, (m, n)) * (random.rand(m, n) < random.choice([0.3, 1.0]))
    plan = plan * random.choice([1.0, 1.0, np.pi / 3])
    supply, demand = plan.sum(axis=1), plan.sum(axis=0)
    supply = supply + random.choice([0, 0, 0, 1]) * random.randint(0, 4, m)
    demand = demand + random.choice([0] * 9 + [1]) * random.randint(0, 3, n)
    lower, upper = 0.0, np.inf
    match random.randint(5):
        case 0:
            lower, upper = plan * random.randint(0, 3, (m, n)) / 2, plan + random.randint(0, 3, (m, n))
        case 1:
            upper = float(random.randint(2, 7))
        case 2:
            cost = np.where(random.rand(m, n) < 0.25, np.inf, cost)
    return TransportProblem(cost, supply, demand, lower, upper)


def transport_optimum(problem):
    """The optimum from a dense LP, or None if there is no plan."""
    m, n = problem.shape
    box = [np.broadcast_to(side, (m, n)).ravel() for side in (problem.lower, problem.upper)]
    found = linprog(
        problem.cost.ravel(),
        np.kron(np.eye(m), np.ones(n)),
        problem.supply,
        np.kron(np.ones(m), np.eye(n)),
        problem.demand,
        np.column_stack(box),
    )
    assert found.status in (0, 2)
    return found.fun if found.status == 0 else None


def awkward_projection(seed):
    """Dependent and empty rows, fixed and unbounded variables; about one in five is infeasible."""
    random = np.random.RandomState(seed)
    m, n = random.randint(1, 6), random.randint(2, 25)
    matrix = random.randint(-3, 4, (m, n)) * (random.rand(m, n) < 0.8)
    if random.rand() < 0.4:
        matrix[-1] = 2 * matrix[0]
    lower = random.randint(-3, 1, n).astype(float)
    upper = lower + random.randint(0, 4, n)
    rhs = matrix @ random.uniform(lower, upper) + (random.rand() < 0.3) * random.randint(-20, 20, m)
    if random.rand() < 0.3:
        upper[random.rand(n) < 0.3] = np.inf
    return ProjectionProblem(matrix, rhs, random.normal(0, 3, n), random.uniform(0.1, 5, n), lower, upper)


def assert_agrees(result, optimum, label=None):
    """`result` is verified, and has the given optimum; None stands for infeasible."""
    expected = "infeasible" if optimum is None else "unbounded" if optimum == -np.inf else "optimal"
    assert (result.status, result.verified) == (expected, True), (label, result)
    if expected == "optimal":
        assert abs(result.objective - optimum) <= 1e-6 * max(1.0, abs(optimum)), (label, result, optimum)


def awkward_network(seed):
    """Loose pieces, loops, parallel arcs, negative cycles, zero and infinite capacities, dependent side rows."""
    random = np.random.RandomState(seed)
    nodes, arcs = random.randint(1, 13), random.randint(0, 36)
    scale = random.choice([1.0, 1.0, np.e / 3])
    tail, head = random.randint(0, nodes, (2, arcs))
    cost = random.randint(random.choice([-4, 0]), 8, arcs) * random.choice([1.0, 0.1])
    lower = random.choice([0, 0, 0, 1, -2], arcs) * random.randint(2) * scale
    room = random.randint(0, 6, arcs)
    flow = lower + random.randint(0, room + 1) * random.randint(0, 2, arcs) * scale
    capacity = np.where(random.rand(arcs) < random.choice([0, 0.5]), np.inf, lower + room * scale)
    count = random.randint(0, nodes + 1) * (random.rand() < 0.7)
    variable, sign = random.permutation(nodes)[:count], random.choice([-1, 1], count)
    node_lower = random.randint(0, 2, count) * scale
    intensity = node_lower + random.randint(0, 4, count) * scale
    node_upper = intensity + random.choice([0, 1, 3, np.inf], count)
    supply = np.bincount(tail, flow, nodes) - np.bincount(head, flow, nodes) + np.zeros(nodes)
    supply[variable] -= sign * intensity
    side_matrix = random.randint(-2, 4, (random.randint(0, 5) * (count > 0), count)) * random.choice(
        [1, 0.37]
    )
    if len(side_matrix) > 2 and random.rand() < 0.5:
        side_matrix[2] = side_matrix[0] - 2 * side_matrix[1]
    side_rhs = side_matrix @ intensity
    if random.rand() < 0.2:
        supply += random.permutation(np.eye(nodes)[0] - np.eye(nodes)[-1]) * 4
        side_rhs += random.randint(-1, 2, side_rhs.size)
    nodes = variable, sign, random.randint(-3, 6, count), node_lower, node_upper
    return NetworkProblem(
        tail, head, cost, capacity, supply * (abs(supply) > 1e-9), lower, *nodes, side_matrix, side_rhs
    )


def network_optimum(problem):
    """The optimum of a dense LP written out here: None if infeasible, -inf if unbounded."""
    arcs, nodes = problem.tail.size, problem.supply.size
    # One idle column more, since linprog refuses a problem with none.
    matrix = np.zeros((nodes + problem.side_rhs.size, problem.size + 1))
    np.add.at(matrix, (problem.tail, np.arange(arcs)), 1)
    np.add.at(matrix, (problem.head, np.arange(arcs)), -1)
    matrix[problem.variable_nodes, np.arange(arcs, problem.size)] = -problem.sign
    matrix[nodes:, arcs:-1] = problem.side_matrix
    box = np.r_[problem.lower, problem.node_lower, 0], np.r_[problem.capacity, problem.node_upper, 0]
    rhs = np.r_[problem.supply, problem.side_rhs]
    return lp_optimum(
        np.r_[problem.cost, problem.node_cost, 0], A_eq=matrix, b_eq=rhs, bounds=np.column_stack(box)
    )


def lp_optimum(cost, **constraints):
    if linprog(0 * cost, **constraints).status == 2:
        return None
    found = linprog(cost, **constraints, options={"presolve": False})
    assert found.status in (0, 3), found.message
    return found.fun if found.status == 0 else -np.inf


def awkward_location(seed):
    """Ties, zero, negative and real costs, and forbidden links."""
    random = np.random.RandomState(seed)
    m, n = random.randint(1, 11, 2)
    top = random.choice([2, 10, 100])
    cost = random.randint(random.choice([0, -top]), top + 1, (m, n)) * random.choice([1, 1, 0.1, np.pi])
    fixed = random.randint(random.choice([0, 0, -2, top]), 2 * top + 1, m) * random.choice([1, 1, 0.7])
    return LocationProblem(fixed, np.where(random.rand(m, n) < random.choice([0, 0.3, 0.6]), np.inf, cost))


def location_optimum(problem):
    """By brute force over the sets of plants; None if infeasible."""
    m = problem.shape[0]
    sets = (np.arange(1, 2**m)[:, None] >> np.arange(m) & 1).astype(bool)
    totals = sets @ problem.fixed_cost + np.where(sets[:, :, None], problem.cost, np.inf).min(axis=1).sum(
        axis=1
    )
    return None if np.isinf(totals.min()) else totals.min()


def awkward_block(seed):
    """A small general LP on a random signed tree, of every leaf kind and outcome."""
    random = np.random.RandomState(seed)
    return generate(
        "hierarchy",
        seed,
        depth=random.randint(1, 4),
        branching=random.randint(1, 4),
        signs=["negative", "positive", "alternating", "random", "random"][seed % 5],
        leaf_rows=random.randint(2, 6),
        leaf_columns=random.randint(5, 9),
        links=random.randint(1, 4),
        link_density=random.choice([0.2, 0.7]),
        leaf=str(random.choice(LEAF_KINDS)),
        outcome=str(random.choice(["feasible", "feasible", "degenerate", "infeasible", "unbounded"])),
        general=bool(random.rand() < 0.7),
        shuffle=True,
        tree=bool(random.rand() < 0.9),
    )


def block_optimum(problem):
    """In the model's own sense; None if infeasible, and -inf if unbounded either way."""
    sense, matrix = -1 if problem.maximise else 1, problem.matrix.toarray()
    sides = np.r_[problem.row_upper, -problem.row_lower]
    rows = {"A_ub": np.vstack([matrix, -matrix])[np.isfinite(sides)], "b_ub": sides[np.isfinite(sides)]}
    optimum = lp_optimum(sense * problem.cost, **rows, bounds=np.column_stack([problem.lower, problem.upper]))
    return optimum if optimum in (None, -np.inf) else sense * optimum + problem.constant
