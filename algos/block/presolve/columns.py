"""The reductions that start from one column."""

import numpy as np

from ...runtime.compiled import int64, step
from .model import (
    COLUMN,
    COST,
    END,
    GREATEST,
    HOME,
    IS_STALE,
    LEAST,
    LENGTH,
    LOWER,
    ROUNDING,
    ROW,
    SAVED,
    TERMS,
    UNBOUNDED_ABOVE,
    UNBOUNDED_BELOW,
    UPPER,
    Model,
    compute_activity,
    first_of,
    is_equation,
    line_of,
    next_in,
    term_range,
)
from .operations import absorb_slack, fix, has_room_to_substitute, substitute
from .undo import Stack

# A longer column is not substituted for, and a substitution may add at most so many nonzeros.
LONGEST_SUBSTITUTED, MOST_FILL = 12, 2
# A pivot is at least this share of the largest entry in its row.
LEAST_PIVOT = 1e-2
# A longer row's activity is not computed for the sake of one column, but only once in a round.
LONGEST_REFRESHED = 100


@step
def reduce_column(model: Model, stack: Stack, column: int, absorbs_slacks: bool) -> None:
    """A slack is absorbed only when asked, since its equation may yet serve for a substitution."""
    value = _dominant_value(model, column)
    if np.isfinite(value):
        fix(model, stack, column, value)
        return
    length = model.lines[column, LENGTH]
    is_free = 0 < length <= LONGEST_SUBSTITUTED and _is_implied_free(model, column)
    pivot = _pivot_for(model, column) if is_free else END
    if pivot != END:
        substitute(model, stack, pivot, _binding_bound(model, pivot))
    elif length == 1 and absorbs_slacks and _is_slack(model, stack, column):
        absorb_slack(model, stack, first_of(model, column))


@step
def _dominant_value(model: Model, column: int) -> float:
    """A bound towards which the variable can always move without harm to a row or the cost; else infinite."""
    numbers = model.numbers
    lower, upper, cost = numbers[column, LOWER], numbers[column, UPPER], numbers[column, COST]
    if lower == upper:
        return lower
    may_fall, may_rise, entry = cost >= 0, cost <= 0, first_of(model, column)
    while entry != END and (may_fall or may_rise):
        row, is_positive = line_of(model, entry, ROW), model.values[entry] > 0
        may_fall &= abs(numbers[row, LOWER if is_positive else UPPER]) == np.inf
        may_rise &= abs(numbers[row, UPPER if is_positive else LOWER]) == np.inf
        entry = next_in(model, entry, COLUMN)
    if may_fall and may_rise:
        return min(max(0.0, lower), upper)
    return lower if may_fall else upper if may_rise else np.inf


@step
def _pivot_for(model: Model, column: int) -> int:
    """The entry in the shortest row that can be solved for the variable with little fill, or END."""
    length, best, least_fill = int64(model.lines[column, LENGTH]), END, MOST_FILL + 1
    entry = first_of(model, column)
    while entry != END:
        row = line_of(model, entry, ROW)
        fill = (length - 2) * (model.lines[row, LENGTH] - 2) - 2
        if (
            fill < least_fill
            and np.isfinite(_binding_bound(model, entry))
            and (length == 1 or model.lines[row, HOME] == model.lines[column, HOME])
            and has_room_to_substitute(model, row, column)
            and _is_stable(model, entry)
        ):
            best, least_fill = entry, fill
        entry = next_in(model, entry, COLUMN)
    return best


@step
def _binding_bound(model: Model, entry: int) -> float:
    """The value that the entry's row has at an optimum if its variable is free; infinite if that is not known."""
    row, column = line_of(model, entry, ROW), line_of(model, entry, COLUMN)
    if is_equation(model, row):
        return model.numbers[row, LOWER]
    dual = model.numbers[column, COST] / model.values[entry]
    if model.lines[column, LENGTH] > 1 or dual == 0:
        return np.inf
    return model.numbers[row, LOWER if dual > 0 else UPPER]


@step
def _is_stable(model: Model, pivot: int) -> bool:
    row, most = line_of(model, pivot, ROW), abs(model.values[pivot]) / LEAST_PIVOT
    if model.lines[row, LENGTH] > LONGEST_REFRESHED:
        return False
    entry = first_of(model, row)
    while entry != END and abs(model.values[entry]) <= most:
        entry = next_in(model, entry, ROW)
    return entry == END


@step
def _is_implied_free(model: Model, column: int) -> bool:
    """Whether its rows, with the other variables' bounds, keep the variable within its own."""
    lower, upper = model.numbers[column, LOWER], model.numbers[column, UPPER]
    needs_lower, needs_upper, entry = lower > -np.inf, upper < np.inf, first_of(model, column)
    while entry != END and (needs_lower or needs_upper):
        row = line_of(model, entry, ROW)
        if model.lines[row, IS_STALE] and model.lines[row, LENGTH] <= LONGEST_REFRESHED:
            compute_activity(model, row)
        if not model.lines[row, IS_STALE]:
            low, high = _implied_range(model, entry)
            noise = ROUNDING * model.numbers[row, TERMS] / abs(model.values[entry])
            needs_lower &= low < lower - noise
            needs_upper &= high > upper + noise
        entry = next_in(model, entry, COLUMN)
    return not (needs_lower or needs_upper)


@step
def _implied_range(model: Model, entry: int) -> tuple[float, float]:
    row, (low, high), numbers = line_of(model, entry, ROW), term_range(model, entry), model.numbers
    least = _without(numbers[row, LEAST], model.lines[row, UNBOUNDED_BELOW], low, -np.inf)
    greatest = _without(numbers[row, GREATEST], model.lines[row, UNBOUNDED_ABOVE], high, np.inf)
    first = (numbers[row, LOWER] - greatest) / model.values[entry]
    second = (numbers[row, UPPER] - least) / model.values[entry]
    return min(first, second), max(first, second)


@step
def _without(total: float, infinite_terms: int, term: float, infinity: float) -> float:
    """An extreme activity less one of its terms."""
    if term == infinity:
        return total if infinite_terms == 1 else infinity
    return infinity if infinite_terms else total - term


@step
def _is_slack(model: Model, stack: Stack, column: int) -> bool:
    row = line_of(model, first_of(model, column), ROW)
    # All other steps together save each entry at most three times.
    has_room = (
        model.counts[SAVED] + model.lines[row, LENGTH] + 3 * model.values.size < stack.saved_values.size
    )
    cost = abs(model.numbers[column, COST])
    may_move_cost = cost <= model.penalty_cost and is_equation(model, row)
    return has_room and (cost == 0 or (may_move_cost and _is_stable(model, first_of(model, column))))
