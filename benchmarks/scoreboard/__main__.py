"""Runs the boards, on the public instances too if their folder is given, and writes the page."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from structlp.reports import load, scaling_figure

from .boards import BOARDS, REPEATS, TIME_LIMIT, Board
from .page import page
from .start_up import waits

STORE, DOCS = Path("runs/scoreboard"), Path("docs")


def public_files(data: Path, board: Board) -> list[list[str]]:
    with (data / "optima.csv").open(newline="", encoding="utf-8") as listing:
        names = dict.fromkeys(
            row["file"] for row in csv.DictReader(listing) if row["format"] in board.formats
        )
    return [[str(data.resolve() / name) for name in files.split(";")] for files in names]


def run(name: str, board: Board, instances: dict[str, Any]) -> None:
    """The paper's method and HiGHS run once, as they often reach the time limit."""
    STORE.mkdir(parents=True, exist_ok=True)
    for algos, repeats in ((["auto", *board.peers], REPEATS), ([*board.highs, board.paper], 1)):
        experiment = {
            "instances": [instances],
            "algos": algos,
            "repeats": repeats,
            "reference": None,
            "time_limit": TIME_LIMIT,
        }
        (config := STORE / f"{name}.yaml").write_text(json.dumps(experiment))
        print(f"{name}: {algos}", flush=True)
        command = [
            sys.executable,
            "-m",
            "structlp.cli.main",
            "run",
            "--config",
            config,
            "--out",
            STORE / name,
        ]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def main(data: str | None = None) -> None:
    if data is not None and not Path(data, "optima.csv").is_file():
        sys.exit(f"{data} has no optima.csv, which lists the public instances")
    generated, public = {}, {}
    for name, board in BOARDS.items():
        run(name, board, board.generator)
        generated[name] = load(STORE / name, all_rows=True)
        if data and (files := public_files(Path(data), board)):
            run(f"{name}_public", board, {"files": files, "relax": True})
            public[name] = load(STORE / f"{name}_public", all_rows=True)
    (DOCS / "scoreboard.md").write_text(page(generated, public, waits()), encoding="utf-8")
    scaling_figure(generated["block"], x="blocks").save(DOCS / "scaling.svg")
    print(f"Wrote {DOCS / 'scoreboard.md'}")


if __name__ == "__main__":
    main(*sys.argv[1:])
