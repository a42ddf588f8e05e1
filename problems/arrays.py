"""Array types, and the checks that turn a caller's data into clean arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# For kernels, where narrower numbers are quicker.
Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]
States = NDArray[np.int8]

# Files and other solvers write infinity as 1e20 or 1e30.
INFINITE_FROM = 1e20


def numbers(
    name: str, value: ArrayLike, shape: Sequence[int | None], *, infinity: int = 0, read_only: bool = False
) -> Floats:
    """`value` as a contiguous float array of `shape`, in which None stands for any length.

    Entries must be finite, unless `infinity` is +1 or -1: then infinity of that sign is allowed, and None
    means it. With `read_only`, an array that cannot be written, such as a mapped file, is not copied.
    """
    array = _as_floats(name, value, infinity, read_only)
    if array.size == 0 and 0 in shape:
        array = array.reshape([length or 0 for length in shape])
    fits = array.ndim == len(shape) and all(
        want in (None, have) for want, have in zip(shape, array.shape, strict=True)
    )
    if not fits:
        raise InputError(f"{name} must be {_shape_text(shape)}, but is {_shape_text(array.shape)}")
    return array


def bounds(name: str, value: ArrayLike, shape: Sequence[int], *, infinity: int = 0) -> Floats:
    """Like `numbers`, but one number may stand for all; it is then kept as a 0-d array."""
    array = _as_floats(name, value, infinity)
    return array if array.ndim == 0 else numbers(name, array, shape, infinity=infinity)


def spread(name: str, value: ArrayLike, length: int, *, infinity: int = 0) -> Floats:
    """A vector of `length`, from a vector or from one number."""
    array = bounds(name, value, (length,), infinity=infinity)
    return np.full(length, array) if array.ndim == 0 else array


def indices(name: str, value: ArrayLike, length: int | None, limit: int) -> Integers:
    """A vector of whole numbers from 0 to `limit` − 1."""
    array = numbers(name, value, (length,))
    require(
        (array >= 0) & (array < limit) & (array % 1 == 0), name, array, f"it must be one of 0..{limit - 1}"
    )
    return array.astype(np.int64)


def labels(name: str, value: Sequence[str] | None, length: int) -> tuple[str, ...] | None:
    """Optional names, one for each of `length` things."""
    if value is None:
        return None
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, object)) != (length,):
        raise InputError(f"{name} must be a list of {length} names")
    return tuple(str(label) for label in value)


def require(holds: Flags | np.bool_, name: str, values: NDArray[Any], complaint: str) -> None:
    """Refuse the first entry of `values` at which `holds` is false."""
    if np.all(holds):
        return
    where = np.unravel_index(np.argmin(holds), np.shape(holds))
    index = f"[{', '.join(map(str, where))}]" if where else ""
    raise InputError(f"{name}{index} is {np.broadcast_to(values, np.shape(holds))[where]:g}: {complaint}")


def net_outflow(tail: Integers, head: Integers, flow: Floats, nodes: int) -> Floats:
    """What leaves each node less what enters it."""
    return np.subtract(np.bincount(tail, flow, nodes), np.bincount(head, flow, nodes), dtype=np.float64)


def typical_size(values: Floats, rank: float = 0.5) -> float:
    """A small but ordinary magnitude among `values`: what an error in a zero is measured against.

    It is the least nonzero magnitude, raised to a thousandth of the median (or of the one at another
    `rank`) so that one speck does not decide it. It scales with the data, and is 1 for all zeros.
    """
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if sizes.size == 0:
        return 1.0
    place = int(rank * (sizes.size - 1))
    return max(float(sizes.min()), 1e-3 * float(np.partition(sizes, place)[place]))


def _as_floats(name: str, value: ArrayLike, infinity: int, read_only: bool = False) -> Floats:
    if isinstance(value, np.ndarray) and np.any(mask := getattr(value, "mask", False)):
        # Like None, a masked entry is an infinite one where that is allowed.
        if not infinity:
            raise InputError(f"{name}{np.argwhere(mask)[0].tolist()} is masked: it must be a number")
        value = np.where(mask, infinity * np.inf, np.asarray(value))
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "iuf":
        array = _from_objects(name, np.array(value, dtype=object), infinity)
    array = np.require(array, np.float64, ["C", "A", "E"] if read_only else ["C", "A", "W", "E"])
    # Two reductions find NaN and infinity without a temporary the size of the array.
    if array.size == 0 or -INFINITE_FROM < array.min() <= array.max() < INFINITE_FROM:
        return array
    require(~np.isnan(array), name, array, "not a number")
    infinite = np.abs(array) >= INFINITE_FROM
    allowed = ~infinite | (np.sign(array) == infinity)
    require(allowed, name, array, f"it must be finite (below {INFINITE_FROM:g} in size)")
    return np.where(infinite, np.copysign(np.inf, infinity), array)


def _from_objects(name: str, entries: NDArray[Any], infinity: int) -> Floats:
    array = np.empty(entries.shape)
    for where, entry in np.ndenumerate(entries):
        if entry is None and infinity:
            array[where] = infinity * np.inf
        elif isinstance(entry, int | float | np.integer | np.floating) and not isinstance(entry, bool):
            array[where] = np.clip(entry, -INFINITE_FROM, INFINITE_FROM)
        else:
            index = f"[{', '.join(map(str, where))}]" if where else ""
            shown = "null" if entry is None else repr(entry)[:40]
            raise InputError(f"{name}{index} is {shown}: not a number")
    return array


def _shape_text(shape: Sequence[int | None]) -> str:
    if len(shape) == 0:
        return "one number"
    if len(shape) == 1:
        return "a list of numbers" if shape[0] is None else f"a list of {shape[0]} numbers"
    if all(length is None for length in shape):
        return "a table of numbers"
    return "a table of " + " × ".join("any" if length is None else str(length) for length in shape)
