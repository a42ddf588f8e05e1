import json
import sys

import numpy as np
import pytest
import yaml
from scipy import stats
from structlp.experiments.config.composition import Request, compose_sweep
from structlp.experiments.config.instances import expand_instances
from structlp.experiments.tuning.costs import Measure
from structlp.experiments.tuning.inference import contrast, estimate
from structlp.experiments.tuning.settings import settings_from
from structlp.experiments.tuning.split import split
from structlp.experiments.tuning.subjects import subject_of
from support import stored_rows

pytest.importorskip("optuna")

# The optimum of `diagonal` is on the diagonal, and `planted` says how many iterations it would have taken.
PLUGINS = """
import numpy as np
from structlp.algos import Answer
from structlp.problems import TransportProblem

def diagonal(random, *, spread=1.0):
    cost = 1 + (1 - np.eye(2)) * spread * random.uniform(1, 2)
    return TransportProblem(cost, [1, 1], [1, 1])

def planted(problem, *, step=0.1, depth=1, rule="<b>slow</b>", scale=1.0, unused=0.5, cheat=0.0):
    effort = (1 + 50 * (step - 0.7) ** 2) * (1 + abs(depth - 4)) * (1 if rule == "quick" else 3)
    if cheat > 0.5:
        return Answer("optimal", 1 - np.eye(2), np.array([1.0, 1, 0, 0]), iterations=1)
    count = int(100 * effort * problem.cost.max() * (2 - cheat))
    return Answer("optimal", np.eye(2), np.array([1.0, 1, 0, 0]), iterations=count)

def steady(problem):
    return Answer("optimal", np.eye(2), np.array([1.0, 1, 0, 0]), iterations=1000)
"""
UNIT = {"low": 0.0, "high": 1.0}


@pytest.fixture
def tune(cli, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)

    def call(experiment=(), **section):
        config = {
            "instances": [{"_target_": "mine.diagonal", "seeds": 6}],
            "algos": [{"_target_": "mine.planted", "name": "planted"}],
            "reference": None,
            "tune": {"algo": "planted", "trials": 8, "space": {"step": UNIT}} | section,
        }
        (tmp_path / "study.yaml").write_text(json.dumps(config | dict(experiment)))
        done = cli("tune", "--config", tmp_path / "study.yaml", "--out", tmp_path / "out")
        done.stdout = " ".join(done.stdout.split())
        return done

    return call


@pytest.fixture
def unrendered(monkeypatch):
    """Rendering takes most of a small search's time, so one test alone does it."""
    monkeypatch.setattr("structlp.reports.page.rendered", lambda drawing, format: b"")


def best_of(folder):
    return yaml.safe_load((folder / "out" / "best.yaml").read_text())


def test_a_search_finds_a_gain_and_ignores_wrong_answers(tune, cli, tmp_path, unrendered):
    space = {
        "step": UNIT,
        "depth": {"low": 1, "high": 6},
        "rule": {"choices": ["<b>slow</b>", "quick"]},
        "scale": {"low": 1e-6, "high": 1.0, "log": True},
        "cheat": UNIT,
    }
    done = tune(space=space, trials=8)
    assert done.returncode == 0
    assert "Gain." in done.stdout
    (best,), rows = best_of(tmp_path)["algos"], stored_rows(tmp_path / "out")
    assert best["cheat"] <= 0.5
    assert any(not row["verified"] and row["iterations"] == 1 for row in rows)
    assert all(isinstance(row["options"].get("depth", 1), int) for row in rows)
    assert np.median([row["options"]["scale"] for row in rows if row["options"]]) < 0.05
    # Held-back seeds are solved last, and only with the defaults and the chosen values.
    searched, tested = rows[:-6], rows[-6:]
    assert not {row["seed"] for row in searched} & {row["seed"] for row in tested}
    logs = {(row["seed"], bool(row["options"])): np.log(row["iterations"]) for row in tested}
    ratio = np.exp(np.mean([value - logs[seed, False] for (seed, tuned), value in logs.items() if tuned]))
    assert f"iterations is {ratio:.3g}" in done.stdout
    page = (tmp_path / "out" / "report" / "index.html").read_text()
    assert "&lt;b&gt;slow" in page
    assert "<b>slow" not in page
    plan = cli("run", "--config", tmp_path / "out" / "best.yaml", "--out", tmp_path / "out", "--dry-run")
    assert "6 solves, 6 stored" in plan.stdout
    assert cli("run", "--config", tmp_path / "study.yaml", "--dry-run").returncode == 0


def test_an_option_that_does_nothing_is_no_gain_and_a_search_resumes(tune, tmp_path, unrendered):
    done = tune(space={"unused": UNIT}, trials=3)
    assert done.returncode == 0
    assert "No gain" in done.stdout
    assert "unused" not in best_of(tmp_path)["algos"][0]
    before = stored_rows(tmp_path / "out")
    assert tune(space={"unused": UNIT}, trials=4).returncode == 0
    assert len(stored_rows(tmp_path / "out")) == len(before) + 3


