"""What a solve costs in the chosen measure. One that is not verified has no cost, so it can never look cheap."""

from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

from ...problems import InputError, Status
from ...problems.errors import unknown_name
from ..store.rows import Row

MEASURES = ("iterations", "seconds", "cpu_seconds", "error")
# Ratios need costs above zero. A count of zero is taken as 1, and any other zero as this.
SMALLEST_COST = 1e-6


class Measure(NamedTuple):
    name: str
    accepts_epsilon: bool
    """Whether an answer to the ε-problem counts. It must not where the search could loosen ε."""

    def cost(self, repeats: Sequence[Row]) -> float | None:
        """The median, or None unless every repeat counts as solved."""
        return median(map(self._value, repeats)) if all(map(self._is_solved, repeats)) else None

    def _is_solved(self, row: Row) -> bool:
        if self.name == "error":
            return row["verified"] and row["error"] is not None
        meets_epsilon = self.accepts_epsilon and row.get("solved_to_epsilon") is not None
        return row["verified"] and (row["status"] != Status.FEASIBLE or meets_epsilon)

    def _value(self, row: Row) -> float:
        if self.name == "error":
            return max(row["error"] or 0.0, row["limits"]["tolerance"])
        numbers: dict[str, Any] = {
            key: it for key, it in row["details"].items() if isinstance(it, int | float)
        }
        numbers |= {key: row[key] for key in MEASURES if key in row}
        if self.name not in numbers:
            raise unknown_name(f"measure of {row['algo']}", self.name, numbers)
        if (value := numbers[self.name]) < 0:
            raise InputError(f"a measure cannot be negative, but {row['algo']} gave {self.name} = {value}")
        return value or (1 if isinstance(value, int) else SMALLEST_COST)
