"""Checks for projections, their multipliers and their certificates."""

import numpy as np

from ..arrays import Floats, typical_size
from ..projection import ProjectionProblem
from .checks import Checks, box_minimum, safe_sum, worst

# In a certificate, a slope this small beside its own terms is a zero lost to rounding.
VANISHING_SLOPE = 1e-9
# A squared distance below this share of the point's squared norm counts as zero.
NO_DISTANCE = 1e-9


class ProjectionChecks(Checks):
    def __init__(self, problem: ProjectionProblem) -> None:
        self.problem = problem
        self.point_shape = problem.point.shape
        self.dual_count = problem.rhs.size

    def objective(self, point: Floats) -> float:
        return float(self.problem.weights @ (point - self.problem.point) ** 2)

    def violation(self, point: Floats) -> float:
        problem = self.problem
        # The projection may be all zeros up to rounding, so the data have a say in its size.
        sizes = np.maximum(np.abs(point), typical_size(np.clip(problem.point, problem.lower, problem.upper)))
        # Row by row, so that a large matrix is never copied.
        row_sizes = np.array([np.abs(row) @ sizes for row in problem.matrix])
        row_sizes = np.maximum(row_sizes, np.finfo(np.float64).tiny ** 0.5)
        return max(
            worst(np.abs(problem.matrix @ point - problem.rhs), row_sizes),
            worst(np.maximum(problem.lower - point, point - problem.upper), sizes),
        )

    def dual_bound(self, duals: Floats, tolerance: float) -> float:
        problem = self.problem
        pull = duals @ problem.matrix
        best = np.clip(problem.point + pull / (2 * problem.weights), problem.lower, problem.upper)
        return self.objective(best) + safe_sum(duals * problem.rhs, -pull * best)

    def gap_floor(self, point: Floats) -> float:
        squared_norm = float(self.problem.weights @ (point**2 + self.problem.point**2))
        return NO_DISTANCE * squared_norm or 1.0

    def farkas_margin(self, ray: Floats) -> float:
        problem = self.problem
        slopes = -(ray @ problem.matrix)
        sizes = sum(abs(weight) * np.abs(row) for weight, row in zip(ray, problem.matrix, strict=True))
        terms = box_minimum(slopes, problem.lower, problem.upper)
        forgiven = np.isinf(terms) & (np.abs(slopes) <= VANISHING_SLOPE * sizes)
        margin = safe_sum(ray * problem.rhs, np.where(forgiven, 0.0, terms))
        return margin - VANISHING_SLOPE * float(np.abs(ray) @ np.abs(problem.rhs))
