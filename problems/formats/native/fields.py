"""What the two native formats share: a record as keys and values."""

import inspect
from typing import Any, cast

from ...base import Problem
from ...block import BlockProblem
from ...errors import InputError, unknown_name
from ...families import FAMILIES
from ...integer import IntegerProblem
from ...point_transport import PointTransportProblem

# A problem is written in the first version that had it, which the most releases read.
_FIRST_VERSIONS = {PointTransportProblem: 2, IntegerProblem: 3}
FORMAT_VERSION = 3
REMARK_KEYS = ("name", "description", "comment")


def entries_of(problem: Problem) -> dict[str, Any]:
    fields = {key: value for key, value in problem.fields().items() if value is not None}
    version = _FIRST_VERSIONS.get(type(problem), 1)
    return {"family": problem.family, "format_version": version, **fields}


def problem_from(entries: dict[str, Any]) -> Problem:
    fields = {key: value for key, value in entries.items() if key not in REMARK_KEYS}
    _check_version(fields.pop("format_version", FORMAT_VERSION))
    if fields.get("family") == IntegerProblem.family:
        if "integer" not in fields:
            raise InputError("missing key 'integer' of an integer problem")
        flags = fields.pop("integer")
        return IntegerProblem(cast(BlockProblem, problem_from(fields | {"family": "block"})), flags)
    record = _record_of(fields.pop("family", None))
    if record.family == "transport" and fields.keys() & {"supplier_points", "consumer_points"}:
        record = PointTransportProblem
    parameters = inspect.signature(record).parameters
    for key in fields:
        if key not in parameters:
            raise unknown_name("key", key, [*parameters, "format_version"])
    required = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]
    if missing := [key for key in required if key not in fields]:
        keys = "key" if len(missing) == 1 else "keys"
        raise InputError(f"missing {keys} {', '.join(map(repr, missing))} of a {record.family} problem")
    return record(**fields)


def _check_version(version: Any) -> None:
    if not isinstance(version, int | float) or version < 1 or version % 1 != 0:
        raise InputError(f"format_version is {version!r:.40}: it must be a whole number from 1")
    if version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, but this structlp reads up to {FORMAT_VERSION}: upgrade structlp"
        )


def _record_of(family: Any) -> type[Problem]:
    if family is None:
        raise InputError(f"missing key 'family'; choose from {', '.join(sorted(FAMILIES))}")
    if not isinstance(family, str):
        raise InputError(f"family must be a name; choose from {', '.join(sorted(FAMILIES))}")
    if (record := FAMILIES.get(family.strip().lower())) is None:
        raise unknown_name("family", family, FAMILIES)
    return record
