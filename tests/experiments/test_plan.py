import pytest
from structlp.experiments.config.composition import compose_experiments
from structlp.experiments.config.plan import plan
from structlp.experiments.store.agreement import disagreements
from structlp.problems import InputError
from structlp.registry.entries import names

BASE = ["generator=bounded_transport", "generator.size=4", "algo=dual_ralg", "reference=null"]


def jobs(*overrides, **settings):
    return plan(compose_experiments(overrides, **settings)[1])


@pytest.mark.parametrize("name", names("experiment"))
def test_every_built_in_experiment_composes(name):
    assert jobs(f"experiment={name}")


def test_a_solve_that_parts_share_counts_for_each():
    parts = compose_experiments(["experiment=papers"])[1]
    assert sum(1 + len(job.also_in) for job in plan(parts)) == sum(len(plan([part])) for part in parts)


def test_grids_multiply_and_the_reference_comes_first():
    planned = jobs(
        "generator=bounded_transport",
        "generator.size=[3,4]",
        "generator.seeds=3",
        "algo=dual_ralg",
        "algo.alpha=[2,3]",
        "repeats=2",
    )
    assert len(planned) == 2 * 3 * (1 + 2 * 2)
    assert planned[0].algo == "highs" and planned[1].reference_key == planned[0].key


@pytest.mark.parametrize(
    "change",
    ["generator.size=5", "generator.seed=1", "algo.alpha=3", "time_limit=9", "memory_limit=99", "threads=2"],
)
def test_a_change_makes_a_new_key(change):
    assert jobs(*BASE)[0].key != jobs(*BASE, change)[0].key


@pytest.mark.parametrize("change", ["workers=2", "algo.alpha=2", "name=other", "repeats=3"])
def test_what_cannot_change_a_result_keeps_the_key(change):
    assert jobs(*BASE)[0].key == jobs(*BASE, change)[0].key


def test_editing_a_file_makes_a_new_key(tmp_path):
    keys = set()
    for content in ("a", "b"):
        (tmp_path / "case [1].txt").write_text(content)
        keys.add(jobs(files={"files": str(tmp_path / "case [1].txt")})[0].key)
    assert len(keys) == 2


def test_multirun_is_the_union_of_its_jobs():
    planned = jobs(
        "generator=bounded_transport", "generator.size=range(3,6)", "algo=highs,auto", multirun=True
    )
    assert sorted((job.instance.params["size"], job.algo) for job in planned) == [
        (size, algo) for size in (3, 4, 5) for algo in ("auto", "highs")
    ]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["experiment=smok"], "did you mean 'smoke'"),
        (["worker=2"], "did you mean 'workers'"),
        (["workers=0"], "workers must be at least 1"),
        (["algos=[higs]"], "did you mean 'highs'"),
        (["algo=dual_ralg", "algo.alfa=3"], "did you mean 'alpha'"),
        (["algo.alpha=3"], "needs algo=NAME"),
        (["repeats=1,2"], "--multirun"),
        (["instances=[{files:nothing/*.csv}]"], "no file matches"),
        (["generator=bounded_transport", "generator.seeds=1000000000"], "above the limit"),
        (["smoke"], "KEY=VALUE"),
        (["time_limit=${nowhere}"], "nowhere"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(overrides, message):
    with pytest.raises(InputError, match=message):
        jobs(*overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [("instances: [a\nalgos: b", "line 2"), ("- 1", "mapping"), ("instancs: []", "did you mean 'instances'")],
)
def test_a_bad_config_file_is_named(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        jobs(config=tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("status", "objective", "verified", "disagree"),
    [
        ("optimal", 100.00001, True, False),
        ("optimal", 100.1, True, True),
        ("optimal", 100.1, False, False),
        ("feasible", 120.0, True, False),
        ("feasible", 99.0, True, True),
        ("infeasible", None, True, True),
    ],
)
def test_disagreement(status, objective, verified, disagree):
    first = {"instance": "a", "algo": "x", "status": "optimal", "objective": 100.0, "verified": True}
    second = first | {"algo": "y", "status": status, "objective": objective, "verified": verified}
    assert bool(disagreements([second, first])) == disagree
