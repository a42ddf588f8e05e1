"""Times side by side, with each solver's ratio to the first one listed."""

from typing import Unpack

import numpy as np
import pandas as pd

from ...problems.options import checked
from ..cells import HIGHS_MARKS
from ..controls import Digits, Presentation, TableControls
from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, significant
from ..measures import HIGHS_MARK, given_to_highs, positive


def speed_table(runs: pd.DataFrame, *, digits: Digits = 3, **controls: Unpack[TableControls]) -> Table:
    """The baseline is the first solver that is not the reference."""
    solvers = list(dict.fromkeys([*runs.loc[~runs["is_reference"], "solver"][:1], *runs["solver"]]))
    lines, ratios, digits = {}, [], checked("digits", digits, Digits)
    for group, rows in runs.groupby("group", sort=False):
        times = {solver: _time(rows[rows["solver"] == solver]) for solver in solvers}
        baseline, doubt = times[solvers[0]]
        lines[group] = [
            _cell(seconds, mark, np.nan if doubt or solver == solvers[0] else baseline, digits)
            + HIGHS_MARK * bool(given_to_highs(rows[rows["solver"] == solver]).any())
            for solver, (seconds, mark) in times.items()
        ]
        ratios.append([np.nan if doubt else seconds / baseline for seconds, _ in times.values()])
    means = np.exp(pd.DataFrame(np.log(ratios)).mean())
    lines["geometric mean ratio"] = [
        "",
        *(f"{significant(mean, 2)}×" if mean > 0 else MISSING for mean in means[1:]),
    ]
    note = (
        f"Solving and verifying, with the ratio to {solvers[0]} in brackets: a median over repeats, then a "
        "geometric mean over seeds. Conversion to a peer's form is not counted."
    )
    cells = pd.DataFrame.from_dict(lines, orient="index", columns=solvers).rename_axis("instance")
    marks = ["> marks a time limit."] * bool((runs["status"] == "time_limit").any())
    marks += [HIGHS_MARKS] * bool(given_to_highs(runs).any())
    return Presentation(runs, controls).table(Table("speed", "Seconds", cells, note), " ".join(marks))


def _time(rows: pd.DataFrame) -> tuple[float, str]:
    """The seconds, and why they are not those of a solve, if they are not."""
    unsolved = set(rows.loc[~rows["solved"], "status"])
    if rows.empty or unsolved - {"time_limit"}:
        return np.nan, MISSING if unsolved <= {"unsupported"} else "failed"
    medians = positive(rows, "checked_seconds").groupby(rows["instance"]).median()
    return float(np.exp(np.log(medians).mean())), "> " if unsolved else ""


def _cell(seconds: float, mark: str, baseline: float, digits: int) -> str:
    if np.isnan(seconds):
        return mark
    ratio = "" if np.isnan(baseline) else f" ({mark}{significant(seconds / baseline, 2)}×)"
    return f"{mark}{significant(seconds, digits)}{ratio}"
