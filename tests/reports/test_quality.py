"""Measures of quality, aggregates and paired tests, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest
from structlp import reports
from structlp.problems import InputError
from structlp.reports.frame import tidy
from structlp.reports.paired import friedman, holm, wilcoxon
from structlp.reports.tables.summary import findings

from benchmarks.coverage import levels


def frame(*rows, **shared):
    usual = {"instance": "p", "algo": "a", "status": "feasible", "verified": True, "seconds": 1.0} | shared
    return tidy(pd.DataFrame([usual | row for row in rows]))


@pytest.mark.parametrize(
    ("known", "source", "gaps", "new"),
    [
        ({}, "best point in the run", [0, 0.1], [False, False]),
        ({"known_status": "optimal", "known_objective": 80}, "known optimum", [0.25, 0.375], [False, False]),
        (
            {"known_status": "best_known", "known_objective": 80},
            "best known value",
            [0.25, 0.375],
            [False, False],
        ),
        (
            {"known_status": "best_known", "known_objective": 105},
            "best point in the run",
            [0, 0.1],
            [True, False],
        ),
        ({"reference_objective": 50}, "verified optimum", [1, 1.2], [False, False]),
        ({"maximise": True}, "best point in the run", [1 / 11, 0], [False, False]),
    ],
)
def test_a_gap_is_against_the_best_that_is_known(known, source, gaps, new):
    runs = frame({"objective": 100}, {"objective": 110, "algo": "b"}, **known)
    assert runs["gap_to_best"].tolist() == pytest.approx(gaps) and runs["is_new_best"].tolist() == new
    note = reports.table(runs, measure="gap_to_best").note
    assert source in note and ("New best known value for p: 100 by a, against 105" in note) == any(new)


def test_rows_name_their_sources_where_these_differ():
    runs = frame({"objective": 2, "reference_objective": 1}, {"objective": 2, "instance": "q"})
    assert reports.table(runs, measure="gap_to_best").cells.index.tolist() == [
        ("p", "verified optimum"),
        ("q", "best point in the run"),
    ]


def test_the_primal_integral_and_the_time_to_target():
    runs = frame(
        {"objective": 100, "seconds": 6.0, "incumbents": [[1, 200], [3, 125], [4, 100]]},
        {"objective": 125, "seconds": 2.0, "algo": "b"},
        {
            "status": "time_limit",
            "verified": False,
            "seconds": 10.0,
            "algo": "c",
            "trace": [[1, 1, 100, 0, 0]],
        },
        time_limit=10,
    )
    assert runs["primal_integral"].tolist() == pytest.approx([1 + 2 * 0.5 + 0.2, 2 + 8 * 0.2, 10])
    assert runs["time_to_target"].tolist() == pytest.approx([4, np.nan, np.nan], nan_ok=True)
    cells = reports.table(runs, measure="time_to_target", target_gap=0.25).cells
    assert cells.loc["p"].to_numpy().ravel().tolist() == ["3.00", "2.00", "time-out"]
    shares = reports.time_to_target_figure(runs, target_gap=0.25).data
    assert shares[["a", "b", "c"]].to_numpy().tolist() == [[0, 0, 0], [0, 1, 0], [1, 1, 0]]


def test_objectives_of_opposite_signs_are_a_whole_gap_apart():
    runs = frame({"objective": -1, "seconds": 5.0, "incumbents": [[1, 3], [2, -0.5]]}, time_limit=5)
    assert runs["primal_integral"].tolist() == [2 + 3 * 0.5]


def test_an_aggregate_takes_every_point_and_counts_what_it_lacks():
    rows = [{"objective": value, "solver_seed": seed} for seed, value in enumerate([100, 101, 105])]
    runs = frame(*rows, {"status": "error", "verified": False, "solver_seed": 3})
    made = reports.table(runs, measure="gap_to_best", aggregate=["mean", "std", "q25", 0.5])
    assert made.cells.iloc[0].tolist() == [f"{it}‡ (3/4)" for it in ("0.0200", "0.0265", "0.00500", "0.0100")]
    assert reports.table(runs).cells.iloc[0].tolist() == ["1.00‡* (3/4)"]
    spread = reports.variability_table(runs, measure="gap_to_best").cells.loc["a"].to_dict()
    assert spread == {"runs": "3/4", "mean std": "0.0265", "largest range": "0.0500"}


def test_points_without_proofs_are_ranked_by_quality():
    runs = frame({"objective": 110, "seconds": 0.1}, {"objective": 100, "algo": "b"})
    summary = reports.summary_table(runs).cells
    assert summary["mean gap"].to_dict() == {"b": "0", "a": "0.100"} and list(summary.index) == ["b", "a"]
    assert "b is first with 0%" in findings(runs)[0]


def test_an_empty_column_is_left_out():
    runs = frame({"cuts": 3, "iterations": 2}, {"algo": "b", "iterations": 4}, status="optimal")
    assert list(reports.table(runs, measure=["iterations", "cuts"]).cells) == [
        ("a", "iterations"),
        ("a", "cuts"),
        ("b", "iterations"),
    ]
    assert "Left out, with no value: b." in reports.table(runs, measure="cuts").note


def test_rank_tests():
    # Of the 64 sign patterns, 2 have a rank sum of at most 1 on a given side.
    test = wilcoxon(pd.Series([0.0] * 7), pd.Series([-1.0, 2, 3, 4, 5, 6, 0]))
    assert test == pytest.approx((5, 1, 1, 4 / 64, 19 / 21))
    whole = friedman(pd.DataFrame([[1, 2, 3]] * 4))
    assert whole[:3] == pytest.approx((8, np.exp(-4), 1))
    assert holm([0.04, 0.01, 0.03]).tolist() == pytest.approx([0.06, 0.03, 0.06])


def test_seeds_are_one_observation():
    rows = [
        {"instance": f"p{at}", "algo": algo, "solver_seed": seed, "seconds": factor * (1 + at) ** power}
        for at in range(3)
        for seed in range(20)
        for algo, factor, power in (("a", 1, 1), ("b", 2, 2))
    ]
    cells = reports.significance_table(frame(*rows, status="optimal")).cells
    assert cells.iloc[0].tolist() == ["3", "0", "0", "0.25", "0.25", "1.00"]
    found = levels(300)
    assert 0.92 < found.coverage < 0.98 and found.coverage_by_run < 0.7 and found.false_alarms < 0.08


def test_the_virtual_best_takes_each_instances_winner_and_is_never_bold():
    times = {("p", "a"): 1, ("p", "b"): 2, ("q", "a"): 4, ("q", "b"): 3}
    runs = frame(*({"instance": p, "algo": a, "seconds": s} for (p, a), s in times.items()), status="optimal")
    made = reports.table(reports.with_virtual_best(runs))
    assert made.cells["virtual best"].tolist() == ["1.00", "3.00"]
    assert made.best.tolist() == [[True, False, False], [False, True, False]]


def test_mixed_machines_reach_latex():
    runs = frame({"machine": {"host": "x"}}, {"machine": {"host": "y"}, "algo": "b"}, status="optimal")
    assert "2 machines" in reports.table(runs).latex()


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (reports.table, {"measure": "gap_to_bets"}, "did you mean 'gap_to_best'"),
        (reports.table, {"aggregate": ["mean", "stdev"]}, "quantile such as q25"),
        (reports.convergence_figure, {"y": "bound"}, "the figure `bounds`"),
        (reports.bounds_figure, {"instance": "plant"}, "did you mean 'plants'"),
        (reports.bounds_figure, {"x": "cut"}, "did you mean 'cuts'"),
        (reports.profile_figure, {"measure": "cpu_second"}, "did you mean 'cpu_seconds'"),
    ],
)
def test_a_wrong_name_gets_the_nearest(make, settings, message):
    runs = frame(
        {"objective": 1, "instance": "plants", "trace": [[1, 1, 2, 0, None]], "counters": {"cuts": [1]}}
    )
    with pytest.raises(InputError, match=message):
        make(runs, **settings)
