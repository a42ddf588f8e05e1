"""The block structure of a problem, for users' solvers."""

from ..problems import InputError, Problem
from ..problems.signed_tree import SignedTree


def block_tree(problem: Problem, *, detect: bool = False) -> SignedTree:
    """The signed tree over the rows and columns of `program()`: the model's own, or else a detected one."""
    if not isinstance(problem, Problem):
        raise InputError(f"block_tree takes a problem, not a {type(problem).__name__}; use read() for a file")
    # Only here, so that importing the package does not wait for Numba.
    from .block.detection import tree_for

    return tree_for(problem, "detect" if detect else "tree")
