"""A network as two tables: a list of arcs and a list of nodes."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Flags, Floats
from ...base import Problem
from ...network import NetworkProblem
from ..text.columns import Columns
from ..text.companions import plain_name, sole_sibling
from ..text.encodings import quoted
from ..text.source import Source
from ..text.table import Kind
from .network_headings import (
    ARC_HEADINGS,
    NODE_HEADINGS,
    SIDE,
    arc_field,
    arc_header,
    node_field,
    node_header,
)

_RHS = "rhs"
_SIGNS = {
    **dict.fromkeys(("producer", "produces", "+", "+1", "1"), 1.0),
    **dict.fromkeys(("consumer", "consumes", "-1", "−1"), -1.0),
    **dict.fromkeys(("", "0", "fixed", "constant", "transshipment", "transit"), 0.0),
}
_LIST_NAME = re.compile(r"(|.*[ ._-])(arc|edge|node)(s?\.\w+)")
_NAMES_SHOWN = 10


def recognise(source: Source) -> bool:
    # A tableau may be headed "Name, ..., Supply" too, but has its consumers' names in between.
    return bool(arc_header(source) or node_header(source, all_known=True))


def companions(path: Path) -> list[Path]:
    """x_nodes.csv for x_arcs.csv or x_edges.csv, and the other way round."""
    if (parts := _LIST_NAME.fullmatch(plain_name(path))) is None:
        return []
    stem, kind, ending = parts.groups()
    others = ("arc", "edge") if kind == "node" else ("node",)
    return sole_sibling(path, (stem + other + ending for other in others))


def read(first: Source, second: Source) -> Problem:
    arcs, nodes = _lists(first, second)
    tails, heads = arcs.names("tail"), arcs.names("head")
    ends = dict.fromkeys(name for pair in zip(tails, heads, strict=True) for name in pair)
    key = _key_field(nodes, ends)
    is_node = ~_rhs_row(nodes, key)
    listed = _listed_names(nodes, key, is_node)
    unlisted = _unlisted_names(arcs, listed, ends)
    if isolated := [name for name in listed if name not in ends]:
        nodes.source.note(f"no arc touches these nodes: {_shown(isolated)}")
    numbers = {name: number for number, name in enumerate([*listed, *unlisted])}
    labels = np.array(nodes.texts("name"), object)[is_node]
    return NetworkProblem(
        tail=[numbers[name] for name in tails],
        head=[numbers[name] for name in heads],
        supply=np.concatenate([_supply(nodes, is_node), np.zeros(len(unlisted))]),
        node_names=[label or name for label, name in zip(labels, listed, strict=True)] + unlisted,
        **_arc_figures(arcs),
        **_variable_nodes(nodes, is_node),
    )


def _lists(first: Source, second: Source) -> tuple[Columns, Columns]:
    is_swapped = not arc_header(first) and (arc_header(second) or node_header(first))
    arcs, nodes = (second, first) if is_swapped else (first, second)
    if (above_arcs := arc_header(arcs)) is None:
        raise arcs.error("an arc list needs a header with the columns 'from', 'to' and 'cost'")
    if (above_nodes := node_header(nodes)) is None:
        raise nodes.error("a node list needs a header with 'node', and with 'supply', 'demand' or 'role'")
    arc_columns = Columns(arcs, above_arcs, ARC_HEADINGS, arc_field)
    if "cost" not in arc_columns.fields:
        raise arcs.error("the arc list has no 'cost' column", above_arcs.line)
    return arc_columns, Columns(nodes, above_nodes, NODE_HEADINGS, node_field)


def _key_field(nodes: Columns, ends: dict[str, None]) -> str:
    """Of an id and a name, the one by which the arcs refer to the nodes."""
    present = (field for field in ("node", "name") if field in nodes.fields)
    return max(present, key=lambda field: sum(name in ends for name in nodes.texts(field)))


def _side_fields(nodes: Columns) -> list[str]:
    return [field for field in nodes.fields if field.startswith(SIDE)]


def _rhs_row(nodes: Columns, key: str) -> Flags:
    """Marks the row of right-hand sides, which only a list with side constraints has."""
    if not (sides := _side_fields(nodes)):
        return np.zeros(nodes.count, bool)
    marked = np.array([name.lower() == _RHS for name in nodes.texts(key)])
    if not marked.any():
        raise nodes.source.error(
            f"the right-hand side of {quoted(sides[0])} is missing: add a row whose {key} is {_RHS!r}"
        )
    nodes.refuse(marked & (marked.cumsum() > 1), key, "the right-hand sides are given twice")
    for field in nodes.fields:
        if field not in (*sides, "node", "name"):
            stray = marked & (nodes.kinds(field) > Kind.EMPTY)
            nodes.refuse(stray, field, f"the {_RHS!r} row holds only right-hand sides")
    return marked


def _listed_names(nodes: Columns, key: str, is_node: Flags) -> dict[str, None]:
    listed: dict[str, None] = {}
    for row, name in enumerate(nodes.names(key)):
        if name in listed:
            raise nodes.error(f"the node {quoted(name)} is listed twice", row, key)
        if is_node[row]:
            listed[name] = None
    return listed


def _unlisted_names(arcs: Columns, listed: dict[str, None], ends: dict[str, None]) -> list[str]:
    unlisted = [name for name in ends if name not in listed]
    spellings = {_loosely(name): name for name in listed}
    for name in unlisted:
        if (other := spellings.setdefault(_loosely(name), name)) != name:
            field = "tail" if name in arcs.texts("tail") else "head"
            cause = f"{quoted(name)} is not in the node list; did you mean {quoted(other)}?"
            raise arcs.error(cause, arcs.texts(field).index(name), field)
    if unlisted:
        arcs.source.note(f"not in the node list, and so taken for transshipment nodes: {_shown(unlisted)}")
    return unlisted


def _loosely(name: str) -> str:
    """What two typings of one name have in common."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _shown(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more


