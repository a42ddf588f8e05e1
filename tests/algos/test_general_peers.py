import json
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import highspy
import numpy as np
import pytest
from scipy.sparse import csc_array
from structlp.algos import Answer, Run, solve, solving
from structlp.algos.peers import highs
from structlp.algos.peers.certificates import with_certificate
from structlp.algos.peers.tolerances import small_cost_exponent
from structlp.experiments.store import keys
from structlp.experiments.store.provenance import provenance
from structlp.generators import generate
from structlp.problems import Status, TransportProblem, read
from structlp.problems.program import Program
from support import DATA, EXAMPLES, needs_public_data, run_cli

pytestmark = pytest.mark.skipif(
    not all(map(find_spec, ["cylp", "ortools", "highspy_extras", "piqp", "clarabel"])),
    reason="the extra `peers` is not installed",
)

VERTEX_PEERS = ["clp", "highs", "highs_ipx", "highs_hipo"]
TRANSPORT = generate("bounded_transport", size=8)


def model(tmp_path, text):
    (path := tmp_path / "model.lp").write_text(text.replace("; ", "\n") + "\nEnd\n")
    return read(path)


def costs_times(factor):
    return TransportProblem(cost=factor * TRANSPORT.cost, supply=TRANSPORT.supply, demand=TRANSPORT.demand)


@pytest.fixture
def highs_models(monkeypatch):
    """Every model that HiGHS is given."""
    models, new_model = [], highs._new_model
    monkeypatch.setattr(highs, "_new_model", lambda: models.append(new_model()) or models[-1])
    return models


def option(model, name):
    return model.getOptionValue(name)[1]


@pytest.mark.parametrize(
    ("algo", "options"),
    [
        *[(algo, {}) for algo in (*VERTEX_PEERS, "pdlp")],
        *[("clp", {"method": method}) for method in ("primal", "barrier", "choose")],
        ("clp", {"presolve": False}),
        ("highs_ipx", {"crossover": False}),
        ("highs_hipo", {"crossover": False}),
    ],
)
def test_a_maximum_with_its_duals(tmp_path, algo, options):
    text = "Maximize; 3 x + 5 y; Subject To; a: x + y <= 9; b: 2 y <= 12; c: 3 x + 2 y <= 18"
    result = solve(model(tmp_path, text), algo, **options)
    assert result.verified and result.objective == pytest.approx(36)
    assert result.duals == pytest.approx([0, 1.5, 1], abs=1e-5)


@pytest.mark.parametrize("algo", ["highs_hipo", "pdlp"])
def test_a_quadratic_program_agrees_with_clarabel(algo):
    problem = generate("dense_projection")
    result = solve(problem, algo)
    assert result.verified and result.objective == pytest.approx(solve(problem, "clarabel").objective)
    assert solve(problem, "clp").status == solve(problem, "highs_ipx").status == "unsupported"


@pytest.mark.parametrize("algo", VERTEX_PEERS)
@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("Minimize; x + y; Subject To; a: x + y >= 3; b: x + 2 y <= 2", "infeasible"),
        ("Minimize; - x - y; Subject To; a: x - y <= 3; b: x + y >= 1", "unbounded"),
        ("Minimize; - z; Subject To; a: x + y >= 3; b: x + 2 y <= 2; c: z - x >= 0", "infeasible"),
    ],
)
def test_rays_are_verified(tmp_path, algo, text, status):
    result = solve(model(tmp_path, text), algo)
    assert (result.status, result.verified) == (status, True)


def test_the_auxiliary_lps_are_off_the_peers_clock():
    program, run, seen = TRANSPORT.program(), Run(), []

    def recorded(lp, auxiliary):
        seen.append(highs._optimise(lp, auxiliary, {}))
        seen.append(auxiliary.elapsed())
        return seen[-2]

    with_certificate(Answer(Status.INFEASIBLE), replace(program, upper=program.lower), run, recorded)
    assert run.convert_seconds >= seen[1] > 0


