"""The words with which people head the columns of an arc list and of a node list."""

import re

from ..text.columns import find_header, plain, vocabulary
from ..text.source import Source
from ..text.table import Header

SIDE = "side:"

_COST = "costs weight unit_cost cost_per_unit price"
_LOWER = "low lb min minimum lower_bound min_flow"
_UPPER = "upper capacity cap ub max maximum upper_bound max_flow"

ARC_HEADINGS = vocabulary(
    tail="from source src origin start from_node start_node source_node",
    head="to target dst dest destination sink end to_node end_node target_node",
    cost=_COST,
    lower=_LOWER,
    capacity=_UPPER,
)
NODE_HEADINGS = vocabulary(
    node="nodes id node_id vertex",
    name="label node_name",
    supply="supplies net_supply balance",
    demand="demands net_demand",
    role="sign",
    cost=_COST,
    lower=_LOWER,
    upper=_UPPER,
)

_SIDE_HEADING = re.compile(r"side(?:[\s:_]+(.*)|(\d*))", re.IGNORECASE | re.DOTALL)


def arc_field(heading: str) -> str | None:
    return ARC_HEADINGS.get(plain(heading))


def node_field(heading: str) -> str | None:
    if side := _SIDE_HEADING.fullmatch(heading):
        return SIDE + (side[1] or side[2] or "")
    return NODE_HEADINGS.get(plain(heading))


def arc_header(source: Source) -> Header | None:
    return find_header(source, lambda cells: {"tail", "head"} <= set(map(arc_field, cells)))


def node_header(source: Source, *, all_known: bool = False) -> Header | None:
    def fits(cells: list[str]) -> bool:
        fields = set(map(node_field, cells))
        has_essentials = bool(fields & {"node", "name"} and fields & {"supply", "demand", "role"})
        return has_essentials and not (all_known and None in fields)

    return find_header(source, fits)