def _supply(nodes: Columns, is_node: Flags) -> Floats:
    supply, demand = nodes.amounts("supply"), nodes.amounts("demand")
    if {"supply", "demand"} <= nodes.fields.keys():
        nodes.refuse(demand < 0, "demand", "beside a supply column, write demands as positive numbers")
    return (supply - demand)[is_node]


def _bounds(columns: Columns, upper_field: str) -> tuple[Floats, Floats]:
    lower, upper = columns.amounts("lower"), columns.limits(upper_field)
    columns.refuse(upper < lower, upper_field, "it is below the lower bound")
    return lower, upper


def _arc_figures(arcs: Columns) -> dict[str, Any]:
    forbidden = arcs.kinds("cost") == Kind.FORBIDDEN
    cost = arcs.numbers("cost", forbidden, 0.0)
    lower, capacity = _bounds(arcs, "capacity")
    arcs.refuse(forbidden & (lower != 0), "cost", "that forbids the arc, but it has a lower bound")
    if forbidden.any():
        arcs.source.note(f"arcs forbidden by a dash, M or inf as their cost: {forbidden.sum():,}")
    return {"cost": cost, "lower": lower, "capacity": np.where(forbidden, 0.0, capacity)}


def _signs(nodes: Columns) -> Floats:
    roles = (re.sub(r"(?<=\d)[.,]0+$", "", role.lower()) for role in nodes.texts("role"))
    signs = np.array([_SIGNS.get(role, np.nan) for role in roles])
    nodes.refuse(np.isnan(signs), "role", "it must be producer (+1), consumer (-1) or empty")
    return signs


def _variable_nodes(nodes: Columns, is_node: Flags) -> dict[str, Any]:
    signs, cost = _signs(nodes), nodes.amounts("cost")
    lower, upper = _bounds(nodes, "upper")
    sides = {field: nodes.amounts(field) for field in _side_fields(nodes)}
    varies = signs != 0
    given = {"cost": cost, "lower": lower, "upper": np.where(np.isinf(upper), 0, upper), **sides}
    for field, values in given.items():
        misplaced = is_node & ~varies & (values != 0)
        nodes.refuse(misplaced, field, "that takes a node whose role is producer or consumer")
    return {
        "variable_nodes": np.flatnonzero(varies[is_node]),
        "sign": signs[varies],
        "node_cost": cost[varies],
        "node_lower": lower[varies],
        "node_upper": upper[varies],
        "side_matrix": [values[varies] for values in sides.values()],
        "side_rhs": [nodes.numbers(field, is_node, 0.0)[~is_node][0] for field in sides],
    }
