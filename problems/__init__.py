"""Problems: one checked record for each family, its verifier, and its files."""

from .base import Problem
from .block import BlockProblem
from .errors import InputError
from .formats import read, write
from .location import LocationProblem
from .network import NetworkProblem
from .point_transport import PointTransportProblem
from .projection import ProjectionProblem
from .status import Status
from .transport import TransportProblem
from .verifiers.verdict import Verdict
from .verifying import verify

__all__ = [
    "BlockProblem",
    "InputError",
    "LocationProblem",
    "NetworkProblem",
    "PointTransportProblem",
    "Problem",
    "ProjectionProblem",
    "Status",
    "TransportProblem",
    "Verdict",
    "read",
    "verify",
    "write",
]
