"""The record of each family, by the name that files and algorithms use."""

from .base import Problem
from .block import BlockProblem
from .location import LocationProblem
from .network import NetworkProblem
from .projection import ProjectionProblem
from .transport import TransportProblem

FAMILIES: dict[str, type[Problem]] = {
    record.family: record
    for record in (TransportProblem, ProjectionProblem, NetworkProblem, LocationProblem, BlockProblem)
}
