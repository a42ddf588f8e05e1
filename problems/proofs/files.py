"""A proof as a JSON file, in which every number is a string such as "-22/7"."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base import Problem
from ..formats.text.files import file_error, packed_for, read_bytes, write_atomically
from ..status import Status
from .records import Node, Proof, Rational, Refuted, Vector, rational, require

FORMAT, FORMAT_VERSION = "structlp-proof", 1
_NUMBER = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*)?")
_CONVEX_KEYS = {
    "optimal": {"objective", "point", "duals"},
    "infeasible": {"ray"},
    "unbounded": {"point", "ray"},
}
_LOCATION_KEYS = {"optimal": {"objective", "point", "nodes"}, "infeasible": set[str]()}


def write_proof(problem: Problem, proof: Proof, path: Path) -> None:
    """The objective and the duals are saved in the model's own sense."""
    record = {"format": FORMAT, "format_version": FORMAT_VERSION, "family": problem.family} | proof_record(
        problem, proof
    )
    write_atomically(path, packed_for(path, (json.dumps(record) + "\n").encode()))


def read_proof(problem: Problem, path: Path) -> Proof:
    """Raises InputError for a file that is no proof at all, and Refuted for a proof that cannot be this problem's."""
    record = _record(path)
    del record["format"], record["format_version"]
    require(record.pop("family", None) == problem.family, f"it is not about a {problem.family} problem")
    return proof_from(problem, record)


def proof_from(problem: Problem, record: dict[str, Any]) -> Proof:
    if "as_written" not in record:
        return _as_proof(problem, record)
    as_written = _as_proof(problem, record.pop("as_written"))
    proof = _as_proof(problem, record)
    require(
        as_written.status not in (Status.OPTIMAL, proof.status),
        "it has no cause to allow for rounding errors",
    )
    return replace(proof, is_perturbed=True, as_written=as_written)


def proof_record(problem: Problem, proof: Proof) -> dict[str, Any]:
    sense = -1 if problem.maximise else 1
    evidence = {
        "objective": None if proof.objective is None else str(sense * proof.objective),
        "point": _texts(proof.point),
        "duals": _texts([sense * dual for dual in proof.duals]),
        "ray": _texts(proof.ray),
        "nodes": [node._asdict() | {"prices": _texts(node.prices)} for node in proof.nodes],
    }
    record = {"status": str(proof.status)} | {
        key: evidence[key] for key in evidence if key in _evidence_keys(problem)[proof.status]
    }
    return record | (
        {} if proof.as_written is None else {"as_written": proof_record(problem, proof.as_written)}
    )


def _as_proof(problem: Problem, record: Any) -> Proof:
    status, keys = str(record.get("status") if isinstance(record, dict) else None), _evidence_keys(problem)
    require(status in keys, f"its status must be one of {', '.join(keys)}")
    wanted = {"status", *keys[status]}
    require(record.keys() == wanted, f"a proof of {status} has exactly the keys {', '.join(sorted(wanted))}")
    point, duals, ray = (_numbers(key, record.get(key, [])) for key in ("point", "duals", "ray"))
    sense = -1 if problem.maximise else 1
    objective = sense * _number("objective", record["objective"]) if "objective" in record else None
    return Proof(
        Status(status),
        objective,
        point,
        [sense * dual for dual in duals],
        ray,
        _nodes(record.get("nodes", [])),
    )


def _evidence_keys(problem: Problem) -> dict[str, set[str]]:
    return _LOCATION_KEYS if problem.family == "location" else _CONVEX_KEYS


def _record(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    try:
        record = json.loads(data)
    except (ValueError, RecursionError):
        raise file_error(path, "not a proof: it is not valid JSON") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise file_error(path, "not a proof that `structlp certify --out` wrote")
    if (version := record.get("format_version")) != FORMAT_VERSION:
        raise file_error(path, f"format version {version!r} is unknown to this structlp; upgrade it")
    return record


def _texts(values: Vector) -> list[str]:
    return list(map(str, values))


def _number(key: str, text: Any) -> Rational:
    if not (isinstance(text, str) and _NUMBER.fullmatch(text)):
        raise Refuted(f'{key} holds {text!r:.40}, which is not a fraction such as "-22/7"')
    return rational(text)


def _numbers(key: str, texts: Any) -> Vector:
    require(isinstance(texts, list), f"{key} is not a list")
    return [_number(key, text) for text in texts]


def _nodes(nodes: Any) -> list[Node]:
    require(isinstance(nodes, list) and all(map(_is_node, nodes)), "nodes is not a list of nodes")
    return [Node(**node | {"prices": _numbers("prices", node["prices"])}) for node in nodes]


def _is_node(node: Any) -> bool:
    if not (isinstance(node, dict) and node.keys() == set(Node._fields)):
        return False
    lists = node["opened"], node["closed"], [] if node["branch"] is None else [node["branch"]]
    return all(isinstance(plants, list) and all(type(plant) is int for plant in plants) for plants in lists)
