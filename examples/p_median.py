"""The p-median problem as a family of one's own. A point is the numbers of the p medians, from 0."""

import numpy as np
from scipy.sparse import block_array, csgraph, eye_array, kron
from structlp.problems import InvalidPoint, OwnProblem, Program


class PMedian(OwnProblem):
    family = "p_median"

    def __init__(self, distance, p):
        self.distance, self.p, self.size = distance, p, len(distance)

    @classmethod
    def read(cls, path):
        """OR-Library's format: `nodes edges p`, then `i j length` for each edge. The last of two lengths counts."""
        nodes, edges, p, *numbers = map(int, path.read_text().split())
        lengths = np.full((nodes, nodes), np.inf)
        for i, j, length in np.reshape(numbers, (edges, 3)):
            lengths[i - 1, j - 1] = lengths[j - 1, i - 1] = length
        return cls(csgraph.shortest_path(csgraph.csgraph_from_dense(lengths, null_value=np.inf)), p)

    def objective_of(self, point):
        if point.shape != (self.p,) or len(set(point) & set(range(self.size))) != self.p:
            raise InvalidPoint(f"a point is {self.p} different nodes, from 0 to {self.size - 1}")
        return self.distance[point.astype(int)].min(axis=0).sum()

    def program(self):
        """The medians' flags, and then the share of each node that each median serves."""
        n, ones = self.size, np.ones((1, self.size))
        rows = [
            [ones, None],
            [None, kron(ones, eye_array(n))],
            [-kron(eye_array(n), ones.T), eye_array(n * n)],
        ]
        upper = np.r_[self.p, np.ones(n), np.zeros(n * n)]
        lower = np.r_[upper[: n + 1], np.full(n * n, -np.inf)]
        cost = np.r_[np.zeros(n), self.distance.ravel()]
        return Program(cost, block_array(rows), lower, upper, 0, 1, integer=np.arange(cost.size) < n)

    def point_from(self, variables):
        return np.flatnonzero(variables[: self.size] > 0.5)


def interchange(problem, run):
    """Teitz and Bart's heuristic: from random medians, swap one for another node while that helps."""
    medians = np.random.default_rng(run.seed).permutation(problem.size)[: problem.p]
    cost, failures, place = problem.objective_of(medians), 0, 0
    while failures < problem.p and not run.expired():
        others = problem.distance[np.delete(medians, place)].min(axis=0, initial=np.inf)
        costs = np.minimum(others, problem.distance).sum(axis=1)
        failures += 1
        if costs.min() < cost:
            medians[place], cost, failures = costs.argmin(), costs.min(), 0
            run.incumbent(medians)
        place = (place + 1) % problem.p
    return medians
