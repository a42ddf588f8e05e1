"""A solver's answer as bytes: a line of JSON, and then its arrays. Nothing is pickled."""

import json
from math import prod
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from ...algos import Answer
from ...problems import InputError, Problem, Status

_ARRAYS = ("point", "duals", "ray")
_PLAIN = ("message", "search_bound", "epsilon", "shortfall")
_TYPES = {"b": "bool", "i": "int64"}
# A misshapen array is kept too, but one that claims more entries than this beyond the instance's size is damaged.
MOST_SPARE_ENTRIES = 10**7


def encoded(problem: Problem, answer: Answer) -> bytes:
    """An array that is mostly zeros, as a vertex is, is kept as its nonzeros and the steps between their places."""
    header: dict[str, Any] = {"status": str(answer.status), "notes": answer.notes}
    header |= {name: value for name in _PLAIN if (value := getattr(answer, name)) not in (None, "")}
    if answer.exact_proof is not None:
        # Only here, as rational arithmetic is slow to load.
        from ...problems.proofs.files import proof_record

        header["proof"] = proof_record(problem, answer.exact_proof)
    parts: list[bytes] = []
    for name in _ARRAYS:
        if (array := getattr(answer, name)) is None:
            continue
        places, values = _nonzeros(array)
        header[name] = {
            "shape": array.shape,
            "values": values.size,
            "places": places is not None,
            "sparse": issparse(array),
        } | ({"type": _TYPES[array.dtype.kind]} if array.dtype.kind in _TYPES else {})
        parts += [] if places is None else [np.diff(places, prepend=0).astype("<i8").tobytes()]
        parts.append(values.astype("<f8", copy=False).tobytes())
    return b"".join([json.dumps(header, default=float).encode(), b"\n", *parts])


def decoded(problem: Problem, data: bytes) -> Answer:
    """Raises InputError if the bytes are no answer."""
    line, _, rest = data.partition(b"\n")
    try:
        header, offset = json.loads(line), 0
        answer = Answer(Status(header["status"]), notes=tuple(map(str, header["notes"])))
        answer.message, answer.shortfall = (str(header.get(name, "")) for name in ("message", "shortfall"))
        answer.search_bound, answer.epsilon = (
            float(header[name]) if name in header else None for name in ("search_bound", "epsilon")
        )
        for name in filter(header.__contains__, _ARRAYS):
            array, offset = _array(header[name], rest, offset, 4 * problem.size + MOST_SPARE_ENTRIES)
            kind = header[name].get("type")
            setattr(answer, name, array.astype(kind) if kind in _TYPES.values() else array)
        if "proof" in header:
            answer.exact_proof = _proof(problem, header["proof"])
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError, RecursionError):
        raise InputError("its evidence is not an answer") from None
    return answer


def _nonzeros(array: Any) -> tuple[np.ndarray | None, np.ndarray]:
    if issparse(array):
        cells = array.tocoo()
        return cells.row.astype(np.int64) * cells.shape[1] + cells.col, cells.data
    values = np.ravel(array)
    if 2 * np.count_nonzero(is_nonzero := values != 0) >= values.size:
        return None, values
    return (places := np.flatnonzero(is_nonzero)), values[places]


def _array(layout: dict[str, Any], data: bytes, offset: int, most_entries: int) -> tuple[Any, int]:
    shape, count = tuple(map(int, layout["shape"])), int(layout["values"])
    if prod(shape) > most_entries or count < 0:
        raise ValueError
    if not layout["places"]:
        return np.frombuffer(data, "<f8", count, offset).reshape(shape).copy(), offset + 8 * count
    places, values = (
        np.frombuffer(data, "<i8", count, offset).cumsum(),
        np.frombuffer(data, "<f8", count, offset + 8 * count),
    )
    if layout["sparse"]:
        return coo_array((values.copy(), np.unravel_index(places, shape)), shape), offset + 16 * count
    array = np.zeros(prod(shape))
    array[places] = values
    return array.reshape(shape), offset + 16 * count


def _proof(problem: Problem, record: dict[str, Any]) -> Any:
    from ...problems.proofs.files import proof_from
    from ...problems.proofs.records import Refuted

    try:
        return proof_from(problem, record)
    except Refuted:
        raise ValueError from None
