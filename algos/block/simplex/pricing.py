"""The simplex iterate, and the choice of the entering column by partial Devex pricing."""

from typing import NamedTuple

from ....problems.arrays import Floats, Integers
from ...runtime.compiled import int64, step, uint64, vector_step
from .storage import NONE

# The slots of `Iterate.cursor`: the current pricing block, and the least number of columns to price next.
BLOCK, QUOTA = 0, 1


class Iterate(NamedTuple):
    x: Floats
    lower: Floats
    upper: Floats
    """The working bounds."""
    reduced_costs: Floats
    weights: Floats
    """Devex reference weights."""
    can_increase: Floats
    can_decrease: Floats
    """1 if a nonbasic variable may move that way, else 0; 0 for a basic variable."""
    block_starts: Integers
    cursor: Integers


@step
def select_entering(it: Iterate, tolerance: float) -> int:
    """The column with the largest (dual infeasibility)² / weight among those priced; NONE if (1.3) holds for all.

    Blocks are priced cyclically, until there is a candidate and as many columns have been priced as the last
    pivot row had entries.
    """
    blocks, block, priced = it.block_starts.size - 1, it.cursor[BLOCK], 0
    entering, best = NONE, 0.0
    for _ in range(blocks):
        start, end = it.block_starts[block], it.block_starts[block + 1]
        if _any_beats(it, start, end, tolerance, best):
            for column in range(uint64(start), uint64(end)):
                infeasibility = _dual_infeasibility(it, column)
                if (infeasibility > tolerance) & (infeasibility * infeasibility > best * it.weights[column]):
                    entering, best = int64(column), infeasibility * infeasibility / it.weights[column]
        priced += end - start
        if entering != NONE and priced >= it.cursor[QUOTA]:
            break
        block = block + 1 if block + 1 < blocks else 0
    it.cursor[BLOCK] = block
    return entering


@vector_step
def _any_beats(it: Iterate, start: int, end: int, tolerance: float, best: float) -> bool:
    """Whether a column in [start, end) scores above `best`. This test vectorises; the search for it does not."""
    count = 0
    for column in range(uint64(start), uint64(end)):
        infeasibility = _dual_infeasibility(it, column)
        count += (infeasibility > tolerance) & (infeasibility * infeasibility > best * it.weights[column])
    return count > 0


@step
def _dual_infeasibility(it: Iterate, column: int) -> float:
    """The rate at which the objective falls as the column moves in a feasible direction (1.3)."""
    by_increase = -it.reduced_costs[column] * it.can_increase[column]
    by_decrease = it.reduced_costs[column] * it.can_decrease[column]
    return by_increase if by_increase > by_decrease else by_decrease
