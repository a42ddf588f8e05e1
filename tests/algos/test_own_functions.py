"""Functions as algorithms, what they are given, and the shipped examples."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from structlp.algos import block_tree, solve, solver
from structlp.generators import generate
from structlp.problems import InputError, TransportProblem, read
from support import EXAMPLES

PROBLEM = TransportProblem([[1, 3], [4, 2]], [1, 1], [1, 1])
PDHG, SINKHORN = (f"{EXAMPLES / name}.py:{name}" for name in ("pdhg", "sinkhorn"))


@solver("transport")
def mix(problem, *, share: float = 1.0):
    return share * np.eye(2) + (1 - share) * np.eye(2)[::-1]


@dataclass
class Mixer:
    share: float

    def __call__(self, problem):
        return mix(problem, share=self.share)


@pytest.mark.parametrize(
    ("function", "options", "name"),
    [
        (mix, {"share": 0.5}, "mix"),
        (partial(mix, share=0.5), {}, "mix"),
        (lambda problem: np.full((2, 2), 0.5), {}, "lambda"),
        (Mixer(0.5), {}, "Mixer"),
    ],
)
def test_any_callable_is_an_algorithm(function, options, name):
    result = solve(PROBLEM, function, **options)
    assert (result.status, result.verified, result.objective, result.algo) == ("feasible", True, 5, name)


def test_a_functions_options_and_families_are_checked():
    with pytest.raises(InputError, match="share must be a number"):
        solve(PROBLEM, partial(mix), share="half")
    with pytest.raises(InputError, match="a name or a function, not a list"):
        solve(PROBLEM, ["highs"])
    assert solve(read(EXAMPLES / "farm.mps"), partial(mix)).status == "unsupported"


def test_a_solver_sees_the_tolerance_and_its_text_stays_text():
    def failing(problem, run):
        raise ValueError(f"<b>{run.tolerance}")

    html = solve(PROBLEM, failing, tolerance=0.25)._repr_html_()
    assert "&lt;b&gt;0.25" in html and "<b>" not in html and "NOT verified" in html


def test_the_block_tree():
    farm = read(EXAMPLES / "farm.mps")
    assert block_tree(farm) is farm.tree
    tree = block_tree(generate("hierarchy", depth=1, branching=4), detect=True)
    assert tree.is_leaf().sum() >= 4
    with pytest.raises(InputError, match="takes a problem"):
        block_tree("farm.mps")


@pytest.mark.parametrize(
    ("algo", "file", "tolerance"),
    [
        *((PDHG, file, 1e-4) for file in ("farm.mps", "feed.lp", "bakeries.csv", "pipeline.min")),
        *((SINKHORN, file, 1e-3) for file in ("bakeries.csv", "ot_dense.txt")),
    ],
)
def test_the_examples_verify(algo, file, tolerance):
    problem = read(EXAMPLES / file)
    result, optimum = solve(problem, algo, tolerance=tolerance), solve(problem, "highs").objective
    assert (result.status, result.verified) == ("optimal", True), result.message
    assert (result.objective, result.trace[-1].objective) == pytest.approx((optimum, optimum), rel=tolerance)


def test_the_examples_decline_what_they_cannot_solve():
    assert solve(read(EXAMPLES / "projection.json"), PDHG).status == "unsupported"
    assert solve(read(EXAMPLES / "bounded_transport.json"), SINKHORN).status == "unsupported"
