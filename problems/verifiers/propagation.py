"""Bound propagation: how far each variable can move from a point, in any solution that is about as good.

It is the activity-based bound tightening of presolve, on the distances from the point. The objective is one more
row (Neumaier and Shcherbina, 2004).
"""

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats, Integers
from .checks import ROUNDING

# Rounds end once they have gone through about so many entries, or else this few times.
MOST_ENTRIES_VISITED, FEWEST_ROUNDS = 20_000_000, 12
# A variable with this many times the room that a violation needs will absorb it.
AMPLE_ROOM = 100.0


def limited_by(allowance: float, factors: Floats) -> Floats:
    """The most that can be multiplied by each factor within the allowance."""
    return np.divide(allowance, factors, out=np.full(factors.size, np.inf), where=factors > 0)


class Inequalities:
    """Both sides of each row as Σ |a|·move ≤ slack. Moves are each variable's down, and then each one's up.

    An entry stands in the column of the move that relieves its inequality. The upper sides come first.
    """

    def __init__(self, matrix: csc_array) -> None:
        m, n = matrix.shape or (0, 0)
        rows = np.concatenate(
            [matrix.indices + m * (matrix.data < 0), matrix.indices + m * (matrix.data > 0)]
        )
        pattern = rows, np.append(matrix.indptr, matrix.indptr[1:] + matrix.nnz)
        self.entries = csc_array((np.tile(np.abs(matrix.data), 2), *pattern), shape=(2 * m, 2 * n))
        self.ones = csc_array((np.ones(rows.size), *pattern), shape=(2 * m, 2 * n))
        self.moves: Integers = np.repeat(np.arange(2 * n), np.diff(pattern[1]))
        self.least_entries = np.full(m, np.inf)
        np.minimum.at(self.least_entries, matrix.indices, self.entries.data[: matrix.nnz])


class Propagation:
    """`room` limits each move and `slacks` each inequality. Negative room means that the variable has to move."""

    def __init__(self, inequalities: Inequalities, slacks: Floats, room: Floats) -> None:
        self.inequalities, self.slacks, self.room = inequalities, slacks, room
        self._size = room.size // 2
        self._rounds = range(max(FEWEST_ROUNDS, MOST_ENTRIES_VISITED // (inequalities.moves.size + 5000)))

    def forced_moves(self) -> Floats | None:
        """How far the violations force each variable to move. None if they cannot be removed at all."""
        forced, ample, narrow = np.zeros(self.room.size), 0.0, -1
        for _ in self._rounds:
            deficits = self.inequalities.entries @ forced - self.slacks
            ample = max(
                ample, AMPLE_ROOM * float((deficits.reshape(2, -1) / self.inequalities.least_entries).max())
            )
            self._tighten(ample)
            if (self.room[: self._size] + self.room[self._size :] < 0).any():
                return None
            before, forced = (forced, narrow), np.maximum(-self.room, 0.0)
            narrow = np.count_nonzero(self.room <= ample)
            if narrow == before[1] and (forced <= 2 * before[0]).all():
                break
        return forced[: self._size] + forced[self._size :]

    def longest_moves(self, moves: Integers, cost: Floats, cost_slack: float) -> Floats:
        """The room for these moves, where the linear `cost` may rise by `cost_slack`. It may stay infinite."""
        unlimited = -1
        for _ in self._rounds:
            self._tighten(np.finfo(np.float64).max)
            self._tighten_by_cost(cost, cost_slack)
            before, unlimited = unlimited, np.count_nonzero(np.isinf(self.room))
            if unlimited == before or np.isfinite(self.room[moves]).all():
                break
        return np.maximum(self.room[moves], 0.0)

    def _tighten(self, ample: float) -> None:
        """An inequality limits a variable only if none of its others has ample room."""
        entries, is_ample = self.inequalities.entries, self.room > ample
        counts = np.where(np.isinf(self.slacks), 2.0, self.inequalities.ones @ is_ample)
        room = np.where(is_ample, 0.0, self.room)
        relief = self.slacks + entries @ (room + ROUNDING * np.abs(room)) + ROUNDING * np.abs(self.slacks)
        chosen = np.flatnonzero((counts <= 1)[entries.indices])
        chosen = chosen[counts[entries.indices[chosen]] == is_ample[self.inequalities.moves[chosen]]]
        moves = self.inequalities.moves[chosen]
        self._limit_opposites(moves, relief[entries.indices[chosen]] / entries.data[chosen] - room[moves])

    def _tighten_by_cost(self, cost: Floats, slack: float) -> None:
        moves = np.flatnonzero(np.append(cost > 0, cost < 0))
        sizes, is_unlimited = np.abs(cost[moves % self._size]), np.isinf(self.room[moves])
        room = np.where(is_unlimited, 0.0, self.room[moves])
        limits = (slack + sizes @ (room + ROUNDING * np.abs(room))) / sizes - room
        holds = is_unlimited == np.count_nonzero(is_unlimited)
        self._limit_opposites(moves[holds], limits[holds])

    def _limit_opposites(self, moves: Integers, limits: Floats) -> None:
        np.fmin.at(self.room, (moves + self._size) % self.room.size, limits)