@pytest.mark.parametrize("algo", VERTEX_PEERS)
def test_tiny_costs_are_solved_to_the_end(algo):
    result = solve(costs_times(1e-10), algo)
    assert result.verified
    assert result.objective * 1e10 == pytest.approx(solve(costs_times(1), "clarabel").objective)


def test_scaling_makes_no_cost_huge():
    def exponent(*cost):
        zeros = np.zeros(len(cost))
        return small_cost_exponent(Program(np.array(cost), csc_array((0, len(cost))), *[zeros] * 4))

    assert [exponent(2.0**-30, 0), exponent(1e-9, 1e19), exponent(0.0), exponent(8.0)] == [30, 0, 0, 0]


@pytest.mark.parametrize("algo", [*VERTEX_PEERS, "pdlp"])
def test_no_time_is_a_time_limit(algo):
    assert solve(generate("random_transport", size=60), algo, time_limit=0).status == "time_limit"


@pytest.mark.parametrize("algo", ["clarabel", "piqp", "pdlp"])
def test_a_looser_tolerance_saves_iterations(algo):
    assert solve(TRANSPORT, algo, tolerance=0.1).iterations < solve(TRANSPORT, algo).iterations


@needs_public_data
@pytest.mark.parametrize("name", ["capri", "forplan", "grow7"])
def test_clarabel_is_verified_where_its_default_tolerance_is_too_loose(name):
    assert solve(read(DATA / "lp" / f"{name}.mps"), "clarabel").verified


def test_highs_is_told_its_method_threads_and_tolerance(highs_models):
    solve(TRANSPORT, "highs_ipm", threads=2, tolerance=1e-8)
    told = [option(highs_models[0], name) for name in ("solver", "parallel", "dual_feasibility_tolerance")]
    assert told == ["ipx", "on", pytest.approx(1e-9, rel=1e-9, abs=0)]


def test_a_second_run_of_highs_has_all_the_time_that_is_left():
    class Frozen(Run):
        def remaining(self):
            return 5.0

    loaded = highs._load(TRANSPORT.program(), run := Frozen(), {})
    highs._run(loaded, run)
    spent = loaded.getRunTime()
    highs._run(loaded, run)
    assert option(loaded, "time_limit") == spent + 5 > 5
    assert loaded.getModelStatus() == highspy.HighsModelStatus.kOptimal


def test_hipo_declines_without_the_extras(monkeypatch):
    monkeypatch.setattr(solving, "find_spec", lambda name: None if name == "highspy_extras" else name)
    result = solve(TRANSPORT, "highs_hipo")
    assert result.status == "unsupported" and "highspy-extras" in result.message


@pytest.mark.parametrize(
    ("package", "changed"),
    [("highspy-extras", ["highs_hipo"]), ("highspy", ["highs_ipm", "highs_hipo"]), ("cylp", ["clp"])],
)
def test_a_new_version_changes_the_keys_of_its_own_solvers(monkeypatch, package, changed):
    fingerprint, version = keys.solver_fingerprint.__wrapped__, keys.package_version
    before = {name: fingerprint(name) for name in ("highs_ipm", "highs_hipo", "clp")}
    monkeypatch.setattr(keys, "package_version", lambda name: "99" if name == package else version(name))
    assert [name for name in before if fingerprint(name) != before[name]] == changed
    assert package in provenance()["packages"]


def test_no_banner_reaches_the_json():
    done = run_cli("solve", EXAMPLES / "bounded_transport.json", "--algo", "highs_hipo", "--json")
    assert json.loads(done.stdout)["verified"]


def test_the_libraries_share_a_process_and_print_nothing():
    script = (
        "from structlp.algos import solve; from structlp.generators import generate; print('before')\n"
        "for algo in 'pdlp', 'clp', 'highs', 'highs_hipo':\n"
        "    assert solve(generate('transport_example'), algo).verified\n"
        "print('after')"
    )
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["before", "after"]
