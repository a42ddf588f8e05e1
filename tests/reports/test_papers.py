from structlp.reports import load
from structlp.reports.papers import transport


def test_tables_1_and_2_are_reproduced(cli, tmp_path):
    printed = cli("run", "experiment=transport_example", "--out", tmp_path).stdout
    assert "36 of 36 cells match" in printed and "78 of 78 cells match" in printed
    runs = load(tmp_path)
    assert transport.table1(runs).cells.loc[130, "ε = 0.01"] == "1759.5 (1759.5)"

    runs.loc[(runs["upper"] == 130) & (runs["epsilon"] == 0.01), "objective"] += 0.1
    assert "35 of 36" in transport.table1(runs).note
    assert "30 of 36" in transport.table1(runs[runs["upper"] != 130]).note
