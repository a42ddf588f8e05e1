"""Solvers: the papers' methods, our tuned ones, HiGHS and the optional peers."""

from .interface import Answer, Run, Unsupported, solver
from .result import Result
from .solving import solve

__all__ = ["Answer", "Result", "Run", "Unsupported", "solve", "solver"]
