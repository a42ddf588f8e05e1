"""Solvers for network flows. The support criterion and the suboptimality bound β are usable on their own."""

from .criterion import is_support, suboptimality

__all__ = ["is_support", "suboptimality"]
