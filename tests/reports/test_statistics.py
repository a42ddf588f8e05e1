"""Profiles, means and fits, against small cases worked out by hand."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from structlp import reports
from structlp.reports.frame import tidy
from structlp.reports.statistics import speedup

# p1 is a tie, p2 has zero times, b has no run on p3, nobody solves p4, and c solves nothing.
RUNS = pd.DataFrame(
    [
        *(("p1", algo, 2.0, "optimal") for algo in "ab"),
        *(("p2", algo, 0.0, "optimal") for algo in "ab"),
        ("p3", "a", 3.0, "optimal"),
        ("p4", "a", 10.0, "time_limit"),
        ("p4", "b", 0.1, "error"),
        *(("p5", "a", seconds, "optimal") for seconds in (7.0, 4.0, 1.0)),
        ("p5", "b", 1.0, "optimal"),
        *((name, "c", 0.01, "error") for name in ("p1", "p2", "p3", "p4", "p5")),
    ],
    columns=["instance", "algo", "seconds", "status"],
)


def test_the_profile():
    profile = reports.performance_profile(RUNS)
    assert profile.index.tolist() == [1, 4]
    assert profile.to_dict("list") == {"a": [0.6, 0.8], "b": [0.6, 0.6], "c": [0, 0]}


def test_the_summary():
    summary = reports.summary_table(RUNS, shift=1, reference="b")
    assert summary.cells["solved"].tolist() == ["4/5", "3/5", "0/5"]
    # A failure costs twice the slowest run, 20 s.
    expected = [(3 * 1 * 4 * 21 * 5) ** 0.2 - 1, (3 * 1 * 21 * 21 * 2) ** 0.2 - 1, 20]
    assert summary.cells["seconds"].astype(float).tolist() == pytest.approx(expected, rel=2e-3)
    assert float(summary.cells.loc["a", "speed-up"]) == pytest.approx(0.25 ** (1 / 3), rel=2e-3)
    assert "costs 20 s" in summary.note and "**4/5**" in summary.markdown()


def test_an_unverified_optimum_is_not_solved():
    runs = RUNS.assign(verified=(RUNS["status"] == "optimal") & (RUNS["algo"] != "a"))
    assert reports.summary_table(runs).cells["solved"].tolist() == ["0/5", "3/5", "0/5"]


def test_tables_mark_failures_and_never_make_them_best():
    table = reports.table(RUNS, aggregate="median")
    assert table.cells.to_numpy().tolist() == [
        ["2.00", "2.00", "failed"],
        ["0", "0", "failed"],
        ["3.00", "–", "failed"],
        ["time-out", "failed", "failed"],
        ["4.00", "1.00", "failed"],
    ]
    assert table.best.tolist() == [[1, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 0], [0, 1, 0]]
    assert reports.table(RUNS, rows="experiment", aggregate="max").cells.to_numpy().tolist() == [
        ["7.00† (6/7)", "2.00‡ (3/4)", "failed"]
    ]
    assert reports.table(RUNS, rows="experiment", measure="solved").cells.to_numpy().tolist() == [
        ["6/7", "3/4", "0/5"]
    ]


def test_fits_match_scipy_and_cross_where_they_should():
    x = np.array([1, 2, 4, 8, 8, 16.0])
    y = 3 * x**1.5 * np.exp(np.random.RandomState(0).normal(0, 0.1, 6))
    fit, expected = reports.power_law([*x, 5], [*y, 0]), scipy.stats.linregress(np.log(x), np.log(y))
    margin = scipy.stats.t.ppf(0.975, 4) * expected.stderr
    assert fit.exponent == pytest.approx(expected.slope + np.array([0, -margin, margin]))
    assert reports.power_law(x, 6 * x).crossing(reports.power_law(x, x**2)) == pytest.approx(6)
    assert np.isnan(reports.power_law([2, 2], [1, 3]).factor)


def test_the_interval_is_students():
    logs = np.random.RandomState(0).normal(1, 0.5, 4)
    found = speedup(pd.Series(np.exp(logs)), pd.Series(np.ones(4)))
    assert np.log(found) == pytest.approx(
        [logs.mean(), *scipy.stats.ttest_1samp(logs, 0).confidence_interval()]
    )


@pytest.mark.parametrize("instances", [2, 3, 5, 10])
def test_the_interval_holds_its_level(instances):
    # 1,000 trials have a standard error of 0.7 points.
    samples = np.random.RandomState(instances).lognormal(np.log(3), 1, (1000, instances))
    ones = pd.Series(np.ones(instances))
    intervals = [speedup(pd.Series(ratios), ones) for ratios in samples]
    assert 0.93 <= np.mean([low <= 3 <= high for _, low, high in intervals]) <= 0.97


def test_the_winner_map():
    runs = RUNS.assign(size=RUNS["instance"].str[1].astype(int), kind="x")
    cells = reports.winner_figure(runs, x="size", y="kind").data
    assert cells["winner"].tolist()[2:] == ["a", "", "b"] and cells["margin"].iloc[4] == pytest.approx(4)


def test_a_solver_keeps_its_colour_in_a_subset():
    runs = tidy(RUNS)
    whole, part = (
        reports.profile_figure(it).drawing.legends[0].legend_handles
        for it in (runs, runs[runs["algo"] != "a"])
    )
    assert [line.get_color() for line in part] == [line.get_color() for line in whole[1:]]
    assert len({line.get_color() for line in whole}) == 3


def test_a_title_keeps_the_case_of_its_unit():
    assert reports.table(RUNS.assign(megabytes=2.0), measure="megabytes").title == "Memory (MB)"
