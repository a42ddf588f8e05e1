"""The primal simplex method of Zvyagina (1989) on a signed block hierarchy.

Here and in simplex/, (n.m) is a formula of that paper, and §n.m is the m-th numbered part of its section n.

The problem is min c·x subject to A·x = b and bounds on x. Each row and column of A belongs to one node of a rooted
tree, its *home*. A node's negative children are independent blocks tied by its linking rows; its positive children are
independent blocks tied by its linking columns. The root counts as negative. A *line* is a row or a column.

Factorisation (§3). The unit columns of the basis A[M, J′] are struck out with their rows (3.1), which leaves
A[I°, J°]. Column operations R and row operations T make that block triangular, with a diagonal block for each node:

    D = T·A[I°, J°]·R                                                       (3.2)

A negative node τ takes its rows of A·R_τ (3.3), and chooses in them a square nonsingular A_τ[I_0τ, J_0τ]. Its other
columns, J_1τ, are delayed to its parent, after their entries in these rows are eliminated by the right multiplier

    R̃_τ[J_0τ, J_1τ] = −A_τ[I_0τ, J_0τ]⁻¹·A_τ[I_0τ, J_1τ].                   (3.6)

A positive node does the transpose, on its columns of T_τ·A (3.8). It delays the rows I_1τ, with the left multiplier

    T̃_τ[I_1τ, I_0τ] = −A_τ[I_1τ, J_0τ]·A_τ[I_0τ, J_0τ]⁻¹.                   (3.12)

R and T are the products of these multipliers. Of D, only LU factors of the diagonal blocks (3.13) are kept.

Solves (§4). FTRAN, A[M, J′]·h = a, visits the nodes by ascending level. At node k it takes the residual β of the
right-hand side, solves D[I_k, J_k]·h̃ = T_k·β (4.11) and adds R_k·h̃ to h. BTRAN, y·A[M, J′] = c, is the transpose,
by descending level. An eta file holds the basis changes since the last factorisation.

    paper                           code
    M, N                            Factor.rows, Factor.columns (each an Axis)
    M^k, N^k                        the lines whose home is in k's subtree, Nodes.first to Nodes.last
    P; sign τ                       Factor.nodes; Nodes.sign
    U_s; Z_σ^k, S_σ^k; L_s; (2.5)   Orders.levels; Orders.zone; Orders.layers; Orders.elimination
    J; J′                           Factor.is_basic; its value at the last factorisation
    I°, J°; J′ without J°           Axis.is_active; Factor.unit_column
    A_τ (3.3), (3.8)                Front, the frontal matrix: A_τ with the descendants' pivots eliminated
    N_0τ (3.4), M_0τ (3.9)          the candidates for pivots: Front.records[COLUMN], at either sign
    I_0τ, J_0τ                      only in paper_pivots.py; equal to I_τ, J_τ unless τ has a child of the other sign
    I_k, J_k                        a node's pivot lines: Axis.pivots_at, Nodes.size
    I_1τ, J_1τ                      a node's delayed lines: Axis.delayed_at, Axis.delayed_count
    R̃_τ, R_τ; T̃_τ, T_τ              the multipliers of the delayed columns; of the delayed rows
    D[I_k, J_k]                     LU factors at Nodes.factor_at
    u and β; h                      rows.residual; columns.solution (FTRAN)
    v; y                            columns.residual; rows.solution (BTRAN)
    h̃[J_k]                          Store.scratch[BLOCK_VECTOR]
    j_ν; j(ν); δ; g; ξ (§1.2)       entering; leaving; direction; column; step_length
    N′; b′ (§1.3)                   StandardForm.artificials; details["corrected_rhs"]

    section                         module (in simplex/, but for orders.py)
    §1.1 the problem                standard_form.py
    §1.2 the iteration              pivots.py, pricing.py, etas.py; descent.py guards it against rounding and stalls
    §1.3 phases 1 and 2             phases.py
    §2   levels, zones, layers      orders.py
    §3   D = T·A·R                  refactorisation.py lists the steps; assembly.py forms A_τ; front.py factors it;
                                    multipliers.py has (3.6) and (3.12); storage.py and basis.py hold the result
    §4   FTRAN and BTRAN            solves.py
    §5   special leaves             leaves.py classifies them; front.py factors dense and narrow-block ones,
                                    sparse_front.py sparse ones, graph_front.py transportation and two-component ones
    §5   choice of pivots           paper_pivots.py: the order (2.5), the preference for deep lines, singular values

Children are always factored before their parent, so a node's frontal matrix is a Schur complement, and its pivot part
is D[I_k, J_k] itself. By default they choose their pivots first too; `pivoting=paper` fixes the pivots beforehand, as
the paper does. docs/block.md lists every departure.

(3.14), (3.15), (4.2) to (4.7), (4.9), (4.12) and (4.14) only serve to derive (3.13) and (4.11), and have no code.
§2.1 gives the two solves the opposite directions to §4; the code follows §4.
"""

from collections.abc import Sequence
from typing import Literal

