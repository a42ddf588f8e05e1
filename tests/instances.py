"""Small seeded instances with every awkward feature, and optima worked out without structlp's solvers."""

import numpy as np
from scipy.optimize import linprog
from structlp.problems import ProjectionProblem, TransportProblem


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
