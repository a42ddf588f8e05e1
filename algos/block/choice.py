"""The choice of solver for a linear program, from its size, its columns' lengths and the cost of a factorisation."""

import numpy as np

from ...problems import BlockProblem
from ..interface import Attempt, Handover
from ..limits import MOST_FINISHING_WORK
from ..reformulation.sizes import big_m_threshold

# With fewer nonzeros, the interior point's set-up outweighs a whole simplex solve.
FEWEST_NONZEROS_FOR_IPM = 5000
# Columns this short on average, as a network's are, keep the simplex method's solves hypersparse.
SHORT_MEAN_COLUMN = 3.6
# Such a model goes to the simplex method if it has fewer nonzeros, or a factorisation takes more flops for each.
FEWEST_SHORT_NONZEROS_FOR_IPM, FLOPS_PER_SHORT_NONZERO = 25_000, 1000
# A dual simplex method takes a few pivots for each row, each at worst a few passes over the nonzeros. It clearly wins
# if one factorisation takes this many times rows × nonzeros in flops, and that is long enough to matter.
FLOPS_PER_ROW_AND_NONZERO, NOTICEABLE_FLOPS = 20, 1e9


def choose(problem: BlockProblem) -> Handover:
    (rows, columns), nonzeros = problem.shape, problem.matrix.nnz

    def interior_point(most_flops: float) -> Attempt:
        return Attempt(
            "block_ipm", {"max_flops": most_flops, "max_pivots": int(MOST_FINISHING_WORK / (nonzeros + 1))}
        )

    usual = interior_point(max(FLOPS_PER_ROW_AND_NONZERO * rows * nonzeros, NOTICEABLE_FLOPS))
    dual, highs = Attempt("dual_simplex"), Attempt("highs")
    if nonzeros < FEWEST_NONZEROS_FOR_IPM:
        bounds = np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper])
        # HiGHS may end at a vertex on big-M bounds, where rounding hides the rows. Ours set those bounds aside.
        others = [Attempt("block_simplex"), highs]
        return Handover([dual, *(others if big_m_threshold(bounds) < np.inf else others[::-1])])
    if problem.tree is not None or nonzeros > SHORT_MEAN_COLUMN * columns:
        return Handover([usual, dual, highs])
    if nonzeros < FEWEST_SHORT_NONZEROS_FOR_IPM:
        return Handover([dual, usual, highs])
    # A model that needs more pivots than it has rows is not one of the easy kind.
    brief = Attempt("dual_simplex", {"max_iterations": rows})
    return Handover([interior_point(FLOPS_PER_SHORT_NONZERO * nonzeros), brief, usual, dual, highs])
