"""The tables that every sweep gets."""

import numpy as np
import pandas as pd

from .exhibits import Table
from .wording import significant

# Times are floored here before a geometric mean, which a zero would wipe out.
SHORTEST_SECONDS = 1e-6


def summary_table(runs: pd.DataFrame) -> Table:
    def summarise(rows: pd.DataFrame) -> dict[str, str]:
        solved = rows[rows["solved"]]
        others = rows.loc[~rows["solved"], "status"].value_counts()
        return {
            "solved": f"{len(solved)}/{len(rows)}",
            "seconds": significant(np.exp(np.log(solved["seconds"].clip(SHORTEST_SECONDS)).mean())),
            "iterations": significant(solved["iterations"].median()),
            "worst error": significant(solved["error"].max(), 2),
            "not solved": ", ".join(f"{count} {status}" for status, count in others.items()),
        }

    cells = pd.DataFrame({solver: summarise(rows) for solver, rows in runs.groupby("solver", sort=False)}).T
    note = (
        "Solved means verified. Seconds are a geometric mean and iterations a median, over the solved runs. "
        "The error is relative to the reference's optimum."
    )
    return Table("summary", "Summary", cells.rename_axis("solver"), note)


def failures_table(runs: pd.DataFrame) -> Table | None:
    failed = runs[~runs["verified"]]
    if failed.empty:
        return None
    cells = failed.set_index(["instance", "solver"])[["status", "message"]]
    return Table("failures", "Runs that were not verified", cells)