from ...problems import BlockProblem, InputError, Status
from ...problems.options import Count, Natural, Share
from ...problems.program import Program
from ...problems.signed_tree import SignedTree
from ..interface import Answer, Run, Unsupported, iteration_limit, solver
from ..reformulation.big_m import solve_without_big_m
from .detection import Structure, found_tree, own_tree
from .scaling import scaled
from .simplex.accuracy import solve_accurately
from .simplex.descent import Settings
from .simplex.given_basis import checked_basis, nonbasic_at_upper
from .simplex.leaves import Specialisation
from .simplex.warm_start import pdhg_estimate

# By default, a model with at least this many rows is warm-started by this many PDHG iterations.
FEWEST_ROWS_FOR_WARM_START, WARM_STEPS = 200, 800
# §5 names no threshold for its preference; this is the usual one of sparse LU codes.
PAPER_PREFERENCE = 0.1
MOST_ROWS_FOR_PAPER_PIVOTS = 5000


@solver("block")
def block_simplex(
    problem: BlockProblem,
    run: Run,
    *,
    update: Literal["path", "eta"] = "path",
    period: Count | None = None,
    structure: Structure = "tree",
    specialise: Specialisation = True,
    pivoting: Literal["children_first", "paper"] = "children_first",
    preference: Share | None = None,
    barrier: Share | None = None,
    start_basis: Sequence[int] | None = None,
    start_at_upper: Sequence[int] | None = None,
    return_basis: bool = False,
    warm_steps: Natural | None = None,
    max_iterations: Natural | None = None,
    presolve: bool = False,
) -> Answer:
    """Primal simplex on the factorisation D = T·A·R. `update=eta` is the paper's; `path` refactors what changed."""
    basis, by_paper = checked_basis(problem, start_basis, start_at_upper), pivoting == "paper"
    for is_refused, reason in [
        (by_paper and update != "eta", "pivoting=paper needs update=eta"),
        (barrier is not None and not by_paper, "barrier needs pivoting=paper"),
        (basis and warm_steps, "start_basis and warm_steps are two different starts; give one"),
        (presolve and (basis or return_basis), "presolve does not go with start_basis or return_basis"),
    ]:
        if is_refused:
            raise InputError(f"block_simplex: {reason}")
    if by_paper and problem.shape[0] > MOST_ROWS_FOR_PAPER_PIVOTS:
        raise Unsupported(
            f"pivoting=paper works on dense bands, and takes {MOST_ROWS_FOR_PAPER_PIVOTS:,} rows at most"
        )
    if warm_steps is None:
        is_warm = update == "path" and basis is None and problem.shape[0] >= FEWEST_ROWS_FOR_WARM_START
        warm_steps = WARM_STEPS if is_warm else 0
    if preference is None:
        preference = PAPER_PREFERENCE if by_paper else Settings.preference
    settings = Settings(
        update == "path",
        period,
        specialise,
        preference,
        iteration_limit(max_iterations),
        by_paper,
        Settings.barrier if barrier is None else barrier,
        return_basis,
    )

    def on_program(program: Program, tree: SignedTree | None) -> Answer:
        # In a tree of mixed signs, a substitution can join two branches.
        if tree is None or (presolve and tree.first_misfit(program.matrix)):
            tree = found_tree(program, structure)
        model = scaled(program)
        start = pdhg_estimate(model.program, warm_steps, run) if warm_steps else ()
        answer = solve_accurately(program, model, tree, settings, run, start, basis)
        answer.details["tree_nodes"] = tree.parent.size
        return answer

    def on_problem(problem: BlockProblem) -> Answer:
        program, tree = problem.program(), own_tree(problem, structure)
        if not presolve:
            return on_program(program, tree)
        # Imported only here, as the paper's method runs without it.
        from .presolve.presolved import solve_presolved

        return solve_presolved(program, tree, run, on_program)

    answer = solve_without_big_m(problem, on_problem)
    if "presolved_rows" in answer.details:
        # A corrected right-hand side would be that of the reduced model.
        answer.details = {
            key: value for key, value in answer.details.items() if not key.startswith("corrected")
        }
    else:
        _describe_correction(problem, answer)
    if "basis" in answer.details and answer.point is not None:
        answer.details["at_upper"] = nonbasic_at_upper(problem, answer.point, answer.details["basis"])
    if "lowered_preference" in answer.details:
        lowered = f"preference was lowered to {answer.details['lowered_preference']:.3g} to complete a basis"
        answer.message = "; ".join(filter(None, [answer.message, lowered]))
    return answer


def _describe_correction(problem: BlockProblem, answer: Answer) -> None:
    if "corrected_objective" in answer.details:
        answer.details["corrected_objective"] *= -1 if problem.maximise else 1
        answer.message = (
            f"for the corrected right-hand side the optimum is {answer.details['corrected_objective']:.10g}"
        )
    elif answer.status == Status.INFEASIBLE:
        answer.message = (
            f"for the corrected right-hand side the status is {answer.details['corrected_status']}"
        )
