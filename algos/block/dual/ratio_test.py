"""The bound-flipping ratio test, with Harris's tolerance, after Koberstein (2005)."""

import numpy as np

from ...runtime.compiled import int64, routine, step, uint64
from .markowitz import NONE
from .state import FREE, PivotRow, Variables

# A group of breakpoints gives the pivot only if that is this share of the largest passed, or of 1.
PIVOT_SHARE = 0.1
# The first, coarse pass through the breakpoints lengthens the step by this factor at a time.
COARSE_GROWTH = 10.0


@routine
def ratio_test(
    variables: Variables,
    row: PivotRow,
    sign: float,
    infeasibility: float,
    least_pivot: float,
    tolerance: float,
) -> tuple[int, int]:
    """The entering variable's place among the candidates, or NONE; and how many of the first candidates flip."""
    count, bound = _list_candidates(variables, row, sign, least_pivot, tolerance)
    if count == 0:
        return NONE, 0
    passed, slope, reach = 0, infeasibility, COARSE_GROWTH * max(bound, 0.0) + tolerance
    while slope > 0 and passed < count:
        passed, drop, _ = _pass(variables, row, passed, count, reach, tolerance)
        slope, reach = slope - drop, COARSE_GROWTH * reach
    count, passed, slope, groups = passed, 0, infeasibility, 0
    while slope > 0 and passed < count and bound < np.inf:
        passed, drop, bound = _pass(variables, row, passed, count, bound, tolerance)
        slope, row.group_ends[groups] = slope - drop, passed
        groups += 1
    largest = 0.0
    for at in range(passed):
        largest = max(largest, abs(row.slopes[at]))
    for group in range(groups - 1, -1, -1):
        chosen = first = row.group_ends[group - 1] if group else 0
        for at in range(first, row.group_ends[group]):
            chosen = at if abs(row.slopes[at]) > abs(row.slopes[chosen]) else chosen
        if abs(row.slopes[chosen]) >= PIVOT_SHARE * min(largest, 1.0):
            return chosen, first
    return NONE, 0


@step
def _list_candidates(
    variables: Variables, row: PivotRow, sign: float, least_pivot: float, tolerance: float
) -> tuple[int, float]:
    """Those whose reduced cost moves towards the wrong sign, with how fast. Also gives Harris's bound on the step."""
    count, bound = 0, np.inf
    for at in range(uint64(row.length[0])):
        variable, slope = row.variables[at], sign * row.values[at]
        state = variables.state[variable]
        row.candidates[uint64(count)], row.slopes[uint64(count)] = variable, slope
        count += (abs(slope) if state == FREE else state * slope) > least_pivot
    for at in range(uint64(count)):
        bound = min(bound, _relaxed_ratio(variables.reduced[row.candidates[at]], row.slopes[at], tolerance))
    return count, bound


@step
def _relaxed_ratio(reduced: float, slope: float, tolerance: float) -> float:
    return (reduced + np.copysign(tolerance, slope)) / slope


@step
def _pass(
    variables: Variables, row: PivotRow, passed: int, count: int, reach: float, tolerance: float
) -> tuple[int, float, float]:
    """Moves the breakpoints within reach to the front. Gives their end, the drop in slope and the next bound."""
    drop, bound = 0.0, np.inf
    for at in range(uint64(passed), uint64(count)):
        variable, slope = row.candidates[at], row.slopes[at]
        if not variables.reduced[variable] / slope > reach:
            drop += abs(slope) * (variables.upper[variable] - variables.lower[variable])
            row.candidates[at], row.slopes[at] = row.candidates[passed], row.slopes[passed]
            row.candidates[passed], row.slopes[passed] = variable, slope
            passed += 1
        else:
            bound = min(bound, _relaxed_ratio(variables.reduced[variable], slope, tolerance))
    return int64(passed), drop, bound
