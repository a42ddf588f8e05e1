"""Tables 1 to 3 of Stetsyuk, Nurminsky and Solomon (2013), with the published figures beside ours."""

import numpy as np
import pandas as pd

from ...experiments.store.labels import label
from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, significant

BOUNDS = (150, 130, 110, 90, 70, 50)
TABLE1 = pd.DataFrame(
    [
        [2989.0, 2650.0, 1595.0, 1560.0, 1560.0, 1560.0],
        [2989.0, 2650.0, 1759.5, 1730.0, 1730.0, 1730.0],
        [2989.0, 2650.0, 1922.3, 1910.0, 1910.0, 1910.0],
        [2989.0, 2650.0, 2102.5, 2090.0, 2090.0, 2090.0],
        [2989.0, 2650.0, 2330.0, 2330.0, 2330.0, 2330.0],
        [3047.4, 3046.3, 3040.0, 3040.0, 3040.0, 3040.0],
    ],
    index=BOUNDS,
    columns=(1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5),
)
TABLE2_EPSILON = 1e-4
TABLE2 = pd.DataFrame(
    [
        [0, 2.5, 17.5, 32.5, 60, 50],
        [0, 0, 0, 0, 0, 50],
        [60, 67.5, 72.5, 77.5, 70, 50],
        [140, 130, 110, 90, 70, 50],
        [150, 130, 110, 90, 70, 50],
        [30, 40, 40, 40, 60, 30],
        [0, 0, 0, 0, 10, 50],
        [0, 10, 30, 50, 40, 50],
        [0, 17.5, 22.5, 27.5, 20, 50],
        [100, 90, 90, 90, 70, 50],
        [90, 82.5, 77.5, 72.5, 70, 50],
        [0, 0, 0, 0, 30, 40],
        [1560, 1730, 1910, 2090, 2330, 3040],
    ],
    index=[*(f"({i},{j})" for i in (1, 2, 3) for j in (1, 2, 3, 4)), "Z min"],
    columns=BOUNDS,
)
TABLE3 = pd.DataFrame(
    [
        [0.10315, 0.11883, 0.13832, 0.15390, 0.17533, 0.16914],
        [0.18037, 0.28046, 0.25872, 0.28093, 0.32727, 0.33257],
        [0.47860, 0.58045, 0.80859, 0.97012, 1.26851, 1.31829],
        [1.31219, 1.97510, 2.18888, 2.52609, 2.81282, 3.54913],
    ],
    index=(10, 20, 30, 40),
    columns=(1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7),
)


def table1(runs: pd.DataFrame) -> Table | None:
    runs = _example_runs(runs)
    if runs.empty:
        return None
    ours = _costs(runs)
    cells = _beside(ours, TABLE1, decimals=1).rename(columns="ε = {:g}".format)
    note = f"Ours by dual_ralg, the paper's in brackets. {_agreement(ours, TABLE1, decimals=1)}"
    for bound, rows in runs[runs["upper"] < min(BOUNDS)].groupby("upper"):
        proved = (rows["status"] == "infeasible").sum()
        note += f" A bound of {bound:g} is infeasible, with a verified certificate, in {proved} runs."
    return Table(
        "transport_table1", "Table 1. Cost of the example's plan", cells.rename_axis("cell bound"), note
    )


def table2(runs: pd.DataFrame) -> Table | None:
    runs = _example_runs(runs)
    if runs.empty or "point" not in runs:
        return None
    ours = _plans(runs)
    cells = _beside(ours, TABLE2, decimals=2).rename(columns="bound {}".format)
    note = f"Ours by dual_ralg, the paper's in brackets. {_agreement(ours, TABLE2, decimals=2)}"
    return Table("transport_table2", "Table 2. The plan at ε = 0.0001", cells.rename_axis("(i,j)"), note)


