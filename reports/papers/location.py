"""The table of Yanev (1979) on its own recipe, and how often its method stops short."""

from typing import Any

import pandas as pd
import scipy  # its submodules load on first use

from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, significant

# By (m, n, share of dear links): the best value, iterations to it, improving ones and all of them.
PUBLISHED = {
    (100, 80, 0.0): ["963 / 853 / 98 / >10000"],
    (75, 50, 0.5): ["925 / 827 / 91 / >10000"],
    (40, 40, 0.0): ["628 / 430 / 66 / 6100"],
    (40, 40, 0.5): ["731 / 5663 / 105 / 7000"],
    (30, 30, 0.0): ["451 / 978 / 71 / 1510"],
    (20, 20, 0.0): ["240 / 355 / 38 / 374", "308 / 234 / 44 / 236", "296 / 253 / 43 / 278"],
    (11, 11, 0.0): ["348 / 62 / 6 / 197"],
}
# A relative error above this is a worse point, not rounding.
SHORT_FROM = 1e-9


def paper_table(runs: pd.DataFrame) -> Table | None:
    simplex = _simplex_runs(runs)
    if simplex.empty:
        return None
    seconds = runs[runs["solved"]].groupby(["instance", "algo"])["seconds"].median()
    unused = {shape: iter(figures) for shape, figures in PUBLISHED.items()}
    lines = []
    for run in simplex.drop_duplicates("instance").to_dict("records"):
        m, n, dear = _shape(run["params"])
        lines.append(
            {
                "m × n": f"{m} × {n}{'*' if dear else ''}",
                "best": f"{run['objective']:g}",
                "to best": f"{run['iterations_to_best']:,.0f}",
                "improving": f"{run['improving_iterations']:,.0f}",
                "all": f"{run['iterations']:,.0f}",
                "stop": run["stop"],
                "seconds": significant(run["seconds"]),
                "optimum": f"{run['reference_objective']:g}",
                "gap": f"{run['error']:.1%}",
                **{
                    f"{algo} s": significant(seconds.get((run["instance"], algo), float("nan")))
                    for algo in ("location_bnb", "highs")
                },
                "the paper's": next(unused.get((m, n, dear), iter(())), MISSING),
            }
        )
    cells = pd.DataFrame(lines, index=pd.RangeIndex(1, len(lines) + 1, name="no."))
    note = (
        "The paper's instances were not published, so its first four counters, in the last column, are for other "
        "draws of the same recipe. * marks half the links at 10,000."
    )
    return Table("location_table", "The integral simplex on the paper's recipe", cells, note)


def shortfall_table(runs: pd.DataFrame) -> Table | None:
    simplex = _simplex_runs(runs).drop_duplicates("instance")
    if simplex.empty:
        return None
    lines = {}
    for _, rows in simplex.groupby("group", sort=False):
        m, n, dear = _shape(rows["params"].iloc[0])
        short = int((rows["error"] > SHORT_FROM).sum())
        low, high = scipy.stats.binomtest(short, len(rows)).proportion_ci(method="wilson")
        lines[f"{m} × {n}{'*' if dear else ''}"] = {
            "runs": str(len(rows)),
            "stop short": f"{short / len(rows):.0%}",
            "95% interval": f"{low:.0%} to {high:.0%}",
            "worst gap": f"{rows['error'].max():.1%}",
            "proved": f"{(rows['status'] == 'optimal').mean():.0%}",
            "cycled": f"{(rows['stop'] == 'cycling').mean():.0%}",
            "iterations after the best": f"{share_after_best(rows):.0%}",
        }
    note = "Intervals are Wilson's. The last column is the mean share of a run that follows its best value."
    cells = pd.DataFrame.from_dict(lines, orient="index").rename_axis("m × n")
    return Table(
        "location_shortfall", "How often the integral simplex stops short of the optimum", cells, note
    )


def share_after_best(runs: pd.DataFrame) -> float:
    return float((1 - runs["iterations_to_best"] / runs["iterations"]).mean())


def _simplex_runs(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[
        (runs["algo"] == "integral_simplex")
        & (runs["generator"] == "uniform_location")
        & runs["error"].notna()
    ]


def _shape(params: dict[str, Any]) -> tuple[int, int, float]:
    plants = params.get("plants", 20)
    return plants, params.get("customers") or plants, params.get("dear_share", 0.0)
