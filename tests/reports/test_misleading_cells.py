"""Cells and sentences that could be read as something that they are not."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from structlp import reports
from structlp.experiments.store.agreement import disagreements
from structlp.reports.frame import tidy
from structlp.reports.significance import Change, verdicts
from structlp.reports.status_words import standard_status
from structlp.reports.tables.speed import speed_table
from structlp.reports.tables.summary import findings


def runs_of(*rows, **columns):
    return pd.DataFrame(rows, columns=["instance", "algo", "seconds"]).assign(
        **{"status": "optimal"} | columns
    )


def cells(table):
    return table.cells.to_numpy().tolist()


def results_file(folder, *lines, header="instance,algo,seconds,status"):
    (folder / "r.csv").write_text("\n".join([header, *lines, ""]))
    return folder / "r.csv"


def test_an_objective_keeps_its_digits():
    runs = runs_of(("p", "a", 1), ("p", "b", 1), objective=[-48123456.78912345, -48123456.78912346])
    table = reports.table(runs, measure="objective")
    assert cells(table) == [["-48123456.79"] * 2] and not table.best.any()
    assert list(map(float, list(csv.reader(io.StringIO(table.csv())))[1][1:])) == runs["objective"].tolist()


def test_counts_are_printed_alike():
    runs = runs_of(("p", "a", 1), ("q", "a", 1), ("r", "a", 1), iterations=[6, 7, 92])
    assert cells(reports.table(runs, measure="iterations")) == [["6"], ["7"], ["92"]]
    assert cells(reports.table(runs.assign(group=list("ggh")), measure="iterations")) == [["6.5"], ["92.0"]]


def test_uncounted_iterations_are_unknown_and_a_counted_zero_is_not():
    runs = runs_of(*((name, algo, 1) for name in "pq" for algo in ("mute", "b")), iterations=[0, 0, 0, 16])
    table = reports.table(runs, measure="iterations")
    assert cells(table) == [["–", "0"], ["–", "16"]] and not table.best[:, 0].any()
    assert cells(reports.table(runs, rows="experiment", measure="iterations")) == [["–", "4"]]
    assert reports.summary_table(runs).cells["iterations"].tolist() == ["–", "8"]
    assert list(reports.profile_figure(runs, measure="iterations").data) == ["ratio", "b"]


def test_runs_that_auto_gave_to_highs_are_marked():
    rows = (("p", "auto", 1), ("q", "auto", 2), ("p", "highs", 3), ("q", "highs", 4))
    runs = tidy(runs_of(*rows, solved_by=["highs", "block_ipm", "highs", "highs"]))
    assert cells(reports.table(runs)) == [["1.00§", "3.00"], ["2.00", "4.00"]]
    assert ["§" in it for it in reports.summary_table(runs).cells["seconds"]] == [True, False]
    assert cells(speed_table(runs))[0][0] == "1.00§"
    figure = reports.profile_figure(runs, caption="Mine.")
    for text in (" ".join(findings(runs)), figure.latex("f.pdf"), reports.table(runs, note="").note):
        assert "auto gave 1 of its 2 runs to HiGHS" in text


def test_a_headline_never_has_a_ratio_below_one():
    rows = [(name, algo, time) for name in "pqr" for algo, time in (("sure", 1.0), ("quick", 0.04))]
    runs = runs_of(*rows, status=["optimal"] * 5 + ["error"], time_limit=1e6)
    text = " ".join(findings(tidy(runs)))
    assert text.startswith("sure has the lowest") and "quick, is 25.0 times as fast as sure" in text


def test_one_good_repeat_is_not_solved():
    runs = runs_of(("p", "a", 4), ("p", "b", 1), ("p", "b", 1), status=["optimal", "optimal", "error"])
    assert reports.summary_table(runs).cells["solved"].tolist() == ["1/1", "0/1"]
    assert reports.performance_profile(runs)["b"].max() == 0
    assert cells(reports.table(runs, measure="speedup")) == [["1.00", "–‡"]]


def test_a_replacement_wins_over_a_stale_row(tmp_path):
    row = {
        "format_version": 1,
        "instance": "p",
        "algo": "a",
        "status": "optimal",
        "objective": 1,
        "verified": True,
    }
    lines = [json.dumps(row | {"key": key, "seconds": time}) + "\n" for key, time in (("old", 1), ("new", 5))]
    (tmp_path / "results.jsonl").write_text("".join(lines))
    assert reports.load(tmp_path)[["key", "seconds"]].to_numpy().tolist() == [["new", 5]]


def test_holms_correction_is_made():
    def slower(deviations):
        return Change(np.log1p(0.15) / 3 + deviations, 1.0, 1e6)

    # The one-sided p-values of 2.2 and 1.8 deviations are 0.014 and 0.036.
    assert verdicts([slower(2.2)], 0.15) == ["worse"]
    assert "worse" not in verdicts([slower(2.2), *[slower(0)] * 9], 0.15)
    # Bonferroni's correction would pass only the first.
    assert verdicts([slower(2.2), slower(1.8)], 0.15) == ["worse", "worse"]


@pytest.mark.parametrize(
    ("maximise", "point", "count"), [(True, 9, 0), (True, 11, 1), (False, 9, 1), (False, 11, 0)]
)
def test_only_a_point_better_than_the_optimum_disagrees(maximise, point, count):
    row = {"instance": "p", "algo": "a", "verified": True, "maximise": maximise}
    rows = [row | {"status": "optimal", "objective": 10}, row | {"status": "feasible", "objective": point}]
    assert len(disagreements(rows)) == count


def test_contradictions_are_named_and_not_solved(cli, tmp_path):
    file = results_file(
        tmp_path,
        *("farm,careful,1,optimal,", "farm,hasty,0.1,infeasible,"),
        *("mill,careful,4,optimal,10", "mill,hasty,0.2,optimal,10.1"),
        *("dock,careful,4,optimal,-464.753143", "dock,hasty,0.2,Solved,-464.753"),
        header="instance,algo,seconds,status,objective",
    )
    done = cli("report", file)
    assert done.returncode == 1 and "dock" not in done.stderr
    for words in ("farm: careful says optimal, but hasty says infeasible", "hasty says optimal at 10.1"):
        assert words in done.stderr and words in (tmp_path / "r-report/index.html").read_text()
    for runs in (reports.load(file), pd.read_csv(file)):
        assert reports.summary_table(runs).cells["solved"].tolist() == ["1/3", "1/3"]
    assert cli("compare", file, file).returncode == 1


def test_a_verified_result_settles_a_contradiction():
    runs = runs_of(("p", "ours", 1), ("p", "right", 1), ("p", "wrong", 1), objective=[5, 5, 4])
    assert tidy(runs.assign(verified=[True, None, None]))["solved"].tolist() == [True, True, False]


def test_a_time_of_zero_does_not_decide_a_ratio(tmp_path):
    times = {"tiny": ("0.00", "0.01"), "mid": (8, 2), "big": (90, 30)}
    lines = [
        f"{name},{algo},{it[at]},optimal"
        for name, it in times.items()
        for at, algo in enumerate(("old", "new"))
    ]
    summary = reports.summary_table(reports.load(results_file(tmp_path, *lines)))
    assert float(summary.cells.loc["new", "speed-up"]) == pytest.approx((1 * 4 * 3) ** (1 / 3), rel=2e-3)
    assert "The time is 0 in 1 run" in summary.note
    # Against a longer time, it counts as the last digit of its own solver's times.
    runs = runs_of(("p", "a", 0), ("p", "b", 5), ("q", "a", 0.37), ("q", "b", 0.37))
    assert reports.performance_profile(runs).index.tolist() == pytest.approx([1, 500])


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (
            "optimal",
            "OPTIMAL kOptimal HighsModelStatus.kOptimal Solve_Succeeded first_order optimal. GLP_OPT",
        ),
        ("infeasible", "PrimalInfeasible GRB.INFEASIBLE TERMINATION_REASON_PRIMAL_INFEASIBLE"),
        ("time_limit", "kTimeLimit Time-out CPX_STAT_ABORT_TIME_LIM"),
        ("inaccurate", "optimal_inaccurate AlmostSolved"),
        ("infeasible_or_unbounded", "INF_OR_UNBD kUnboundedOrInfeasible"),
        ("not_optimal", "not-optimal"),
    ],
)
def test_other_solvers_words(status, words):
    assert set(map(standard_status, words.split())) == {status}


def test_an_unknown_word_is_warned_about(tmp_path):
    file = results_file(tmp_path, "p,a,1,kOptimal", "p,b,1,Splendid")
    runs = reports.load(file)
    assert runs["solved"].tolist() == [True, False] and "not solved: 'Splendid';" in runs["file_notes"][0]
    with pytest.warns(UserWarning, match="not solved: 'Splendid';"):
        assert reports.summary_table(pd.read_csv(file)).cells["solved"].tolist() == ["1/1", "0/1"]
