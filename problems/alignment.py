"""Putting pandas arguments into one order by their labels, so that a constructor sees plain arrays that match."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import signature
from typing import Any, TypeVar, cast

import numpy as np

from .errors import InputError

Constructor = TypeVar("Constructor", bound=Callable[..., None])


def aligned_by_label(
    axes: Mapping[str, tuple[str, ...]], names: Mapping[str, str], numbered: tuple[str, ...] = ()
) -> Callable[[Constructor], Constructor]:
    """`axes` says what the dimensions of each argument run over. The first labelled argument sets an axis's order.

    `names` is the argument that takes an axis's labels. Other arguments refer to a `numbered` axis by position.
    """

    def decorate(constructor: Constructor) -> Constructor:
        @wraps(constructor)
        def aligning(*arguments: Any, **keywords: Any) -> None:
            if not any(map(_is_labelled, (*arguments, *keywords.values()))):
                return constructor(*arguments, **keywords)
            given = signature(constructor).bind(*arguments, **keywords).arguments
            for axis in dict.fromkeys(axis for each in axes.values() for axis in each):
                places = {
                    name: each.index(axis)
                    for name, each in axes.items()
                    if axis in each and _is_labelled(given.get(name)) and given[name].ndim == len(each)
                }
                labels = _align(given, axis, places, axis in numbered)
                if labels and axis in names and given.get(names[axis]) is None:
                    given[names[axis]] = labels
            plain = {name: _values(value) if _is_labelled(value) else value for name, value in given.items()}
            return constructor(**plain)

        return cast(Constructor, aligning)

    return decorate


def _is_labelled(value: Any) -> bool:
    return hasattr(value, "axes") and hasattr(value, "to_numpy")


def _values(labelled: Any) -> Any:
    """In C order, and with pandas's nullable numbers as plain ones."""
    values = labelled.to_numpy()
    return np.array(values.tolist()) if values.dtype == object and labelled.notna().all(axis=None) else values


def _align(given: dict[str, Any], axis: str, places: dict[str, int], is_numbered: bool) -> list[Any] | None:
    """Reorders the arguments in `given`, and returns the axis's labels unless they are just 0, 1, 2 and so on."""
    labels = {name: list(given[name].axes[place]) for name, place in places.items()}
    # A default index says nothing, unless another argument has the same numbers in another order.
    has_names = any(set(each) != set(range(len(each))) for each in labels.values())
    labels = {
        name: each for name, each in labels.items() if not (has_names and each == list(range(len(each))))
    }
    if not labels:
        return None
    first, order = next(iter(labels.items()))
    if is_numbered and not has_names:
        order = sorted(order)
    for name, each in labels.items():
        if each == order:
            continue
        unmatched = set(each) ^ set(order)
        if strays := [label for label in (*each, *order) if label in unmatched]:
            has, lacks = (name, first) if strays[0] in each else (first, name)
            raise InputError(
                f"{has} has the {axis} {strays[0]!r}, and {lacks} does not; their labels must match"
            )
        if not len(set(each)) == len(each) == len(order):
            raise InputError(f"{first} and {name} cannot be aligned, as a {axis}'s label is repeated")
        position = {label: at for at, label in enumerate(each)}
        given[name] = given[name].take([position[label] for label in order], axis=places[name])
    return None if order == list(range(len(order))) else order
