"""Solvers for networks. The support criterion and β are usable on their own."""

from .criterion import is_support, suboptimality

__all__ = ["is_support", "suboptimality"]
