"""Repairing a point and its duals by weighted least squares. What comes out is screened like any other evidence.

With K = [A·W, −S], where W holds each variable's distance from its bounds and S each row's, the point takes the
least step in those units that meets its rows. The duals take the step that best zeroes the multipliers of whatever
is away from its bounds. Both are steps of the affine scaling method (Dikin, 1967), on one factorisation of K·Kᵀ.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import block_array, csc_array, diags_array, eye_array

from ..arrays import Floats
from .checks import Range
from .magnitudes import Matrix

# These keep the work to about a second. A dense matrix is repaired on the variables with the most room.
MOST_SPARSE_ROWS, MOST_SPARSE_NONZEROS = 3000, 200_000
MOST_DENSE_ROWS, MOST_DENSE_COLUMNS = 300, 2000
# A sparse matrix with no more cells than this is quicker to treat as dense.
FEW_CELLS = 20_000
# For rows of unit length. Iterative refinement takes the regularisation out again.
REGULARISATION, REFINEMENTS = 1e-13, 3


def can_repair(matrix: Matrix) -> bool:
    rows = (matrix.shape or (0, 0))[0]
    if isinstance(matrix, csc_array):
        return 0 < rows <= MOST_SPARSE_ROWS and matrix.nnz <= MOST_SPARSE_NONZEROS
    return isinstance(matrix, np.ndarray) and 0 < rows <= MOST_DENSE_ROWS


class Repair:
    """Raises LinAlgError if the system cannot be factorised."""

    def __init__(
        self,
        matrix: Floats | csc_array,
        rows: Range,
        box: Range,
        x: Floats,
        least_room: Floats | float,
        cap: float,
    ) -> None:
        """`least_room` lets a variable leave its bound, and room beyond the `cap` counts for no more."""
        m, n = matrix.shape or (0, 0)
        if isinstance(matrix, csc_array) and m * (m + n) <= FEW_CELLS:
            matrix = matrix.toarray()
        self.matrix, self.x = matrix, x
        activity = matrix @ x
        room = np.maximum(np.minimum(np.minimum(x - box[0], box[1] - x), cap), least_room)
        self.moved = np.flatnonzero(room)
        if isinstance(matrix, np.ndarray) and self.moved.size > MOST_DENSE_COLUMNS:
            self.moved = np.sort(np.argpartition(-room, MOST_DENSE_COLUMNS)[:MOST_DENSE_COLUMNS])
        self.room, self.targets = room[self.moved], np.clip(activity, *rows)
        columns = matrix[:, self.moved]
        lengths = np.sqrt((columns * columns) @ self.room**2)
        slacks = np.minimum(self.targets - rows[0], rows[1] - self.targets)
        self.slacks = np.minimum(slacks, lengths / REGULARISATION + cap)
        lengths = np.hypot(lengths, self.slacks)
        self.scales = np.divide(1.0, lengths, out=np.zeros(lengths.size), where=lengths > 0)
        if not np.isfinite(lengths + self.scales).all():
            raise np.linalg.LinAlgError
        diagonal = (self.scales * self.slacks) ** 2 + REGULARISATION
        if isinstance(columns, np.ndarray):
            self._solve = _dense_solver(self.scales[:, None] * columns * self.room, diagonal)
        else:
            self._solve = _sparse_solver(
                diags_array(self.scales) @ columns @ diags_array(self.room), diagonal
            )

    def point(self) -> Floats:
        """It may lie outside the box."""
        x, targets = self.x.copy(), self.targets.copy()
        for _ in range(REFINEMENTS):
            weights = self.scales * self._solve(self.scales * (targets - self.matrix @ x))
            x[self.moved] += self.room**2 * (weights @ self.matrix)[self.moved]
            targets -= self.slacks**2 * weights
        return x

    def duals(self, gradient: Floats, duals: Floats) -> Floats:
        weighted = np.zeros(self.x.size)
        for _ in range(REFINEMENTS):
            weighted[self.moved] = self.room**2 * (gradient - duals @ self.matrix)[self.moved]
            slope = self.matrix @ weighted - self.slacks**2 * duals
            duals = duals + self.scales * self._solve(self.scales * slope)
        return duals


def _dense_solver(scaled: Floats, diagonal: Floats) -> Callable[[Floats], Floats]:
    return np.linalg.inv(scaled @ scaled.T + np.diag(diagonal)).__matmul__


def _sparse_solver(scaled: csc_array, diagonal: Floats) -> Callable[[Floats], Floats]:
    """By the augmented system, in which a dense column makes no fill."""
    # Only here, as it is slow to load.
    from scipy.sparse.linalg import splu

    count = (scaled.shape or (0, 0))[1]
    system = block_array([[-eye_array(count), scaled.T], [scaled, diags_array(diagonal)]], format="csc")
    try:
        factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:
        raise np.linalg.LinAlgError from None
    return lambda rhs: factors.solve(np.append(np.zeros(count), rhs))[count:]
