import sys

from structlp.experiments.store.provenance import provenance
from support import ROOT

sys.path.append(str(ROOT))
from benchmarks.scoreboard import race, records
from benchmarks.scoreboard.boards import GENERATED, STANDARD, Board
from benchmarks.scoreboard.page import headline, page
from benchmarks.scoreboard.start_up import FILES, IMPORTS, waits
from benchmarks.scoreboard.times import Times


def record(instance, solver, seconds, outcome="solved", solved_by=None, limit=60):
    facts = {"outcome": outcome, "solved_by": solved_by or solver, "limit": limit, "megabytes": 1}
    return {"instance": instance, "solver": solver, "seconds": seconds, **facts}


def test_only_verified_peers_count_and_a_handover_is_no_win():
    runs = [
        record("a", "auto", 2.0),
        record("a", "clp", 0.1, "unverified"),
        record("a", "piqp", 1.0),
        record("b", "auto", 0.5),
        *(record("b", peer, 9.0, "time_limit", limit=5) for peer in ("clp", "piqp")),
        record("c", "auto", 0.01, solved_by="highs"),
        record("c", "block_ipm", 4.0),
        record("c", "clp", 1.0),
        record("c", "piqp", 0.1, records.WRONG),
        record("d", "auto", 0.1, "unverified"),
        *(record("d", peer, 6.0) for peer in ("clp", "piqp")),
    ]
    times = Times(runs, Board("", ["clp", "piqp"]))
    assert times.texts()["ratio"].tolist() == ["0.50", "> 10", "0.25", "< 0.10"]
    assert times.texts()["ours"].tolist() == ["2.0", "0.50", "4.0 †", "unproved"]
    assert (times.ratio_text(["a", "b"]), times.ratio_text()) == ("> 2.2", "≈ 0.59")
    assert times.worst_text() == "< 0.10 (d)"


def test_a_race_resumes_and_cuts_off_only_the_beaten(tmp_path):
    board, instances = Board("", ["highs", "lemon"], paper="support"), [{"generator": "netgen", "nodes": 20}]
    rows = list(race.race(board, instances, tmp_path, patient=False))
    assert all(map(records.is_solved, rows)) and {row["algo"] for row in rows} == {
        "auto",
        "highs",
        "lemon",
        "support",
    }
    assert [row["limits"]["time_limit"] for row in rows if row["algo"] == "auto"] == [60] * race.REPEATS
    assert [row["limits"]["time_limit"] for row in rows if row["algo"] == "support"] == [race.CUT_OFF]
    assert list(race.race(board, instances, tmp_path, patient=False)) == rows


def test_figures_are_kept_only_from_the_same_hardware(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "FOLDER", tmp_path)
    runs = [record("a", "auto", 1.0), record("a", "clp", 1.0), record("a", "piqp", 9.0)]
    here = {key: provenance()["machine"][key] for key in ("cpu", "cores", "system")}
    for machine, kept in ((here, ["piqp"]), (here | {"cpu": "another"}, [])):
        records.write("board", {"machine": machine}, runs)
        assert [it["solver"] for it in records.of_the_beaten("board", ["clp", "piqp"])] == kept


def test_the_page_and_the_readme_agree_with_the_stored_results():
    assert all(map(records.load, STANDARD | GENERATED))
    assert (ROOT / "docs" / "scoreboard.md").read_text() == page()
    assert headline() in (ROOT / "README.md").read_text()


def test_start_up_is_timed_on_every_example():
    assert waits(rounds=1).columns.tolist() == [IMPORTS, *FILES]
