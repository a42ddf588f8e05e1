"""The search space: a range or a list of choices for each option."""

from math import floor, isfinite, log10
from typing import TYPE_CHECKING, Any, NamedTuple

from ...problems import InputError
from ...problems.errors import unknown_name
from ...problems.options import checked
from ...registry.entries import Entry

if TYPE_CHECKING:
    from optuna import Trial

# A real value is rounded to this many digits of its range, so that it can be read and typed.
DIGITS = 4
_RANGE_KEYS = ("low", "high", "log", "integer")


class Choices(NamedTuple):
    values: list[Any]

    def draw(self, trial: "Trial", name: str) -> Any:
        return self.values[trial.suggest_categorical(name, range(len(self.values)))]


class Bounds(NamedTuple):
    low: float
    high: float
    log: bool
    integer: bool

    def draw(self, trial: "Trial", name: str) -> float:
        if self.integer:
            return trial.suggest_int(name, int(self.low), int(self.high), log=self.log)
        value, width = trial.suggest_float(name, self.low, self.high, log=self.log), self.high - self.low
        scale = min(value, width) if self.log else width
        return min(max(round(value, DIGITS - 1 - floor(log10(scale))), self.low), self.high)

    def share_below(self, value: float) -> float:
        low, at, high = (log10(it) if self.log else it for it in (self.low, value, self.high))
        return (at - low) / (high - low)


Space = dict[str, Choices | Bounds]


def space_from(section: Any, function: Entry) -> Space:
    """Each bound and choice is a value that `function` takes."""
    if not isinstance(section, dict):
        raise InputError("tune.space maps each option to {low: ..., high: ...} or {choices: [...]}")
    for name in section:
        if name not in function.defaults:
            raise unknown_name(f"{function.name} option", name, function.defaults)
    return {name: _dimension(name, written, function) for name, written in section.items()}


def _dimension(name: str, written: Any, function: Entry) -> Choices | Bounds:
    place, kind = f"tune.space.{name}", function.types.get(name)
    written = {"choices": written} if isinstance(written, list) else written
    for key in written if isinstance(written, dict) else ():
        if key not in (*_RANGE_KEYS, "choices"):
            raise unknown_name(f"key of {place}", key, (*_RANGE_KEYS, "choices"))
    if isinstance(written, dict) and written.keys() == {"choices"}:
        return _choices(place, written["choices"], kind)
    if not isinstance(written, dict) or "choices" in written or not {"low", "high"} <= written.keys():
        raise InputError(f"{place} needs either `low` and `high`, or `choices` alone")
    return _bounds(place, written, kind, function.defaults[name])


def _choices(place: str, values: Any, kind: Any) -> Choices:
    if not isinstance(values, list) or not values or any(isinstance(it, list | dict) for it in values):
        raise InputError(f"{place}.choices must be a list of numbers, words or flags, not {values!r}")
    return Choices([checked(place, value, kind) for value in values])


def _bounds(place: str, written: dict[str, Any], kind: Any, default: Any) -> Bounds:
    ends = {f"{place}.{end}": written[end] for end in ("low", "high")}
    typed = [checked(name, value, kind) for name, value in ends.items()]
    looks_whole = all(isinstance(end, int) for end in typed) and not isinstance(default, float)
    integer = checked(f"{place}.integer", written.get("integer", looks_whole), bool)
    log = checked(f"{place}.log", written.get("log", False), bool)
    low, high = (checked(name, value, int if integer else float) for name, value in ends.items())
    if not (low < high and isfinite(high - low)):
        raise InputError(f"{place}: low must be below high, and both finite")
    if log and low <= 0:
        raise InputError(f"{place}: a log range needs low above 0")
    return Bounds(low, high, log, integer)
