"""Solvers: the papers' methods, our tuned ones, HiGHS and the optional peers."""

from .certifying import Certificate, certify
from .interface import Answer, Run, Unsupported, solver
from .result import Result
from .solving import solve
from .structure import block_tree

__all__ = [
    "Answer",
    "Certificate",
    "Result",
    "Run",
    "Unsupported",
    "block_tree",
    "certify",
    "solve",
    "solver",
]
