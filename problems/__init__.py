"""Problems: one checked record for each family, its verifier, and its files."""

from .base import Problem
from .block import BlockProblem
from .errors import InputError
from .formats import read, write
from .integer import IntegerProblem
from .location import LocationProblem
from .network import NetworkProblem
from .own import InvalidPoint, OwnProblem
from .point_transport import PointTransportProblem
from .program import Program
from .projection import ProjectionProblem
from .status import Status
from .transport import TransportProblem
from .verifiers.verdict import Verdict
from .verifying import verify

__all__ = [
    "BlockProblem",
    "InputError",
    "IntegerProblem",
    "InvalidPoint",
    "LocationProblem",
    "NetworkProblem",
    "OwnProblem",
    "PointTransportProblem",
    "Problem",
    "Program",
    "ProjectionProblem",
    "Status",
    "TransportProblem",
    "Verdict",
    "read",
    "verify",
    "write",
]
