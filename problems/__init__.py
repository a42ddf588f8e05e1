"""Problems: one checked record for each family, its verifier, and its files."""

from .base import Problem
from .errors import InputError
from .formats import read, write
from .network import NetworkProblem
from .projection import ProjectionProblem
from .status import Status
from .transport import TransportProblem
from .verifiers import Verdict, verify

__all__ = [
    "InputError",
    "NetworkProblem",
    "Problem",
    "ProjectionProblem",
    "Status",
    "TransportProblem",
    "Verdict",
    "read",
    "verify",
    "write",
]
