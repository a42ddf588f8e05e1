"""What a row says beyond its own solve: dimensions, known answers, and claims that the reference proves."""

from dataclasses import replace

import numpy as np
import pytest
from structlp.algos import solve
from structlp.algos.grading import grade
from structlp.algos.interface import Answer
from structlp.experiments.config.composition import compose_experiments
from structlp.experiments.config.plan import plan
from structlp.experiments.store.judging import Judge
from structlp.experiments.suites.known import Known
from structlp.experiments.workers.outcomes import failure, outcome_of, row_of
from structlp.generators import generate
from structlp.problems import BlockProblem, LocationProblem, NetworkProblem, ProjectionProblem, Status
from structlp.reports import load
from structlp.reports.frame import frame_of
from structlp.reports.tables.pivot import table

INFEASIBLE = BlockProblem([1], [2], [np.inf], 0, 1, matrix=[[1]])
UNBOUNDED = BlockProblem([-1], [2], [np.inf], matrix=[[1]])
BOUNDED = BlockProblem([1], [123456.49], [np.inf], matrix=[[1]])


@pytest.fixture(scope="module")
def job():
    _, experiments = compose_experiments(["generator=linked_blocks", "algos=[highs_simplex]"])
    return plan(experiments)[1]


@pytest.mark.parametrize(
    "problem",
    [
        generate("bounded_transport", size=4),
        generate("random_network", nodes=20, side_rows=2),
        generate("dense_projection", rows=2, columns=6),
        generate("sparse_projection", rows=10, columns=30, inequalities=1),
        generate("hierarchy", depth=2, branching=2),
        ProjectionProblem(rhs=np.ones(7), point=0.0, margins=(2, 2, 3)),
        NetworkProblem([0, 1], [1, 1], 1, 1, [0, 0]),
        LocationProblem([1, 1], [[1, np.inf, 2], [3, 4, 5]]),
    ],
    ids=repr,
)
def test_dimensions_are_those_of_the_general_form(problem):
    matrix = problem.program().matrix
    assert problem.dimensions()[:3] == (*matrix.shape, matrix.count_nonzero())


@pytest.mark.parametrize("linking", ["rows", "columns"])
def test_blocks_and_links_are_counted_from_the_tree(linking):
    assert generate("linked_blocks", blocks=5, links=3, linking=linking).dimensions()[3:] == (5, 3)
    assert generate("linked_blocks", blocks=5, tree=False).dimensions()[3:] == (None, None)


def judged(job, outcome, *others):
    row = row_of(job, outcome)
    Judge([row, *(row_of(job, other) for other in others)]).judge(row, job.instance.known)
    return row


def test_a_parameter_keeps_its_name_and_old_and_killed_rows_load(job):
    killed = judged(job, failure(job, Status.TIME_LIMIT, "killed"))
    named = killed | {"instance": "named", "params": {"rows": 4}, "rows": 6}
    old = {key: value for key, value in killed.items() if key != "rows"} | {"instance": "old"}
    frame = frame_of([killed, killed | {"rows": 9}, named, old]).fillna({"rows": -1, "matrix_rows": -1})
    assert frame["rows"].tolist() == [9, 9, 4, -1]
    assert frame["matrix_rows"].tolist() == [9, 9, 6, -1]
    assert table(frame_of([old]), rows="rows").cells.index.tolist() == [("–",)]


@pytest.mark.parametrize(
    ("known", "facts", "differs"),
    [
        ([("optimal", 123456)], {}, False),
        ([("optimal", 123460)], {}, True),
        ([("infeasible", None)], {}, True),
        ([("best_known", 123500)], {}, False),
        ([("best_known", 123400)], {}, True),
        ([("best_known", 123400)], {"maximise": True}, False),
        ([("optimal", 5)], {"dropped_integers": 1}, None),
        ([("optimal", 5), ("relaxation_optimal", 123456.5)], {"dropped_integers": 1}, False),
        ([("relaxation_optimal", 5)], {"family": "location"}, None),
        ([("optimal", 5)], {"verified": False}, None),
    ],
)
def test_a_result_is_held_to_the_known_answer_that_applies(job, known, facts, differs):
    instance = replace(job.instance, known=tuple(Known(*it, "") for it in known))
    job = replace(job, instance=instance, limits=replace(job.limits, tolerance=1e-9))
    assert judged(job, outcome_of(solve(BOUNDED, "highs")) | facts)["differs_from_known"] is differs


def test_another_known_answer_changes_the_judgement_and_repeats_no_solve(cli, tmp_path):
    (tmp_path / "m.lp").write_text("Minimize\n x\nSubject To\n c: x >= 1\nEnd\n")
    (tmp_path / "mine.py").write_text("def one(problem): return [1.0]")
    (tmp_path / "e.yaml").write_text(
        "instances: {files: m.lp, optima: optima.csv}\nalgos: mine.one\nreference: null"
    )
    found = []
    for value in (1, 2, 0.5):
        (tmp_path / "optima.csv").write_text(f"file,objective\nm.lp,{value}\n")
        cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out")
        found += (
            load(tmp_path / "out")[["status", "proof", "error", "differs_from_known"]].to_numpy().tolist()
        )
    assert found == [
        ["optimal", "known", 0, False],
        ["feasible", "tolerance", 0.5, True],
        ["feasible", "tolerance", 1, False],
    ]
    assert (tmp_path / "out/results.jsonl").read_text().count("\n") == 1


@pytest.mark.parametrize(
    ("problem", "status", "evidence", "counts"),
    [
        (INFEASIBLE, "infeasible", {}, True),
        (INFEASIBLE, "infeasible", {"ray": [-1.0]}, False),
        (INFEASIBLE, "infeasible", {"ray": [0.0]}, False),
        (INFEASIBLE, "unbounded", {}, False),
        (BOUNDED, "infeasible", {}, False),
        (UNBOUNDED, "unbounded", {}, True),
        (UNBOUNDED, "unbounded", {"point": [3.0]}, True),
        (UNBOUNDED, "unbounded", {"point": [0.0]}, False),
        (UNBOUNDED, "unbounded", {"point": [3.0], "ray": [-1.0]}, False),
        (UNBOUNDED, "unbounded", {"ray": [-1.0]}, False),
    ],
)
def test_only_a_bare_claim_rests_on_the_reference(job, problem, status, evidence, counts):
    answer = Answer(Status(status), **{name: np.array(values) for name, values in evidence.items()})
    outcome, reference = outcome_of(grade(problem, "peer", answer, 1e-6)), outcome_of(solve(problem, "highs"))
    row = judged(job, outcome, reference)
    assert (row["verified"], row["proof"]) == ((True, "reference") if counts else (False, None))
    assert frame_of([row])["solved"].item() is counts
    assert not judged(job, outcome, reference | {"verified": False})["verified"]
    assert not judged(job, outcome)["verified"]
    assert judged(replace(job, algo="block_simplex"), outcome, reference)["verified"] is counts
