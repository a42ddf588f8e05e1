"""Solvers: the papers' methods, our tuned ones, HiGHS and the optional peers."""

from .result import Result
from .solving import solve

__all__ = ["Result", "solve"]
