"""The choice of solver for a linear program, from its block structure and its number of rows."""

from copy import copy

import numpy as np

from ...problems import BlockProblem
from ..interface import Handover
from .detection import DOMINANT_BLOCK, SMALLEST_FOR_IPM, tree_for

# Below this many rows both methods take milliseconds, and the simplex method gives an exact vertex.
FEWEST_ROWS_FOR_IPM = 100


def choose(problem: BlockProblem) -> Handover:
    structured = copy(problem)
    structured.tree = tree = tree_for(problem, smallest=SMALLEST_FOR_IPM)
    sizes = np.bincount(np.concatenate([tree.row_home, tree.column_home]))
    algo = "block_ipm" if problem.shape[0] >= FEWEST_ROWS_FOR_IPM else "block_simplex"
    if sizes.max() > DOMINANT_BLOCK * sizes.sum():
        reason = "the model has no useful block structure, so auto handed it to HiGHS"
        return Handover("highs", {}, reason, structured, fallbacks=(algo, "exact"))
    return Handover(algo, {}, problem=structured, fallbacks=("highs", "exact"))