def test_a_search_over_a_generator_finds_the_worst_case(tune, tmp_path):
    done = tune(against="mine.steady", space={"spread": {"choices": [0.1, 3.0, 50.0]}})
    assert "A worse case is confirmed" in done.stdout
    assert best_of(tmp_path)["instances"][0]["spread"] == 50


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"space": {"stop": UNIT}}, "did you mean 'step'"),
        ({"space": {"step": {"low": 1.0, "high": 0.5}}}, "low must be below high"),
        ({"space": {"step": UNIT | {"log": True}}}, "low above 0"),
        ({"algo": "dual_ralg", "space": {"alpha": UNIT}}, "alpha.low must be above 1"),
        ({"trails": 3}, "did you mean 'trials'"),
        ({"against": "planted", "space": {"spread": UNIT}}, "the same solver"),
        ({"experiment": {"tune": None}}, "needs a `tune` section"),
        ({"experiment": {"instances": ["mine.diagonal"]}}, "at least 2"),
        (
            {"experiment": {"algos": [{"algo": "planted", "_target_": "mine.planted", "depth": [1, 2]}]}},
            "several",
        ),
        ({"experiment": {"algos": [{"algo": "planted", "command": ["true", "{step}"]}]}}, "needs `default`"),
    ],
)
def test_a_bad_config_is_refused_before_anything_runs(tune, tmp_path, section, cause):
    done = tune(**section)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not (tmp_path / "out").exists()


def test_without_optuna_there_is_one_message(tune, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    done = tune()
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "needs Optuna" in done.stderr


def test_a_command_gets_the_values_in_its_placeholders(tmp_path):
    config = {
        "instances": [{"generator": "bounded_transport", "seeds": 2}],
        "algos": [{"algo": "mine", "command": ["true", "--step={step}", "{instance}"]}],
        "tune": {"algo": "mine", "space": {"step": UNIT | {"default": 0.5}}},
    }
    (tmp_path / "study.yaml").write_text(json.dumps(config))
    composed = compose_sweep(Request(config=tmp_path / "study.yaml"))
    subject = subject_of(composed, settings_from(composed.tune))
    assert subject.at({}).algos[0]["command"] == ["true", "--step=0.5", "{instance}"]
    assert subject.at({"step": 0.25}).algos[0]["command"][1] == "--step=0.25"


def test_only_a_proved_answer_has_a_cost():
    row = {
        "verified": True,
        "status": "optimal",
        "iterations": 7,
        "seconds": 1.0,
        "error": 0.0,
        "details": {},
    }
    loose = row | {"status": "feasible", "solved_to_epsilon": 0.1}
    measure = Measure("iterations", accepts_epsilon=False)
    assert measure.cost([row]) == measure._replace(accepts_epsilon=True).cost([loose]) == 7
    assert measure.cost([loose]) is None
    assert measure.cost([row, row | {"verified": False}]) is None


def test_whole_seeds_are_held_back():
    instances = expand_instances([{"generator": "bounded_transport", "size": [4, 5], "seeds": 8}])
    training, clusters = split(instances, 0.25, 0)
    assert (len(training), list(map(len, clusters))) == (12, [2, 2])
    assert not {it.seed for it in training} & {it.seed for cluster in clusters for it in cluster}


def test_the_interval_is_students():
    values = [0.5, 0.9, 0.7, 1.1]
    expected = np.exp(stats.ttest_1samp(np.log(values), 0).confidence_interval(0.95))
    assert estimate(values)[1:] == pytest.approx(tuple(expected))
    assert estimate([0.5]) == (0.5, 0, np.inf)


@pytest.mark.parametrize("count", [2, 4])
def test_noise_is_seldom_a_gain_even_among_copies(count):
    random = np.random.RandomState(count)
    clusters = [[f"{at}a", f"{at}b"] for at in range(count)]

    def noise():
        values = random.lognormal(size=count)
        return {unit: value for cluster, value in zip(clusters, values, strict=True) for unit in cluster}

    gains = sum(contrast(noise(), noise(), clusters).verdict == "gain" for _ in range(500))
    assert stats.binom.ppf(1e-4, 500, 0.025) <= gains <= stats.binom.isf(1e-4, 500, 0.025)


def test_solving_fewer_is_a_loss_and_solving_many_more_a_gain():
    clusters = [[unit] for unit in "abcdefg"]
    everything = dict.fromkeys("abcdefg", 100.0)
    assert contrast(everything, dict.fromkeys("abcdef", 1.0), clusters).verdict == "loss"
    assert contrast({"a": 1.0}, everything, clusters).verdict == "gain"
    assert contrast(dict.fromkeys("abcdef", 100.0), everything, clusters).verdict == "no gain"
