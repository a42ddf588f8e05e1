"""The exact methods against brute force, GLPK's exact simplex and published optima."""

import subprocess
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from structlp.algos import certify, solve
from structlp.algos.exact import simplex
from structlp.generators import generate
from structlp.problems import BlockProblem, InputError, LocationProblem, ProjectionProblem, read, write
from support import needs_program, public_instances


def fraction(value):
    return Fraction(repr(float(value)))


def glpk_answer(problem, folder):
    """Its status, and its objective with no constant, in the sense of a minimum."""
    program = problem.program()
    write(
        BlockProblem(
            program.cost,
            program.row_lower,
            program.row_upper,
            program.lower,
            program.upper,
            matrix=program.matrix,
        ),
        folder / "p.mps",
    )
    command = ["glpsol", "--exact", "--freemps", folder / "p.mps", "--write", folder / "p.sol"]
    subprocess.run(command, check=True, capture_output=True)
    *_, primal, dual, objective = next(
        it for it in (folder / "p.sol").read_text().splitlines() if it.startswith("s ")
    ).split()
    return "infeasible" if primal != "f" else "unbounded" if dual != "f" else "optimal", float(objective)


@needs_program("glpsol")
@pytest.mark.parametrize("family", ["block", "network", "transport"])
def test_glpk_agrees(tmp_path, family):
    """On hazards whose numbers GLPK reads exactly: it takes a float for a nearby simple fraction."""
    statuses = set()
    for seed, hazard in product(
        range(8), ["ties", "big_m_costs", "big_m_bounds", "big_m_rhs", "unbounded", "zero_rows"]
    ):
        problem = generate(f"hard_{family}", seed, hazard=hazard)
        certificate, (status, objective) = certify(problem), glpk_answer(problem, tmp_path)
        assert certificate.status == status, (seed, hazard)
        if status == "optimal":
            assert certificate.objective == pytest.approx(
                -objective if problem.maximise else objective, rel=1e-12, abs=1e-9
            )
        statuses.add(status)
    assert statuses == ({"optimal"} if family == "transport" else {"optimal", "unbounded"})


def test_location_against_every_set_of_plants():
    for seed in range(150):
        problem = generate("hard_location", seed, size=6)
        totals = []
        for flags in product([False, True], repeat=problem.shape[0]):
            links = np.min(problem.cost[list(flags)], axis=0, initial=np.inf)
            if np.isfinite(links).all():
                totals.append(sum(map(fraction, [*problem.fixed_cost[list(flags)], *links])))
        certificate = certify(problem)
        assert (certificate.status, certificate.exact) == (
            ("optimal", min(totals)) if totals else ("infeasible", None)
        )


def test_a_search_proves_what_the_root_cannot():
    problem = generate("gap_location", plants=20, customers=60, links=4)
    certificate = certify(problem)
    assert len(certificate.proof.nodes) > 5 and certificate.exact == solve(problem, "highs").objective
    assert certify(LocationProblem(problem.fixed_cost * np.pi, problem.cost / 3)).status == "optimal"


def test_a_projection_onto_a_plane_has_its_closed_form():
    random = np.random.RandomState(0)
    row, point, weights = random.uniform(1, 2, (3, 12))
    miss = 1 - sum(fraction(a) * fraction(p) for a, p in zip(row, point, strict=True))
    expected = miss**2 / sum(fraction(a) ** 2 / fraction(w) for a, w in zip(row, weights, strict=True))
    assert certify(ProjectionProblem([row, 0 * row], [1, 0], point, weights)).exact == expected


def test_blands_rule_and_refactorisation_change_no_answer(monkeypatch):
    problems = [generate("hard_block", seed) for seed in range(60)]
    expected = [(it.status, it.exact) for it in map(certify, problems)]
    monkeypatch.setattr(simplex, "DEGENERATE_PIVOTS", -100)
    monkeypatch.setattr(simplex, "REFACTORISATION_PERIOD", 2)
    assert [(it.status, it.exact) for it in map(certify, problems)] == expected


@pytest.mark.parametrize("family", ["block", "network", "transport", "projection", "location"])
def test_a_wild_start_costs_only_time(family):
    for seed in range(25):
        problem, random = generate(f"hard_{family}", seed), np.random.RandomState(seed)
        cold = solve(problem, "exact")
        if cold.status == "optimal":
            starts = {
                "start": random.normal(size=cold.point.shape),
                "start_duals": random.normal(size=cold.duals.shape),
            }
            warm = solve(problem, "exact", **starts)
            assert (warm.proof, warm.objective) == (cold.proof, cold.objective)


QUICK = (
    "afiro",
    "boeing2",
    "forplan",
    "gas11",
    "klein1",
    "pgp2",
    "gap8_4",
    "netgen_8_10a",
    "mnist_2",
    "HS118",
    "QPCBOEI2",
    "cap131",
    "MO1",
)


@pytest.mark.parametrize(
    ("files", "optimum"),
    [
        case
        for case in public_instances(
            "mps-fixed", "smps", "lp+dec", "dimacs-min", "ot-dense", "qps", "ufl-orlib"
        )
        if case.id is None or case.id.startswith(QUICK)
    ],
)
def test_public_instances(files, optimum):
    certificate = certify(read(*files))
    assert certificate.status == {None: "infeasible", -np.inf: "unbounded"}.get(optimum, "optimal")
    assert certificate.objective is None or certificate.objective == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("generator", ["hierarchy", "dense_projection", "gap_location", "bounded_transport"])
def test_past_the_limit_nothing_is_claimed(generator):
    certificate = certify(generate(generator), time_limit=0)
    assert (certificate.status, certificate.objective, certificate.exact, certificate.proof) == (
        "time_limit",
        None,
        None,
        None,
    )


def test_what_has_no_exact_answer_is_declined():
    assert certify(ProjectionProblem([[1]], [1], [1], objective="entropy")).status == "unsupported"
    with pytest.raises(InputError, match="use read"):
        certify("model.mps")
