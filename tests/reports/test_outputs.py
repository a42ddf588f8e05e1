"""The page, the LaTeX and the other files, as their readers see them."""

import csv
import html
import json
import os
import re
import shlex
import subprocess

import pytest
from support import needs_program, stored_rows

NAMES = ["<script>alert(1)</script>", "a&b_c%d$e$", "Привет", "=1+1", "_x|y*z[0]\\~^#{}", "漢 é"]


@pytest.fixture
def report(cli, tmp_path):
    with (tmp_path / "results.csv").open("w", newline="", encoding="utf-8") as file:
        rows = [
            (name, algo, [9, 10, 0.5, 100, 2, 3][at], "optimal")
            for at, name in enumerate(NAMES)
            for algo in NAMES[:5]
        ]
        csv.writer(file).writerows(
            [("instance", "algo", "seconds", "status"), *rows, ("late", NAMES[0], 60, "timeout")]
        )
    assert cli("report", tmp_path / "results.csv").returncode == 0
    return tmp_path / "results-report"


def test_names_stay_text(report):
    page = (report / "index.html").read_text()
    assert "<script>alert" not in page and all(name in html.unescape(page) for name in NAMES)
    with (report / "instances.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:7] == [
            f"'{name}" if name[0] == "=" else name for name in NAMES
        ]
    assert "&lt;script>" in (text := (report / "summary.md").read_text()) and r"\_x\|y\*z" in text
    assert all(
        f"<!-- {name} -->" in html.unescape((report / "profile.svg").read_text())
        for name in ("Привет", "=1+1")
    )


@needs_program("pdflatex", "pdftotext")
def test_the_latex_compiles(report):
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"],
        cwd=report,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
    text = subprocess.run(["pdftotext", "report.pdf", "-"], cwd=report, capture_output=True, text=True).stdout
    assert all(name in text for name in NAMES[:4])


SCRIPT = """<script>
const part = document.querySelector("[data-name=instances]"), seen = [];
const shown = () => [...part.querySelectorAll("tbody tr")].filter(row => row.offsetHeight);
const look = () => seen.push(shown().map(row => row.cells[1].textContent));
for (const turn of [1, 2]) { part.querySelectorAll("th")[1].click(); look(); }
part.querySelector("input").value = "привет";
part.querySelector("input").dispatchEvent(new Event("input", {bubbles: true}));
look();
document.title = JSON.stringify(seen);
</script>"""


@needs_program("chromium")
def test_the_page_sorts_and_filters(report, tmp_path):
    (page := report / "driven.html").write_text((report / "index.html").read_text() + SCRIPT)
    quiet = [
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    quiet += ["--host-resolver-rules=MAP * ~NOTFOUND", *["--no-sandbox"] * (os.geteuid() == 0)]
    command = [
        "chromium",
        "--headless",
        *quiet,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        page.as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=90).stdout
    ascending = ["0.500", "2.00", "3.00", "9.00", "10.0", "100"]
    assert json.loads(re.search("<title>(.*)</title>", shown)[1]) == [
        [*ascending, "time-out"],
        [*ascending[::-1], "time-out"],
        ["0.500"],
    ]


EXPERIMENT = """
instances: [{generator: bounded_transport, size: [4, 8, 12], consumers: [5, 10]}]
algos: [dual_newton, {algo: dual_ralg, max_iterations: 2}]
reports:
  - {table: steps, rows: size, columns: algo, measure: iterations, aggregate: median}
  - {table: gain, measure: speedup}
  - {figure: scaling}
  - {figure: winner, x: size, y: consumers}
  - {figure: convergence, x: seconds}
  - solved
"""


def test_requested_exhibits_a_repeat_command_and_a_warning(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.yaml").write_text(EXPERIMENT)
    assert "Left out" not in cli("run", "--config", "e.yaml", "--out", "out").stdout
    files = {path.name for path in (tmp_path / "out/report").iterdir()}
    figures = ("profile", "solved", "seconds_by_variables", "winner_by_size_and_consumers", "gap_by_seconds")
    assert {f"{name}.{kind}" for name in figures for kind in ("pdf", "svg", "csv")} <= files
    assert {
        f"{name}.{kind}" for name in ("summary", "steps", "gain") for kind in ("csv", "md", "tex", "txt")
    } <= files

    with (tmp_path / "out/report/failures.csv").open(newline="") as file:
        generate, solve = next(csv.DictReader(file))["command"].split(" && ")
    cli(*shlex.split(generate)[1:])
    assert "iteration_limit" in cli(*shlex.split(solve)[1:]).stdout

    rows = stored_rows(tmp_path / "out")
    rows[0]["machine"]["host"], rows[1]["limits"]["threads"] = "elsewhere", 4
    (tmp_path / "out/results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    warnings = cli("report", "out").stderr
    assert "different machines" in warnings and "different thread counts" in warnings


@pytest.mark.parametrize(
    ("old", "new", "meant"),
    [
        ("rows: size", "rows: sise", "size"),
        ("iterations,", "iteratoins,", "iterations"),
        ("scaling", "scalng", "scaling"),
        ("aggregate", "agregate", "aggregate"),
    ],
)
def test_a_misspelt_report_is_refused_before_the_sweep(cli, tmp_path, old, new, meant):
    (tmp_path / "e.yaml").write_text(EXPERIMENT.replace(old, new))
    done = cli("run", "--config", tmp_path / "e.yaml", "--out", tmp_path / "out")
    assert (
        done.returncode == 2 and f"did you mean {meant!r}" in done.stderr and not (tmp_path / "out").exists()
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("p,a,fast,optimal", "line 3, column 3"),
        ("p,a,,optimal", "needs its time"),
        ("p,,1,error", "algo is empty"),
    ],
)
def test_a_wrong_results_file_is_refused(cli, tmp_path, row, cause):
    (tmp_path / "r.csv").write_text(f"instance,algo,seconds,status\nq,a,1,optimal\n{row}\n")
    done = cli("report", tmp_path / "r.csv")
    assert done.returncode == 2 and cause in done.stderr