def table3(runs: pd.DataFrame) -> Table | None:
    runs = runs[runs["generator"] == "bounded_transport"]
    if (
        not {"size", "epsilon"} <= set(runs.columns)
        or (runs := runs.dropna(subset=["size", "epsilon"])).empty
    ):
        return None
    methods = [
        label(algo, {**options, "epsilon": None})
        for algo, options in zip(runs["algo"], runs["options"], strict=True)
    ]
    runs = runs.assign(method=methods)
    epsilons = sorted(runs["epsilon"].unique(), reverse=True)
    lines: dict[tuple[str, str], list[str]] = {}
    for size in sorted(runs["size"].unique()):
        shape = f"({size:g},{size:g})"
        if size in TABLE3.index:
            published = TABLE3.loc[size].reindex(epsilons)
            lines[shape, "paper"] = [*map(significant, published), _spread(published), MISSING]
        for method, rows in runs[runs["size"] == size].groupby("method", sort=False):
            seconds = rows.groupby("epsilon")["seconds"].median().reindex(epsilons)
            marks = [
                "" if rows.loc[rows["epsilon"] == epsilon, "verified"].all() else "*" for epsilon in epsilons
            ]
            times = [significant(time) + mark for time, mark in zip(seconds, marks, strict=True)]
            work = rows.reindex(columns=["epsilon", "evaluations"]).groupby("epsilon")["evaluations"].median()
            lines[shape, str(method)] = [*times, _spread(seconds), _spread(work)]
    columns = [
        *(f"ε = {epsilon:g}" for epsilon in epsilons),
        "slowest / fastest",
        "most / fewest evaluations",
    ]
    cells = pd.DataFrame(
        list(lines.values()), pd.MultiIndex.from_tuples(lines, names=["size", "method"]), columns
    )
    note = (
        "Medians over the seeds. The paper's times are from Octave on a Pentium E5200, on its own instances: "
        "compare the ratios, not the seconds. The last is the same ratio for evaluations of ψ. "
        "* marks a cell with a run that was not verified."
    )
    return Table("transport_table3", "Table 3. Seconds to solve, by size and ε", cells, note)


def matching_costs(runs: pd.DataFrame) -> int:
    """How many cells of Table 1 are reproduced."""
    return _matches(_costs(_example_runs(runs)), TABLE1, decimals=1)


def matching_plans(runs: pd.DataFrame) -> int:
    """How many cells of Table 2 are reproduced."""
    return _matches(_plans(_example_runs(runs)), TABLE2, decimals=2)


def _costs(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.pivot_table("objective", "upper", "epsilon").reindex(TABLE1.index, columns=TABLE1.columns)


def _plans(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs[(runs["epsilon"] == TABLE2_EPSILON) & runs["point"].notna()]
    plans = {
        bound: [*np.ravel(plan), cost]
        for bound, plan, cost in zip(runs["upper"], runs["point"], runs["objective"], strict=True)
    }
    return pd.DataFrame(plans, index=TABLE2.index).reindex(columns=TABLE2.columns)


def _example_runs(runs: pd.DataFrame) -> pd.DataFrame:
    if not {"upper", "epsilon"} <= set(runs.columns):
        return runs.iloc[:0]
    return runs.loc[
        (runs["generator"] == "transport_example") & (runs["algo"] == "dual_ralg") & runs["verified"]
    ]


def _beside(ours: pd.DataFrame, published: pd.DataFrame, decimals: int) -> pd.DataFrame:
    def text(value: float) -> str:
        # Halves go up, as in the paper, wherever a solver's last digits fall.
        return f"{value + 1e-4 * 10**-decimals:.{decimals}f}" if np.isfinite(value) else MISSING

    return ours.map(text) + " (" + published.map(text) + ")"


def _matches(ours: pd.DataFrame, published: pd.DataFrame, decimals: int) -> int:
    half_a_unit = 0.5001 * 10**-decimals
    return int(((ours - published).abs() <= half_a_unit).to_numpy().sum())


def _agreement(ours: pd.DataFrame, published: pd.DataFrame, decimals: int) -> str:
    return f"{_matches(ours, published, decimals)} of {published.size} cells match to the printed precision."


def _spread(seconds: pd.Series) -> str:
    return significant(seconds.max() / seconds.min(), 2)
