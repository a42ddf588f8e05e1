"""The scoreboard as Markdown."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from structlp.reports import Table, power_law

from .boards import BOARDS, REPEATS, TIME_LIMIT, Board
from .start_up import IMPORTS
from .times import OURS, Times, figure

# Losses above this many seconds get a line each.
NOTICEABLE = 0.02


def page(generated: dict[str, pd.DataFrame], public: dict[str, pd.DataFrame], waits: pd.DataFrame) -> str:
    boards = {name: Times(runs, BOARDS[name]) for name, runs in generated.items()}
    files = {name: Times(runs, BOARDS[name]) for name, runs in public.items()}
    parts = [
        _method(next(iter(generated.values())).iloc[0].to_dict(), bool(public)),
        "## Generated instances\n",
    ]
    parts += [_board(BOARDS[name], times) for name, times in boards.items()]
    parts += ["## Public instances\n", _public(files)] if files else []
    parts += ["## Start-up\n", _start_up(waits)]
    return "\n".join([*parts, "## Losses\n", *_losses([*boards.values(), *files.values()])])


def _method(run: dict, has_public: bool) -> str:
    machine = run["machine"]
    packages = ", ".join(f"{name} {version}" for name, version in run["packages"].items())
    return f"""# Scoreboard

`make scoreboard{" DATA=FOLDER" * has_public}` writes this page. Figures are seconds to solve and verify on one thread,
with a limit of {TIME_LIMIT} s: the median of {REPEATS} runs for `auto` and the optional peers, and one run for
the rest. Reading, compiling, converting to a peer's form and settling doubt are not counted. Peers have
[their ordinary settings](solving.md#algorithms), and only a verified proof counts.
A ratio is the other's time over ours. HiGHS means its faster method, and is one of the peers.
"> {TIME_LIMIT}" is a time-out, and "unproved" a run that ended without a verified proof. The exponent is p in a fit of
time = c·sizeᵖ.

Hardware: {machine["cpu"]}, {machine["cores"]} cores, {machine["system"]}. Software: {packages}.
"""


def _board(board: Board, times: Times) -> str:
    cells, sizes = times.texts(), times.facts[board.size]
    exponents = {
        name: power_law(sizes, times.seconds[name].where(times.solved[name])).exponent.value for name in cells
    }
    for rival in times.rivals:
        cells[f"ratio to {rival}"] = times.ratio_texts(rival)
    cells.index = [f"{size:,.0f}" for size in sizes]
    cells.loc["exponent"] = pd.Series(
        {name: "–" if np.isnan(it) else f"{it:.2f}" for name, it in exponents.items()}
    )
    cells.loc["peak MB"] = times.megabytes.max().map("{:.0f}".format)
    cells = cells.rename(columns={OURS: f"auto: {', '.join(times.facts['solved_by'].unique())}"})
    return Table("", board.title, cells.fillna("").rename_axis(board.size)).markdown()


def _public(files: dict[str, Times]) -> str:
    lines = {}
    for name, times in files.items():
        is_hard = times.seconds[times.rivals["HiGHS"]].min(axis=1) > 0.3
        hard_ratio = times.mean_ratio("HiGHS", is_hard)
        hard_files = (is_hard & times.is_ours).sum()
        lines[name] = {
            "files": len(times.solved),
            "proved by": ", ".join(f"{solver} {times.solved[solver].sum()}" for solver in times.order),
            "handed to HiGHS": (times.facts["solved_by"] == "highs").sum(),
            **{f"ratio to {rival}": times.mean_ratio(rival) for rival in times.rivals},
            "to HiGHS where it needs over 0.3 s": f"{hard_ratio} ({hard_files} files)",
        }
    note = "Ratios are geometric means over the files that our own solvers proved."
    return Table("", "By family", pd.DataFrame(lines).T.rename_axis("family"), note).markdown()


def _start_up(waits: pd.DataFrame) -> str:
    solves = waits.drop(columns=IMPORTS)
    multiples = solves.div(waits[IMPORTS], axis=0).median()
    cells = pd.DataFrame({"seconds": solves.median(), "multiple of the imports": multiples}).map(
        "{:.2f}".format
    )
    note = f"The whole command with a warm cache, over the time to {IMPORTS}: medians of {len(waits)} rounds."
    return Table("", "structlp solve on the examples", cells.rename_axis("file"), note).markdown()


def _losses(everything: list[Times]) -> Iterator[str]:
    lines, small, unproved = [], [], []
    for times in everything:
        ratios = times.ratios("fastest peer")
        peers = times.seconds[times.rivals["fastest peer"]]
        unproved += [_short(name) for name in times.solved.index[~times.solved[OURS]]]
        for name in ratios.index[ratios < 1]:
            if (ours := times.seconds.loc[name, OURS]) < NOTICEABLE:
                small.append((ratios[name], _short(name)))
            else:
                algo, peer = times.facts.loc[name, "solved_by"], peers.loc[name].idxmin()
                lines.append((ratios[name], _short(name), algo, figure(ours), peer))
    if lines:
        cells = pd.DataFrame(
            [(*line[1:], figure(line[0])) for line in sorted(lines)],
            columns=["instance", "ours", "seconds", "fastest peer", "ratio"],
        )
        yield Table("", "Where a peer is faster", cells.set_index("instance")).markdown()
    if small:
        listed = ", ".join(f"{name} {figure(ratio)}" for ratio, name in sorted(small))
        yield f"We also lose on these, which take us under {NOTICEABLE} s: {listed}.\n"
    yield f"`auto` leaves unproved within the limit: {', '.join(unproved) or 'nothing'}.\n"


def _short(instance: str) -> str:
    return instance.partition("+")[0].removesuffix(".gz")
