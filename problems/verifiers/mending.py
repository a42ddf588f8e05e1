"""Moving a point onto its rows. That shows what a violation really costs, where its dearest price is far too high."""

import numpy as np

from ..arrays import Floats
from ..margins import Margins
from .checks import Primal, Range
from .magnitudes import Matrix

# A point is mended only if there are at most so many rows, and by moving at most so many variables.
MOST_MENDED_ROWS, MOST_MOVED = 300, 2000


def mended_point(matrix: Matrix, rows: Range, box: Range, primal: Primal) -> Floats | None:
    """By least squares, on the variables with the most room. None if that would not be cheap."""
    if primal.activity.size > MOST_MENDED_ROWS or isinstance(matrix, Margins):
        return None
    (row_lower, row_upper), (lower, upper) = rows, box
    x, activity = primal.point.copy(), primal.activity
    room = np.minimum(np.minimum(x - lower, upper - x), np.abs(x).max())
    moved = np.sort(np.argpartition(-room, min(MOST_MOVED, x.size - 1))[:MOST_MOVED])
    misses = np.clip(activity, row_lower, row_upper) - activity
    is_held = np.minimum(activity - row_lower, row_upper - activity) <= np.abs(misses).sum()
    columns = matrix[:, moved]
    scaled = (columns if isinstance(columns, np.ndarray) else columns.toarray())[is_held] * room[moved]
    lengths = np.maximum(np.linalg.norm(scaled, axis=1), np.finfo(np.float64).tiny)
    scaled /= lengths[:, None]
    if not (np.isfinite(scaled).all() and np.isfinite(misses[is_held] / lengths).all()):
        return None
    x[moved] += room[moved] * (np.linalg.lstsq(scaled @ scaled.T, misses[is_held] / lengths)[0] @ scaled)
    return x
