"""Supplies and demands that should balance, and the words for when they do not."""

# Totals this close, relatively, differ only by the rounding of their terms.
ROUNDED_TOTALS = 1e-6
# Totals this close differ only by the order in which they were added up.
EQUAL_TOTALS = 1e-14


def are_equal(supply: float, demand: float) -> bool:
    return abs(supply - demand) <= EQUAL_TOTALS * max(supply, demand)


def differ_by_rounding(supply: float, demand: float) -> bool:
    return abs(supply - demand) <= ROUNDED_TOTALS * max(supply, demand)


def totals_note(supply: float, demand: float, consequence: str) -> str:
    return f"total supply is {supply:.15g} and total demand {demand:.15g}: {consequence}"


RESCALED = "they differ only by rounding, so the supplies were rescaled"
