"""The choice of solver for a linear program, from its size, its block structure and the cost of a factorisation."""

from copy import copy

import numpy as np

from ...problems import BlockProblem
from ..interface import Attempt, Handover
from ..limits import MOST_FINISHING_WORK
from ..reformulation.sizes import big_m_threshold
from .detection import DOMINANT_BLOCK, SMALLEST_FOR_IPM, tree_for

# With fewer rows and fewer nonzeros, both methods take milliseconds, and the simplex method gives an exact vertex.
FEWEST_ROWS_FOR_IPM, FEWEST_NONZEROS_FOR_IPM = 100, 2000
# A dual simplex method takes a few pivots for each row, each at worst a few passes over the nonzeros. It clearly wins
# if one factorisation takes this many times rows × nonzeros in flops, and that is long enough to matter.
FLOPS_PER_ROW_AND_NONZERO, NOTICEABLE_FLOPS = 20, 1e9


def choose(problem: BlockProblem) -> Handover:
    rows, nonzeros = problem.shape[0], problem.matrix.nnz
    if rows >= FEWEST_ROWS_FOR_IPM or nonzeros >= FEWEST_NONZEROS_FOR_IPM:
        most_flops = max(FLOPS_PER_ROW_AND_NONZERO * rows * nonzeros, NOTICEABLE_FLOPS)
        return Handover(
            [
                Attempt(
                    "block_ipm",
                    {"max_flops": most_flops, "max_pivots": int(MOST_FINISHING_WORK / (nonzeros + 1))},
                ),
                Attempt("highs"),
            ]
        )
    structured = copy(problem)
    structured.tree = tree = tree_for(problem, smallest=SMALLEST_FOR_IPM)
    sizes = np.bincount(np.concatenate([tree.row_home, tree.column_home]))
    # HiGHS may end at a vertex on big-M bounds, where rounding hides the rows. Ours sets those bounds aside.
    has_big_m = (
        big_m_threshold(np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper]))
        < np.inf
    )
    if sizes.max() > DOMINANT_BLOCK * sizes.sum() and not has_big_m:
        reason = "the model has no useful block structure, so auto handed it to HiGHS"
        return Handover([Attempt("highs"), Attempt("block_simplex")], reason, structured)
    return Handover([Attempt("block_simplex"), Attempt("highs")], problem=structured)
